// What a builder learns about a model, and the advice that follows from it.
import type { Status } from '@ranktrain/core';
import { type NoiseEstimate, noNoise } from './validation/noise.js';
import { leastSeen, type ModelSelection } from './validation/selection.js';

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

/** What the user should know about how a build ended. */
export function adviceOn(
  { status, rough, slow, noise }: BuildOutcome,
  { experiment: { run, scales }, best, seen }: ModelSelection,
): string[] {
  const advice: string[] = [];
  if (status === 'converged' && seen < leastSeen) {
    advice.push(
      `The budget allowed only ${seen} runs across the laws, which could miss a rare feature.`,
    );
  }
  if (status === 'converged' && scales.some((scale) => scale === 0)) {
    const names = best.surrogate.outputs.filter((_, j) => scales[j] === 0);
    advice.push(
      `No run changed ${names.slice(0, 5).join(', ')}${names.length > 5 ? ', …' : ''}, so there is no variance to share among the inputs.`,
    );
  }
  if (status === 'converged' || status === 'aborted') return advice;
  if (noise.level > run.tolerance) {
    advice.push(
      `The model has noise of about ${noise.level.toPrecision(1)} standard deviations, which no surrogate can follow. ` +
        'Loosen the tolerance, or have the model solve more tightly and print more digits.',
    );
  } else if (rough.length > 0 || slow) {
    advice.push(
      `${rough.length > 0 ? `The model is not smooth in ${rough.join(', ')}` : 'The error falls slowly, as if the model were not smooth'}: it may have a kink, a jump or noise. ` +
        'Loosen the tolerance, or study the smooth quantity behind a max, abs or threshold, ' +
        "or tighten the model's own solver.",
    );
  } else if (status === 'stalled') {
    advice.push(
      'The error stopped falling. The model may have noise, or a feature that few runs meet. Loosen the tolerance.',
    );
  }
  if (status === 'max-evaluations')
    advice.push(
      `The budget of ${run.maxEvaluations} runs was too small. Raise maxEvaluations, or loosen the tolerance.`,
    );
  if (status === 'max-rank')
    advice.push(
      'maxRank kept the error above the tolerance. Raise it, or list inputs that interact next to each other.',
    );
  return advice;
}
