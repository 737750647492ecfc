// From the samples of a posterior to all that the user is told.
import type { Status } from '@ranktrain/core';
import { failuresAmong, quantileLevels } from '@ranktrain/cross/internal';
import { svd } from '@ranktrain/linalg';
import { quantiles, type WeightedSamples } from '@ranktrain/sampling';
import { isMisfit, misfitWarning } from '@ranktrain/sampling/internal';
import { formatError } from '../report/words/numbers.js';
import { counted } from './data/by-output.js';
import { twoDigits } from './diagnostics/finding.js';
import { identifiability } from './diagnostics/identifiability.js';
import { conflicts } from './diagnostics/priors.js';
import { residualFindings } from './diagnostics/residuals.js';
import { packed } from './draws.js';
import type { Tally } from './model/runs.js';
import type { PosteriorSamples } from './posterior.js';
import { conditionsOf, ensembleOf, momentsOf, type Prediction } from './predictions.js';
import type { Problem } from './problem.js';
import type { BestFit, Calibration, FailedRuns, InputPosterior, OutputFit } from './result.js';
import type { SurrogateCheck } from './surrogate/check.js';

/** At this Hellinger distance, a map and the posterior hardly overlap. */
const disjointDistance = 0.9;
/** A share of the priors that a surrogate may have left unseen without a warning. */
const negligibleUnseen = 0.002;

/** All that a calibration has found. */
export type Found = PosteriorSamples & {
  readonly check?: SurrogateCheck;
  readonly predictions?: Prediction[];
};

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

function inputsOf({ unknowns }: Problem, samples: WeightedSamples): Record<string, InputPosterior> {
  const { points, weights, dimension: d } = samples;
  const entries = unknowns.names.map((name, k): [string, InputPosterior] => {
    const [i, { support, categories }] = [unknowns.varying.indexOf(k), unknowns.laws[k]];
    const values =
      i < 0 ? quantileLevels.map(() => support[0]) : quantiles(samples, i, quantileLevels);
    const chanceOf = (position: number): number =>
      i < 0
        ? Number(position === support[0])
        : weights.reduce((sum, w, p) => (points[p * d + i] === position ? sum + w : sum), 0);
    return [
      name,
      {
        mean: i < 0 ? support[0] : samples.means[i],
        sd: i < 0 ? 0 : samples.deviations[i],
        quantiles: Object.fromEntries(quantileLevels.map((level, q) => [level, values[q]])),
        ...(categories && {
          probabilities: Object.fromEntries(
            categories.map((category, j) => [category, chanceOf(j)]),
          ),
        }),
      },
    ];
  });
  return Object.fromEntries(entries);
}

function fitOf(
  { measurements, misfit, sites: { layout } }: Problem,
  found: PosteriorSamples,
): OutputFit[] {
  const { rows, weights } = ensembleOf(found);
  if (!found.best || rows.length === 0) return [];
  const { x, values } = found.best;
  const [scores, sd] = [misfit.scores(x, values), misfit.scalesAt(x, values)];
  return measurements.observations.map((one, i) => {
    const conditions = conditionsOf(one, layout);
    return {
      name: layout.outputs[one.output].name,
      measured: one.value,
      noise: misfit.noise.logarithmic
        ? sd[i] * one.value
        : misfit.noise.unscaled
          ? 1 / misfit.precision(i, 1)
          : sd[i],
      ...momentsOf(
        rows.map((row) => row[misfit.sites[i]]),
        weights,
      ),
      ...(Object.keys(conditions).length > 0 && { conditions }),
      ...(one.rowName !== undefined && { row: one.rowName }),
      residual: scores[i],
    };
  });
}

function bestFitOf(
  { unknowns, misfit }: Problem,
  { best, peaks }: PosteriorSamples,
): BestFit | undefined {
  if (!best) return undefined;
  const { modelled, priors, laws, names } = unknowns;
  const d = priors.length;
  // What the data take from the prior's variance in each direction, which is 1 where they fix it.
  const widths =
    peaks.length > 0 && modelled > 0
      ? svd({ shape: [modelled, d], data: peaks[0].factor.slice(0, modelled * d) }).values
      : [];
  const fixed = [...widths].reduce((sum, width) => sum + Math.max(0, 1 - width ** 2), 0);
  const whole = unknowns.whole(best.x);
  return {
    inputs: Object.fromEntries(
      names.map((name, k) => [name, laws[k].categories?.[whole[k]] ?? whole[k]]),
    ),
    logLikelihood: best.logLikelihood,
    chiSquared: misfit.scores(best.x, best.values).reduce((sum, r) => sum + r * r, 0),
    degreesOfFreedom: Math.max(0, misfit.count - Math.round(fixed)),
  };
}

