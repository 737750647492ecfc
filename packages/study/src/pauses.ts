import { eventLoopYielder } from '@ranktrain/blackbox/internal';

/** Runs a long computation, letting signals through at its pauses. Each tells it whether to hurry. */
export async function withPauses<T>(
  steps: Generator<void, T, boolean>,
  signal?: AbortSignal,
  deadline = Infinity,
): Promise<T> {
  const pause = eventLoopYielder();
  for (;;) {
    const step = steps.next(signal?.aborted === true || performance.now() > deadline);
    if (step.done) return step.value;
    await pause();
  }
}
