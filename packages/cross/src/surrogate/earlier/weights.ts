// How much each earlier run should count under the present laws. The law of its own design is unknown.
import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { range, take } from '@ranktrain/linalg/ndarray';
import { lawHolding } from '../from-runs/support.js';

/** Tails begin at this probability. Within them, runs are discounted as far as they are too many. */
const tailMass = 0.05;

/** Beyond a tail this light, a basis has no meaning. */
const leastMass = 1e-15;

/** A run outside a bounded law has this weight, if it is within so many widths of it. */
const outsideWeight = 0.1;
const mostWidths = 2;

/** Earlier runs, sorted by where they lie. Each list holds positions. */
export interface Placed {
  /** Those that the laws allow. */
  readonly inside: number[];
  /** Those that only `laws` allow. */
  readonly outside: number[];
  readonly laws: Law[];
  /** For every run. */
  readonly weights: Float64Array;
}

/** For each value of one input, a factor of its run's weight; 0 if it is out of reach, and NaN if it is outside the law. */
function factorsOf(law: Law, x: Float64Array): Float64Array {
  const [low, high] = law.support;
  const width = law.atoms ? Infinity : high - low;
  const atoms = law.atoms && new Set(law.atoms.values);
  const masses = x.map((value) => Math.min(law.cdf(value), 1 - law.cdf(value)));
  const sorted = x.toSorted();
  const ranks = new Map(Array.from(sorted, (value, i) => [value, Math.min(i + 1, x.length - i)]));
  return x.map((value, p) => {
    if (atoms) return atoms.has(value) ? 1 : NaN;
    if (value < low || value > high)
      return width < Infinity && Math.max(low - value, value - high) <= mostWidths * width
        ? NaN
        : 0;
    if (width < Infinity || masses[p] > tailMass) return 1;
    return masses[p] < leastMass
      ? 0
      : Math.min(1, (masses[p] * x.length) / (ranks.get(value) as number));
  });
}

/** Weighs runs under `laws`, and finds laws that also hold those just outside. */
export function placeRuns(points: RealArray, laws: readonly Law[]): Placed {
  const columns = laws.map((_, k) => take(points, 1, [k]).data);
  const factors = laws.map((law, k) => factorsOf(law, columns[k]));
  const usable = range(0, points.shape[0]).filter((p) => factors.every((list) => list[p] !== 0));
  const isOutside = (p: number): boolean => factors.some((list) => Number.isNaN(list[p]));
  const outside = usable.filter(isOutside);
  return {
    inside: usable.filter((p) => !isOutside(p)),
    outside,
    laws: laws.map((law, k) => {
      const strays = outside.filter((p) => Number.isNaN(factors[k][p])).map((p) => columns[k][p]);
      return strays.length > 0
        ? lawHolding(law, Float64Array.from([...strays, ...law.support]))
        : law;
    }),
    weights: columns[0].map((_, p) =>
      factors.reduce(
        (weight, list) => weight * (Number.isNaN(list[p]) ? 1 : list[p]),
        isOutside(p) ? outsideWeight : 1,
      ),
    ),
  };
}