function failuresOf(
  { unknowns }: Problem,
  { fair }: PosteriorSamples,
  { failed, budget, skip }: Tally,
): FailedRuns | undefined {
  if (!skip || fair.length === 0) return undefined;
  const { own, priors, modelled } = unknowns;
  const laws = Object.fromEntries(own.slice(0, modelled).map((name, k) => [name, priors[k]]));
  const those = (fate: boolean): Float64Array =>
    packed(fair.flatMap(({ x, failed: own }) => (own === fate ? [x.subarray(0, modelled)] : [])));
  const { probability, interval, inputs } = failuresAmong(laws, those(false), those(true));
  return { count: failed, share: failed / budget.evaluations, probability, interval, inputs };
}

function failureNote({ count, share, probability, inputs }: FailedRuns, reason = ''): string {
  const where = inputs.length > 0 ? `, mostly according to ${inputs[0]}` : '';
  return `${counted(count, 'run')} failed (${twoDigits(100 * share)}% of all), and each counted as a likelihood of zero. The model fails on about ${twoDigits(100 * probability)}% of the priors${where}. The first: ${reason}`;
}

function surrogateNotes(
  { accurate, error, checks, unseen = 0 }: SurrogateCheck,
  accuracy: number,
): string[] {
  const isTable = checks === 0;
  const cure = isTable
    ? 'Add runs near the posterior to the table.'
    : 'Allow more runs, or set "calibration: { surrogate: false }".';
  if (accurate)
    return unseen > negligibleUnseen && !isTable
      ? [
          `Away from the posterior the surrogate rests on few runs: a feature of the model on up to ${twoDigits(100 * unseen)}% of the priors may have been missed, and another mode with it. "audit: N" adds N runs there.`,
        ]
      : [];
  if (error === Infinity) return ['The surrogate could not be checked against the model.'];
  return error > 3 * accuracy
    ? [
        `The surrogate is not accurate where the posterior lies: it may move the means by ${formatError(error)} posterior deviations. ${cure}`,
      ]
    : [
        `The surrogate is not known to be accurate${checks > 0 ? `, although it matched ${counted(checks, 'run')} at the posterior` : ''}. ${cure}`,
      ];
}

export function conclude(
  problem: Problem,
  found: Found,
  { accuracy, evaluations, tally }: { accuracy: number; evaluations: number; tally: Tally },
): Calibration {
  const { study, unknowns, misfit, measurements } = problem;
  const { samples, transport, check, leastMisfit, best } = found;
  const failures = failuresOf(problem, found, tally);
  const warnings = [
    ...problem.warnings,
    ...found.warnings,
    ...(failures?.count ? [failureNote(failures, tally.reason)] : []),
  ];
  let status: Status = found.status;
  if (check) warnings.push(...surrogateNotes(check, accuracy));
  if (check && !check.accurate && status === 'converged')
    status = check.checks > 0 && study.maxEvaluations !== undefined ? 'max-evaluations' : 'stalled';

  // A map that never reached the posterior says nothing about what the model can reach.
  const reached =
    leastMisfit < Infinity &&
    (transport.error < disjointDistance || transport.status === 'stalled');
  const bestFit = bestFitOf(problem, found);
  const squares = misfit.known && misfit.noise.gaussian ? leastMisfit : (bestFit?.chiSquared ?? 0);
  if (reached && isMisfit(squares, misfit.count)) {
    warnings.push(misfitWarning(squares, misfit.count));
    if (status === 'converged') status = 'misfit';
  }
  const doubts =
    reached && best && bestFit ? residualFindings(problem, best, bestFit.degreesOfFreedom) : [];
  if (reached)
    warnings.push(...conflicts(unknowns, samples), ...doubts.map(({ message }) => message));
  if (reached && !misfit.known && bestFit?.degreesOfFreedom === 0)
    warnings.push(
      'The model can pass through every measurement, so they say next to nothing about the noise, and its prior decides the widths.',
    );

  return {
    status,
    error: found.error,
    iterations: transport.iterations,
    history: transport.history,
    warnings,
    study,
    accuracy,
    evaluations,
    logEvidence: samples.logEvidence.value,
    logEvidenceError: samples.logEvidence.error,
    effectiveSampleSize: leastMisfit < Infinity ? samples.effectiveSampleSize : 0,
    inputs: inputsOf(problem, samples),
    unknowns: unknowns.own,
    correlations: correlationsOf(samples),
    fit: fitOf(problem, found),
    columns: measurements.columns,
    noiseInputs: problem.noiseInputs,
    bestFit,
    diagnostics: [...(reached ? identifiability(problem, found) : []), ...doubts],
    predictions: found.predictions,
    failures,
    surrogate: check,
    samples,
    map: transport.map,
    layers: transport.layers,
  };
}
