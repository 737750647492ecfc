import { createRandom, type RealArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { arraySpace, largestEigenvalueSteps } from '@ranktrain/linalg/internal';

/** The vectors kept before Lanczos restarts, which bounds the memory. */
const cycleLength = 40;

/** The spectral radius of a symmetric map, from a random start, to the tolerance of a run. */
export function spectralRadius(
  apply: (x: RealArray) => RealArray,
  shape: number[],
  run: Run,
): { value: number; error: number; status: Status } {
  const [start, random] = [allocate(shape), createRandom(run.seed, 'lanczos')];
  start.data.forEach((_, i) => (start.data[i] = random.normal()));
  const steps = largestEigenvalueSteps(arraySpace<'float64'>(), apply, start, cycleLength);
  for (;;) {
    const { value, error } = steps.next().value;
    run.record({ error });
    const status = error <= run.tolerance ? 'converged' : run.exhaustion();
    if (status) return { value, error, status };
  }
}
