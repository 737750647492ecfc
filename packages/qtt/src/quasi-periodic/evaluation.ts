import { checkFinite, invalid } from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { entry } from '@ranktrain/tt';
import { digitsFor } from './digits.js';
import type { QuasiPeriodicSolution } from './solve.js';

/** The solution at a point of its box. */
export function valueAt(
  { train, factors, size, elements }: QuasiPeriodicSolution,
  point: readonly number[],
): number {
  const places = size.map((length, k) => {
    const x = checkFinite(`point[${k}]`, point[k]);
    if (x < 0 || x > length) throw invalid(`point[${k}]`, `a number from 0 to ${length}`, x);
    return (x / length) * elements[k];
  });
  return range(0, 2 ** size.length).reduce((sum, corner) => {
    const node = places.map((place, k) => Math.floor(place) + ((corner >> k) & 1));
    if (node.some((j, k) => j === 0 || j >= elements[k])) return sum;
    const weight = node.reduce((product, j, k) => product * (1 - Math.abs(j - places[k])), 1);
    return (
      sum +
      weight *
        entry(
          train,
          node.flatMap((j, k) =>
            factors === 'qtt' ? unravel(j - 1, digitsFor(elements[k])) : [j - 1],
          ),
        )
    );
  }, 0);
}
