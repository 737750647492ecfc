import type { TensorTrain } from '../format/train.js';

/** One attempted step from a state of norm 1. Errors are relative to the new state. */
export interface Step {
  readonly state: TensorTrain;
  /** The estimated error that a shorter step would lessen; infinite if the step broke down. */
  readonly timeError: number;
  /** The error that truncation and inner solves added. */
  readonly spaceError: number;
  /** Whether `maxRank` bound. */
  readonly capped: boolean;
  /** Whether twice the step would probably do as well. */
  readonly easy: boolean;
}

/**
 * Tries to take exp(hA)x, with both errors together within `budget`. Unless this is the `last`
 * try, it may give up as soon as it sees that it will fail.
 */
export type Stepper = (x: TensorTrain, h: number, budget: number, last: boolean) => Step;
