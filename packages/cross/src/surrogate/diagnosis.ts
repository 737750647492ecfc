// What a builder learns about a model.
import type { Status } from '@ranktrain/core';
import { type NoiseEstimate, noNoise } from './validation/noise.js';

/** What a builder has learnt about the model. */
export interface Diagnosis {
  /** Inputs along which the model is not smooth. */
  readonly rough: readonly string[];
  /** Whether the error has been falling as slowly as it does for a rough model. */
  readonly slow: boolean;
  readonly noise: NoiseEstimate;
}

export const undiagnosed: Diagnosis = { rough: [], slow: false, noise: noNoise };

/** Why a builder stopped, and what it learnt. Its surrogates are in the selection. */
export interface BuildOutcome extends Diagnosis {
  readonly status: Status;
}
