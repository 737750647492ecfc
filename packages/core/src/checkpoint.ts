// A set-up, or one iteration, can take minutes. So a run must be able to report, and to stop, from
// deep within either.
import type { Controls, Status } from './outcome.js';
import type { Run } from './run.js';

class Interruption extends Error {}

/** Reports that work goes on, and leaves the innermost {@link attempt} if the run has been interrupted. */
export function checkpoint(run: Run): void {
  run.pulse();
  if (run.interruption()) throw new Interruption();
}

/** The result of `work`, or nothing if it was left at a {@link checkpoint}. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Interruption) return undefined;
    throw error;
  }
}

/** Why an {@link attempt} was left. */
export const stopOf = (run: Run): Status => run.interruption() ?? 'aborted';

/** The options for a public function that does a small part of a run's work, and adds nothing to its history. */
export function sharedControls(
  run: Run,
): Pick<Controls, 'seed' | 'signal' | 'maxSeconds' | 'onProgress'> {
  const { seed, signal, maxSeconds } = run.forwarded();
  return { seed, signal, maxSeconds, onProgress: () => run.pulse() };
}
