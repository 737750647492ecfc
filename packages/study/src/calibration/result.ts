import { toScore } from '@ranktrain/bases/internal';
import type { Outcome, Status } from '@ranktrain/core';
import { quantileLevels } from '@ranktrain/cross/internal';
import {
  type Layer,
  quantiles,
  type TransportMap,
  type WeightedSamples,
} from '@ranktrain/sampling';
import { isMisfit, misfitWarning, activeBound } from '@ranktrain/sampling/internal';
import type { Study } from '../file/study.js';
import { formatError } from '../report/numbers.js';
import { distinctNames, toCsv } from '../table/write.js';
import type { Measurements } from './data.js';
import type { PosteriorSamples } from './posterior.js';
import type { Context, SurrogateCheck } from './surrogate.js';

/** A prior puts a mass of 6e-5 past this normal score, so a mean there contradicts it. */
const farTail = 4;
/** At this Hellinger distance, a map and the posterior hardly overlap. */
const disjointDistance = 0.9;

/** The posterior of one input. */
export interface InputPosterior {
  /** Its mean. */
  readonly mean: number;
  /** Its standard deviation; 0 for a fixed input. */
  readonly sd: number;
  /** By probability, such as `'0.05'`. */
  readonly quantiles: Record<string, number>;
}

/** One output beside its measurement. */
export interface OutputFit {
  /** The output's name. */
  readonly name: string;
  /** What was measured. */
  readonly measured: number;
  /** The standard deviation of its noise. */
  readonly noise: number;
  /** The model's posterior mean. */
  readonly mean: number;
  /** The model's posterior standard deviation, without the noise. */
  readonly sd: number;
}

/** What a calibration found. `error` is the largest standard error: of the log-evidence, or of a mean or deviation in deviations. */
export interface Calibration extends Outcome {
  /** The study that was run. */
  readonly study: Study;
  /** The standard error that was asked for. */
  readonly accuracy: number;
  /** Runs of the model. */
  readonly evaluations: number;
  /** The logarithm of the data's density under the priors and the model. */
  readonly logEvidence: number;
  /** Its standard error. */
  readonly logEvidenceError: number;
  /** How many independent samples the weighted ones are worth. */
  readonly effectiveSampleSize: number;
  /** By name. */
  readonly inputs: Record<string, InputPosterior>;
  /** The inputs that are not fixed, in the order of the samples' and the map's variables. */
  readonly unknowns: string[];
  /** Between the unknowns. */
  readonly correlations: number[][];
  /** One for each output, unless no sample was weighed. */
  readonly fit: OutputFit[];
  /** Present if the posterior is that of a surrogate. */
  readonly surrogate?: SurrogateCheck;
  /** The weighted samples. */
  readonly samples: WeightedSamples;
  /** The map that they came from. */
  readonly map: TransportMap;
  /** Its layers. */
  readonly layers: Layer[];
}

function correlationsOf({
  points,
  weights,
  means,
  deviations,
  dimension: d,
}: WeightedSamples): number[][] {
  const sums = new Float64Array(d * d);
  const z = new Float64Array(d);
  weights.forEach((w, p) => {
    for (let i = 0; i < d; i++) {
      z[i] = (points[p * d + i] - means[i]) / (deviations[i] || 1);
      for (let j = 0; j < i; j++) sums[i * d + j] += w * z[i] * z[j];
    }
  });
  return means.map((_, i) =>
    means.map((_, j) => (i === j ? 1 : sums[Math.max(i, j) * d + Math.min(i, j)])),
  );
}

function fitOf(
  { outputs, samples: { weights } }: PosteriorSamples,
  names: readonly string[],
  { values, sd }: Measurements,
): OutputFit[] {
  const kept = [...outputs].filter(([p]) => weights[p] > 0);
  const total = kept.reduce((sum, [p]) => sum + weights[p], 0);
  const average = (g: (y: Float64Array) => number): number =>
    kept.reduce((sum, [p, y]) => sum + weights[p] * g(y), 0) / total;
  return (total > 0 ? names : []).map((name, j) => {
    const mean = average((y) => y[j]);
    return {
      name,
      measured: values[j],
      noise: sd[j],
      mean,
      sd: Math.sqrt(average((y) => (y[j] - mean) ** 2)),
    };
  });
}

