import { gaussRule } from '@ranktrain/bases';
import type { DType } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { addScaled, transpose } from '@ranktrain/linalg/ndarray';
import { centreFactors } from '../algebra/squared.js';
import { absorbLeft, absorbRight, mirror } from '../format/cores.js';
import type { FunctionalTrain } from './functional-train.js';
import { split } from './moments.js';

/** Four points are exact for interactions of up to eight variables, which few functions exceed. */
const firstPoints = 4;

/** The effects are complete once their sum is this near to 1. */
const shortfall = 1e-12;

/**
 * The Shapley effects of `f`, exactly, from its cores: shares of the variance that sum to 1, in
 * which each interaction is split evenly among its variables.
 *
 * A term of k variables gives each 1/k = ∫₀¹ tᵏ⁻¹ dt of its variance, and scaling every core's
 * deviation by √t weighs all terms so at once. A Gauss rule falls short on each power of t, so the
 * sum shows when it has points enough. Costs at most O(d²nr³).
 *
 * @returns `null` if the variance is zero, to rounding error.
 * @example
 * const basis = createBasis({ basis: 'legendre', degree: 1, min: 0, max: 1 });
 * const nodes = { shape: [2], data: basis.nodes };
 * const f = interpolate(rankOne([nodes, nodes]), [basis, basis]); // f(x, y) = xy
 * shapleyEffects(f)[0]; // 0.5
 */
export function shapleyEffects<D extends DType>(f: FunctionalTrain<D>): number[] | null {
  const { cores, deviations, spread } = split(f);
  if (spread === 0) return null;
  const d = cores.length;
  for (let count = firstPoints; ; count *= 2) {
    const { points, weights } = gaussRule(
      { distribution: 'uniform', min: 0, max: 1 },
      Math.min(count, Math.ceil(d / 2)),
    );
    const effects = new Array<number>(d).fill(0);
    points.forEach((t, i) => {
      const damped = cores.map((core, k) => addScaled(core, Math.sqrt(t) - 1, deviations[k]));
      const [left, right] = [centreFactors(damped), centreFactors(mirror(damped)).reverse()];
      deviations.forEach((deviation, k) => {
        const part = absorbRight(absorbLeft(left[k], deviation), transpose(right[k]));
        effects[k] += weights[i] * (norm2(part.data) / spread) ** 2;
      });
    });
    if (2 * count >= d || effects.reduce((a, b) => a + b) > 1 - shortfall) return effects;
  }
}
