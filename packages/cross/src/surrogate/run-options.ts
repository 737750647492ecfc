import { checkChoice, checkInteger, invalid } from '@ranktrain/core/authoring';

/** How a model's runs are made. */
export interface RunOptions {
  /**
   * Under `skip`, a run that throws or is not finite does not end the build. The result's `failures`
   * then says how often that happens, and where. @defaultValue 'stop'
   */
  readonly failures?: 'stop' | 'skip';
  /** The least runs in a round. Make it the concurrency. @defaultValue 16 */
  readonly batch?: number;
  /**
   * Chooses rounds while earlier ones still run, so that no slow run holds up the rest. The result
   * still depends on neither timing nor concurrency, but a budget buys less accuracy. @defaultValue false
   */
  readonly overlap?: boolean;
}

/** Fills a small cluster, and is few enough that a simple model needs only a few rounds. */
export const defaultBatch = 16;

/** Each round picks its points from a pool several times its size, which this bounds. */
const largestBatch = 10_000;

/** The options, checked, with their defaults. */
export function runOptionsOf({
  failures = 'stop',
  batch = defaultBatch,
  overlap = false,
}: { readonly [Key in keyof RunOptions]?: unknown }): Required<RunOptions> {
  if (typeof overlap !== 'boolean') throw invalid('overlap', 'true or false', overlap);
  return {
    failures: checkChoice('failures', failures, ['stop', 'skip']),
    batch: checkInteger('batch', batch, 1, largestBatch),
    overlap,
  };
}
