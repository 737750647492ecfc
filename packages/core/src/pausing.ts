/**
 * A long computation that pauses every few milliseconds. Its caller may let signals through at a
 * pause, or drop it there.
 */
export type Pausing<T> = Generator<void, T, unknown>;

/** The result of a computation that nothing interrupts. */
export function completed<T>(steps: Generator<unknown, T, never>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** The result of a computation, or nothing if `stop` says at one of its pauses to drop it. */
export function* unless<T>(stop: () => unknown, steps: Pausing<T>): Pausing<T | undefined> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    yield;
    if (stop()) return undefined;
  }
}
