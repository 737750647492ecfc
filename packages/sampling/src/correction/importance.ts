import { mixtureLogs } from '@ranktrain/bases/internal';
import { type Algorithm, execute, executeAsync, statusOf } from '@ranktrain/blackbox';
import type { Controls } from '@ranktrain/core';
import { checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import type { AsyncOptions, Awaitable } from '@ranktrain/cross';
import { checkMap, move, type TransportMap } from '../maps/map.js';
import { drawByComponent } from '../mixture/proposal.js';
import { designOf, designOptions, type DesignOptions, groupError } from '../points/design.js';
import { chunkSize } from '../points/random.js';
import { CalledDensity, type Density, type LogDensity, logOf, type Target } from '../target.js';
import { activeBound } from './edges.js';
import type { WeightedSamples } from './samples.js';
import { logRatios, weigh } from './weights.js';

/** With fewer effective samples, their standard errors are themselves too uncertain. */
const leastEffective = 50;
/** Past this many samples for each effective one, weights larger than any seen are likely. */
const mostInflation = 50;

/** Past this many components times variables, a mixture's Rosenblatt transform costs more than its smoothness saves. */
const mostSmoothMixture = 400;

/** Options of {@link importanceSample}. It has no iterations, so `onProgress` only counts the evaluations each second. */
export interface ImportanceOptions
  extends DesignOptions, Pick<Controls, 'signal' | 'maxSeconds' | 'onProgress'> {}

function momentsOf(
  points: Float64Array,
  weights: Float64Array,
  d: number,
): { means: number[]; deviations: number[] } {
  const [means, squares] = [new Float64Array(d), new Float64Array(d)];
  for (let p = 0; p < weights.length; p++)
    for (let k = 0; k < d; k++) means[k] += weights[p] * points[p * d + k];
  for (let p = 0; p < weights.length; p++)
    for (let k = 0; k < d; k++) squares[k] += weights[p] * (points[p * d + k] - means[k]) ** 2;
  return { means: [...means], deviations: [...squares.map(Math.sqrt)] };
}

/** Weighs samples from the logarithms of their density ratios. */
export function weighted(
  points: Float64Array,
  logWeights: Float64Array,
  groups: number,
  dimension: number,
): WeightedSamples {
  const n = logWeights.length;
  const {
    weights,
    logMean,
    effectiveSampleSize,
    largestWeight,
    hellinger,
    totalVariation,
    chiSquared,
  } = weigh(logWeights);
  const collapsed =
    effectiveSampleSize < Math.min(n / 2, Math.max(leastEffective, n / mostInflation));
  const status = effectiveSampleSize === 0 ? 'only-zeros' : collapsed ? 'collapsed' : 'converged';
  const warning =
    status === 'only-zeros'
      ? 'The density was zero at every sample.'
      : `The weights have collapsed: ${n} samples are worth only ${effectiveSampleSize.toFixed(0)}. The map is far from the density, so neither the estimates nor their error bars can be trusted.`;
  return {
    status,
    warnings: status === 'converged' ? [] : [warning],
    dimension,
    points,
    weights,
    groups,
    logEvidence: {
      value: logMean,
      error:
        groups > 1
          ? groupError(
              weights.map((w) => w - 1 / n),
              groups,
            )
          : Infinity,
    },
    effectiveSampleSize,
    largestWeight,
    divergences: { hellinger, totalVariation, chiSquared },
    ...momentsOf(points, weights, dimension),
  };
}

/** Draws and weighs samples. If it is interrupted, the groups that were finished are kept. */
export function* weighSamples(
  map: TransportMap,
  density: Density,
  count: number,
  options: DesignOptions,
): Algorithm<WeightedSamples> {
  const d = map.dimension;
  const [, second, ...later] = map.steps;
  const large =
    map.steps.length > 1 &&
    second.kind === 'mixture' &&
    second.components.length * d > mostSmoothMixture;
  const { uniform, groups } = designOf(large ? d + 1 : d, count, options, 'samples', density.pause);
  const fill = (first: number, part: Float64Array, logs: Float64Array): void => {
    if (!large) {
      move(map.steps, false, uniform(first, part), logs, density.pause);
      return;
    }
    part.set(
      drawByComponent(second.components, uniform(first, new Float64Array(logs.length * (d + 1)))),
    );
    logs.set(mixtureLogs(second.components, part));
    move(later, false, part, logs);
  };
  const [points, logWeights] = [new Float64Array(count * d), new Float64Array(count)];
  const size = count / groups;
  const step = size === 1 ? chunkSize / 8 : Math.min(chunkSize, Math.max(size, 64));
  let done = 0;
  try {
    for (; done < count; done += step) {
      const [part, logs] = [
        points.subarray(done * d, (done + step) * d),
        logWeights.subarray(done, done + step),
      ];
      fill(done, part, logs);
      logs.set(logRatios(logOf(yield* density.parts(part)), logs));
    }
  } catch (thrown) {
    const status = statusOf(thrown);
    const kept = done < size ? done : done - (done % size);
    const samples = weighted(
      points.slice(0, kept * d),
      logWeights.slice(0, kept),
      Math.floor(kept / size),
      d,
    );
    const warnings = [
      `Only ${kept} of ${count} samples were weighed.`,
      ...(kept ? samples.warnings : []),
    ];
    return { ...samples, status, warnings };
  }
  return weighted(points, logWeights, groups, d);
}

function prepare(
  map: TransportMap,
  target: Target<LogDensity<unknown, unknown>>,
  count: number,
  options: ImportanceOptions,
): Algorithm<WeightedSamples> {
  checkMap(map);
  const density = new CalledDensity(target, new Run(options, { tolerance: 0 }), false);
  if (density.dimension !== map.dimension)
    throw invalid('variables', `the map's ${map.dimension}`, density.dimension, 'shape-mismatch');
  function* steps(): Algorithm<WeightedSamples> {
    const samples = yield* weighSamples(map, density, count, options);
    const edges = density.coordinates.flatMap(({ chart, flat }, k) => {
      // The ends of a declared law are meant, where those of a box may cut the density short.
      const end = chart && flat ? activeBound(chart.law, samples, k) : undefined;
      return end === undefined ? [] : [`variable ${k} at ${end}`];
    });
    if (edges.length > 0 && samples.status === 'converged')
      samples.warnings.push(
        `Mass lies against the edge of the box (${edges.join(', ')}). If the density goes on past it, widen the box.`,
      );
    return samples;
  }
  return steps();
}

const importanceOptions = [...designOptions, 'signal', 'maxSeconds', 'onProgress'];

/**
 * Draws `count` samples of a map and weighs them against the target, which is called once for each.
 * Estimates from them are consistent whatever the map's error, provided that it covers the target.
 *
 * @throws RanktrainError naming the point, if the log-density throws or gives NaN or +∞.
 * @example
 * const samples = importanceSample(map, target, 2 ** 14, { points: 'lattice' });
 * expectation(samples, (x) => Number(x[0] > 1));
 */
export function importanceSample(
  map: TransportMap,
  target: Target,
  count: number,
  options: ImportanceOptions = {},
): WeightedSamples {
  checkOptions(options, importanceOptions);
  return execute(prepare(map, target, count, options));
}

/** A log-density that may return promises. */
export type AsyncLogDensity = LogDensity<Awaitable<number>, Awaitable<ArrayLike<number>>>;

/** {@link importanceSample} for a log-density that may return promises. It gives the same bits, whatever the concurrency. */
export async function importanceSampleAsync(
  map: TransportMap,
  target: Target<AsyncLogDensity>,
  count: number,
  options: ImportanceOptions & AsyncOptions = {},
): Promise<WeightedSamples> {
  checkOptions(options, [...importanceOptions, 'concurrency']);
  return executeAsync(prepare(map, target, count, options), { concurrency: options.concurrency });
}
