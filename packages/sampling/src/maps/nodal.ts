import type { RealArray } from '@ranktrain/core';
import { exponentOf } from '@ranktrain/core/internal';
import { maxAbs, view } from '@ranktrain/core/ndarray';
import { type NodalCore, shifted, times } from '@ranktrain/linalg/internal';
import { identity } from '@ranktrain/linalg/ndarray';
import { balance, leftUnfolding } from '@ranktrain/tt/internal';

/** A train ready for conditional sampling. Its weighted sum is `total` · 2^`exponent`. */
export interface Marginalized {
  readonly cores: NodalCore[];
  readonly total: number;
  readonly exponent: number;
}

/** Sums out the variables from the last to the first, and rescales each core so that no sum overflows. */
export function marginalize(
  given: readonly RealArray[],
  weights: readonly Float64Array[],
): Marginalized {
  const balanced = balance(given);
  const cores: NodalCore[] = [];
  let [tail, exponent] = [identity(1), balanced.exponent];
  for (let k = given.length - 1; k >= 0; k--) {
    const core = balanced.cores[k];
    const [r, n] = core.shape;
    const marginal = view(times(leftUnfolding(core), tail), [r, n]);
    const sums = times(marginal, { shape: [n, 1], data: weights[k] });
    const e = exponentOf(maxAbs(sums.data) || 1);
    cores.unshift({ core: shifted(core, -e), marginal: shifted(marginal, -e) });
    [tail, exponent] = [shifted(sums, -e), exponent + e];
  }
  return { cores, total: exponent === -Infinity ? 0 : tail.data[0], exponent };
}
