// How a long computation stays within its time, and shows that it goes on.
import { Interruption } from '@ranktrain/blackbox';
import type { Controls } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';

/** The options of a public function that does part of `run`'s work. Its iterations are only pulses of `run`. */
export function steeredBy(
  run: Run,
): Pick<Controls, 'maxSeconds' | 'signal' | 'seed' | 'onProgress'> {
  const { maxSeconds, signal, seed } = run.forwarded();
  return { maxSeconds, signal, seed, onProgress: () => run.pulse() };
}

/** A place within an iteration at which it may be given up. */
export function checkpoint(run: Run, evaluations?: number): void {
  run.pulse(evaluations);
  const status = run.interruption();
  if (status) throw new Interruption(status);
}
