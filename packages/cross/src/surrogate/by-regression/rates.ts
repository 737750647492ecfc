// What the rate at which the error falls says about a model.
import type { LearningCurve } from './learning-curve.js';

/** Powers of the runs by which an error falls. Below each of these, */
const rates = {
  /** errors may be narrow, and a small batch can miss them; */
  narrow: 2,
  /** the model is taken to be rough; */
  rough: 1.5,
  /** a fit with all its parameters has stalled; */
  saturated: 1,
  /** noise or the cap on ranks is suspected; */
  noisy: 0.5,
  /** any fit has stalled. */
  flat: 0.2,
};

/** A rate can raise a suspicion of noise after so many runs, say more after so many, and end a study after so many. */
const runsForNoise = 80;
const runsForRate = 128;
const runsForStall = 1024;

/** Whether errors may be so narrow that a small batch misses them. */
export const mayBeNarrow = (curve: LearningCurve): boolean => curve.rateOver(2) < rates.narrow;

/** Whether the model is rough, by the rate while the runs last grew by `factor`. */
export const isRough = (curve: LearningCurve, runs: number, factor: number): boolean =>
  runs >= runsForRate && curve.rateOver(factor) < rates.rough;

/** Whether the error falls as slowly as it would under noise, or under a cap on ranks. */
export const suggestsFloor = (curve: LearningCurve, runs: number): boolean =>
  runs >= runsForNoise && curve.rateOver(2) < rates.noisy;

/** @param saturated - Whether the best fit has all the parameters that it may have. */
export const isFlat = (curve: LearningCurve, runs: number, saturated: boolean): boolean =>
  saturated
    ? curve.rateOver(1.5) < rates.saturated
    : runs >= runsForStall && curve.rateOver(4) < rates.flat;

/** Whether the error is mostly noise of this level, which keeps it from the target. */
export const isAtNoiseFloor = (
  runs: number,
  error: number,
  level: number,
  target: number,
): boolean =>
  runs >= 2 * runsForRate && level > target && error > 1.5 * target && error <= 2 * level;
