import { defaultBatch } from '@ranktrain/cross/internal';
import type { Study } from '../file/study.js';

/** A note, if a study's rounds are too small to use its concurrency. */
export function starvationNote({
  model,
  concurrency = 1,
  batch = defaultBatch,
}: Study): string | undefined {
  if (concurrency <= batch || concurrency === Infinity || 'table' in model || 'formula' in model)
    return undefined;
  return (
    `The concurrency is ${concurrency}, but a round may have as few as ${batch} runs, so slots will idle. ` +
    `Set "batch: ${concurrency}", and for uneven run times "overlap: true".`
  );
}
