/**
 * Trains from black boxes.
 * @module @ranktrain/cross
 */
export {
  type Awaitable,
  type ComplexValue,
  cross,
  crossAsync,
  type CrossOptions,
  type CrossResult,
  type GridFunction,
  type RealValue,
} from './cross/cross.js';
export type { AsyncOptions, Batched } from '@ranktrain/blackbox';
export { rankRevealingLu, type RankRevealingOptions, type Skeleton } from './pivoting/lu.js';
export { type DominantRows, maxvol, type MaxvolOptions } from './pivoting/maxvol.js';
export { entrywise } from './cross/entrywise.js';
export type { CrossMethod } from './cross/variants.js';
export { rectangularMaxvol, type RectangularOptions } from './pivoting/rectangular.js';
