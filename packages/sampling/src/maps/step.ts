/**
 * What one kind of step can do. Every step is triangular: output k depends on inputs 0, …, k, and
 * rises with input k. So any chain of steps has exact marginals and conditionals in that order.
 */
export interface StepKind<S> {
  /** Moves count × d points in place, and adds log |∂input/∂output| to `logs` either way. */
  move(step: S, inverse: boolean, points: Float64Array, logs: Float64Array): void;
  /** The step of the first `count` variables. */
  leading(step: S, count: number): S;
  /** The step of the later variables, where the first have these inputs and outputs. */
  given(step: S, inputs: Float64Array, outputs: Float64Array): S;
}

/** Remembers what `prepare` made of each step, for as long as the step lives. */
export function memoized<S extends object, T>(prepare: (step: S) => T): (step: S) => T {
  const made = new WeakMap<S, T>();
  return (step) => {
    const value = made.get(step) ?? prepare(step);
    made.set(step, value);
    return value;
  };
}
