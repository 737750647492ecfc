import { type Algorithm, execute, executeAsync } from '@ranktrain/blackbox';
import type { Status } from '@ranktrain/core';
import { checkOptions, checkPositive, invalid, Run } from '@ranktrain/core/authoring';
import type { AsyncOptions } from '@ranktrain/cross';
import { checkDefence } from '../single-train/single.js';
import type { AsyncLogDensity } from '../correction/importance.js';
import { checkMap } from '../maps/map.js';
import { CalledDensity, type Density, type LogDensity, type Target } from '../target.js';
import { adaptiveLayers } from './adaptive.js';
import type { Footing } from './footing.js';
import {
  bridgeOptions,
  type LayeredOptions,
  layeredOptions,
  type LayeredTransport,
} from './options.js';
import { scheduledLayers } from './scheduled.js';

type Model = LogDensity<unknown, unknown>;

const advice: Partial<Record<Status, string>> = {
  'only-zeros':
    'The density was zero at every point seen. Give a smaller box, or a map to start from.',
  stalled:
    'Further layers stopped helping. The density may be noisy, or not of low rank in this order of variables.',
};

/** The controls of a layered transport. Its tolerance is the Hellinger distance. */
export function layeredRun(options: LayeredOptions<unknown>): Run {
  const tolerance = checkPositive('hellinger', options.hellinger ?? 0.2);
  return new Run({ ...options, tolerance }, { tolerance, maxEvaluations: 1e7, maxIterations: 100 });
}

export function* buildLayers(
  density: Density,
  options: LayeredOptions<Model>,
  run: Run,
  footing?: Footing,
): Algorithm<LayeredTransport> {
  const { start, bridge } = options;
  if (start) checkMap(start, 'start');
  if (start && start.dimension !== density.dimension)
    throw invalid(
      'start',
      `a map of ${density.dimension} variables`,
      start.dimension,
      'shape-mismatch',
    );
  const stray = bridgeOptions.find((name) => options[name] !== undefined);
  if (stray && !bridge) throw invalid('bridge', `a list of stages, as ${stray} is given`, bridge);
  const share = checkDefence(options.defence ?? 1e-4);
  const result = yield* bridge
    ? scheduledLayers(density, options, run, share)
    : adaptiveLayers(density, options, run, share, footing);
  const warning = advice[result.status];
  return warning ? { ...result, warnings: [...result.warnings, warning] } : result;
}

function prepare(
  target: Target<Model>,
  options: LayeredOptions<Model>,
): Algorithm<LayeredTransport> {
  const run = layeredRun(options);
  const density = new CalledDensity(target, run, true);
  return buildLayers(density, options, run);
}

/**
 * A map for a density too narrow or curved for one train. It is composed of layers, each of which
 * makes the easier step from one tempered density to the next.
 *
 * By default it begins a thin density from its modes, chooses its own powers and ranks, takes
 * affine layers where they suffice, and stops once fresh samples show the Hellinger distance met. No such check can rule out a distant
 * mode that no sample has come near.
 *
 * @see Cui and Dolgov, Deep composition of tensor trains using squared inverse Rosenblatt transports.
 * @example
 * const prior = { distribution: 'normal', mean: 0, sd: 1 };
 * layeredTransport({ variables: [prior, prior], logDensity: ([x, y]) => -((y - x * x) ** 2) / 0.005 });
 */
export function layeredTransport(target: Target, options: LayeredOptions = {}): LayeredTransport {
  checkOptions(options, layeredOptions);
  return execute(prepare(target, options));
}

/**
 * {@link layeredTransport} for log-densities that may return promises. It gives the same bits, whatever the concurrency.
 *
 * @example
 * const prior = { distribution: 'normal', mean: 0, sd: 1 };
 * const { map } = await layeredTransportAsync({
 *   variables: [prior, prior],
 *   logDensity: async ([x, y]) => -((y - x) ** 2),
 * });
 */
export async function layeredTransportAsync(
  target: Target<AsyncLogDensity>,
  options: LayeredOptions<AsyncLogDensity> & AsyncOptions = {},
): Promise<LayeredTransport> {
  checkOptions(options, [...layeredOptions, 'concurrency']);
  return executeAsync(prepare(target, options), { concurrency: options.concurrency });
}