/** Where the data and the priors disagree. */
function conflicts({ unknowns }: Context, samples: WeightedSamples): string[] {
  return unknowns.priors.flatMap((law, i) => {
    const name = unknowns.names[unknowns.varying[i]];
    const edge = activeBound(law, samples, i);
    if (edge !== undefined)
      return [
        `The posterior of ${name} lies against the edge of its prior, at ${edge}. The data would take it further; widen the prior unless that edge is real.`,
      ];
    const far = !law.atoms && Math.abs(toScore(law, samples.means[i])) > farTail;
    return far
      ? [
          `The data pull ${name} far into the tail of its prior, so the two disagree. Check the prior, and the data's units.`,
        ]
      : [];
  });
}

/** Everything that the user is told. */
export function calibrationOf(
  context: Context,
  found: PosteriorSamples & { readonly check?: SurrogateCheck },
  outputs: readonly string[],
  evaluations: number,
): Calibration {
  const { study, unknowns, search } = context;
  const { samples, transport, check, leastMisfit } = found;
  const warnings = [...search.measurements.warnings, ...found.warnings];
  let status: Status = found.status;
  if (check && !check.accurate) {
    if (status === 'converged')
      status =
        check.checks > 0 && study.maxEvaluations !== undefined ? 'max-evaluations' : 'stalled';
    const cure =
      'table' in study.model
        ? 'Add runs near the posterior to the table.'
        : 'Allow more runs, or set "calibration: { surrogate: false }".';
    warnings.push(
      check.error < Infinity
        ? `The surrogate is not accurate where the posterior lies: it may move the means by ${formatError(check.error)} posterior deviations. ${cure}`
        : 'The surrogate could not be checked against the model.',
    );
  }
  // A map that never reached the posterior says nothing about what the model can reach.
  const reachedPosterior =
    leastMisfit < Infinity &&
    (transport.error < disjointDistance || transport.status === 'stalled');
  if (reachedPosterior && isMisfit(leastMisfit, outputs.length)) {
    warnings.push(misfitWarning(leastMisfit, outputs.length));
    if (status === 'converged') status = 'misfit';
  }
  if (reachedPosterior) warnings.push(...conflicts(context, samples));

  const inputs = unknowns.names.map((name, k): [string, InputPosterior] => {
    const [i, fixed] = [unknowns.varying.indexOf(k), unknowns.laws[k].support[0]];
    const values = i < 0 ? quantileLevels.map(() => fixed) : quantiles(samples, i, quantileLevels);
    const levels = Object.fromEntries(quantileLevels.map((level, q) => [level, values[q]]));
    return [
      name,
      {
        mean: i < 0 ? fixed : samples.means[i],
        sd: i < 0 ? 0 : samples.deviations[i],
        quantiles: levels,
      },
    ];
  });
  return {
    status,
    error: found.error,
    iterations: transport.iterations,
    history: transport.history,
    warnings,
    study,
    accuracy: search.accuracy,
    evaluations,
    logEvidence: samples.logEvidence.value,
    logEvidenceError: samples.logEvidence.error,
    effectiveSampleSize: leastMisfit < Infinity ? samples.effectiveSampleSize : 0,
    inputs: Object.fromEntries(inputs),
    unknowns: unknowns.varying.map((k) => unknowns.names[k]),
    correlations: correlationsOf(samples),
    fit: fitOf(found, outputs, search.measurements),
    surrogate: check,
    samples,
    map: transport.map,
    layers: transport.layers,
  };
}

const figures = [
  'status',
  'error',
  'accuracy',
  'evaluations',
  'logEvidence',
  'logEvidenceError',
  'effectiveSampleSize',
  'warnings',
  'inputs',
  'unknowns',
  'correlations',
  'fit',
  'surrogate',
  'layers',
] as const;

/** The content of `result.json`. */
export function calibrationToJson(result: Calibration): string {
  const entries = figures.map((name) => [name, result[name] ?? null] as const);
  return `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`;
}

/** The content of `samples.csv`: the unknowns, and a weight. */
export function samplesToCsv({
  unknowns,
  samples: { points, weights, dimension: d },
}: Calibration): string {
  const rows = Array.from(weights, (weight, p) => [...points.subarray(p * d, (p + 1) * d), weight]);
  return toCsv([distinctNames(unknowns, ['weight'], 'of the sample'), ...rows]);
}
