import type { LawLike } from '@ranktrain/bases';
import type { Controls } from '@ranktrain/core';
import { allControls } from '@ranktrain/core/authoring';
import type { BasisOptions } from '../single-train/bases.js';
import type { TransportResult } from '../single-train/single.js';
import type { TransportMap } from '../maps/map.js';
import type { LogDensity } from '../target.js';
import type { Pivoting } from './fit.js';

/** One density on the way to the target. */
export interface BridgeStage<F = LogDensity> {
  /** The power of the log-density's exponential. */
  readonly power: number;
  /** The power of `logPrior`'s. @defaultValue `power` */
  readonly priorPower?: number;
  /** A cheaper model in place of the target's own. */
  readonly logDensity?: F;
  /** The rank of this layer. @defaultValue the option `rank` */
  readonly rank?: number;
}

/** Options of {@link layeredTransport}. Those from `rank` on need a `bridge`. */
export interface LayeredOptions<F = LogDensity> extends Omit<Controls, 'tolerance'>, BasisOptions {
  /** The Hellinger distance to reach. At distance h, count / ESS is about 1 + 8h². @defaultValue 0.2 */
  readonly hellinger?: number;
  /** A map to extend by further layers, such as an earlier result or that of other data. */
  readonly start?: TransportMap;
  /** The mass of the reference that each layer mixes in, which bounds the weights. @defaultValue 1e-4 */
  readonly defence?: number;
  /** The samples that measure the map and choose each layer. More of them notice smaller modes. @defaultValue 512 or more; 1024 with a `bridge` */
  readonly pilot?: number;
  /** One stage for each layer, as powers or in full; the last is the target. By default they are chosen as it goes. */
  readonly bridge?: readonly (number | BridgeStage<F>)[];
  /** The rank of each layer before any growth. @defaultValue 12 */
  readonly rank?: number;
  /** The law between layers, for all variables or for each. @defaultValue the standard normal */
  readonly reference?: LawLike | readonly LawLike[];
  /** What a layer approximates: one stage over the last, or over the map so far, which also repairs it. @defaultValue 'approximate' */
  readonly ratio?: 'approximate' | 'exact';
  /** Passes of the cross for each layer, each in one direction. @defaultValue 1 */
  readonly passes?: number;
  /** The rank that each pass adds. @defaultValue 0 */
  readonly growth?: number;
  /** Where the added columns come from. @defaultValue 'random' */
  readonly enrichment?: 'random' | 'error';
  /** @defaultValue 'maxvol' */
  readonly pivoting?: Pivoting;
}

/** What one layer did. */
export interface Layer {
  /** A train; or an affine map where the density was nearly Gaussian, or one for each of `components`. */
  readonly kind: 'train' | 'affine';
  /** The Gaussians of a first layer that was begun from the density's modes. */
  readonly components?: number;
  /** The power of the stage that it aimed at. */
  readonly power: number;
  /** The largest rank of its train; 0 if it has none. */
  readonly rank: number;
  /** Calls of a log-density since the layer before. */
  readonly evaluations: number;
}

/** A layered map. `error` is its Hellinger distance from the target, estimated on fresh samples. */
export interface LayeredTransport extends TransportResult {
  /** The layers that were added, oldest first. */
  readonly layers: Layer[];
  /** The share of the mass that earlier samples found where the map has almost none. With a `bridge` there are none to ask, and it is 0. */
  readonly lostMass: number;
}

export const bridgeOptions = [
  'rank',
  'reference',
  'ratio',
  'passes',
  'growth',
  'enrichment',
  'pivoting',
] as const;

export const layeredOptions = [
  ...allControls.filter((name) => name !== 'tolerance'),
  'nodes',
  'bases',
  'hellinger',
  'start',
  'pilot',
  'defence',
  'bridge',
  ...bridgeOptions,
];
