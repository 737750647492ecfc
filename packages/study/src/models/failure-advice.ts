import { RanktrainError } from '@ranktrain/core';
import type { Study } from '../file/study.js';
import { isUnavailable } from './attempts.js';

/** `error`, with what to do about it if it is that of a failed run. */
export function withFailureAdvice(
  error: unknown,
  { failures, model }: Study,
  journalled: boolean,
): unknown {
  if (!(error instanceof RanktrainError) || error.point === undefined) return error;
  const { code, cause, place, point } = error;
  if (!['model-failed', 'not-finite'].includes(code)) return error;
  // Under skip, such an error is the last of nearly all runs failing, and stands for them.
  const own =
    failures === 'skip'
      ? cause instanceof RanktrainError && cause.point !== undefined
      : !(cause instanceof RanktrainError) && !isUnavailable(cause);
  const advice =
    failures !== 'skip'
      ? 'To go on around runs that fail, add "failures: skip" to the study.'
      : journalled &&
        !('offline' in model || 'formula' in model) &&
        "The journal holds these runs as failed. If the cause lies outside the model's files, mend it and add --retry-failed.";
  if (!own || !advice) return error;
  // A message of one line stays one.
  const gap = error.message.includes('\n') ? '\n' : error.message.endsWith('.') ? ' ' : '. ';
  return new RanktrainError(code, error.message + gap + advice, { cause, place, point });
}
