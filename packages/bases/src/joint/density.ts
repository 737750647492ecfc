import { createRandom } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { normalQuantile } from '../special.js';
import { type JointLaw, scoreOf } from './joint-law.js';

/** Points that average the copula's density over the probabilities of discrete values, to about a thousandth. */
const cellPoints = 128;

/** The logarithm of the joint density over the product of the inputs' own, as a function of one point. */
export function dependenceLogDensity({
  laws,
  copula,
}: JointLaw): (point: ArrayLike<number>) => number {
  if (!copula) return () => 0;
  const { members } = copula.spec;
  const discrete = [...members.keys()].filter((i) => laws[members[i]].atoms);
  const shares = scrambledSobol(discrete.length, createRandom(1, 'cells')).map((axis) => {
    const column = new Float64Array(cellPoints);
    axis(0, column);
    return column.map((u) => (Math.floor(u * cellPoints) + 0.5) / cellPoints);
  });
  return (point) => {
    const z = Float64Array.from(members, (k) => scoreOf(laws[k], point[k]));
    if (discrete.length === 0) return copula.logDensity(z);
    let sum = 0;
    for (let p = 0; p < cellPoints; p++) {
      discrete.forEach((i, c) => {
        const [law, x] = [laws[members[i]], point[members[i]]];
        z[i] = normalQuantile(
          Math.min(1 - Number.EPSILON, law.cdf(x) - shares[c][p] * law.density(x)),
        );
      });
      sum += Math.exp(copula.logDensity(z));
    }
    return Math.log(sum / cellPoints);
  };
}
