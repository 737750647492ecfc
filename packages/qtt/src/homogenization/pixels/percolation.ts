// Clusters of pixels that share faces. One percolates along an axis if it meets its own periodic copy.
import { range } from '@ranktrain/linalg/ndarray';
import { isVoid } from '../material.js';
import { neighboursIn } from './neighbours.js';
import type { Pixels, Specimen } from '../specimen.js';

/**
 * Finds the clusters of the phases that have one number in `groups`, by breadth-first search.
 *
 * @param visit - Gets a cluster's pixels, a bit for each axis along which it percolates, and for each
 * axis the period in which the search met each pixel.
 */
export function forEachCluster(
  { shape, phases }: Pixels,
  groups: ArrayLike<number>,
  visit: (members: Int32Array, axes: number, periods: Int32Array[]) => void,
): void {
  const [size, neighbours] = [phases.length, neighboursIn(shape)];
  const [seen, queue] = [new Uint8Array(size), new Int32Array(size)];
  const periods = shape.map(() => new Int32Array(size));
  for (let seed = 0; seed < size; seed++) {
    if (seen[seed]) continue;
    const group = groups[phases[seed]];
    let [count, axes] = [1, 0];
    queue[0] = seed;
    seen[seed] = 1;
    for (let head = 0; head < count; head++) {
      const i = queue[head];
      const around = neighbours(i);
      for (let side = 0; side < around.length; side++) {
        const j = around[side];
        if (groups[phases[j]] !== group) continue;
        const crossing = side & 1 ? (j >= i ? -1 : 0) : j <= i ? 1 : 0;
        for (let k = 0; k < periods.length; k++) {
          const period = periods[k][i] + (k === side >> 1 ? crossing : 0);
          if (!seen[j]) periods[k][j] = period;
          else if (periods[k][j] !== period) axes |= 1 << k;
        }
        if (!seen[j]) queue[count++] = j;
        seen[j] = 1;
      }
    }
    visit(queue.subarray(0, count), axes, periods);
  }
}

/** For each group and axis, whether any of its clusters percolates. */
function percolation(pixels: Pixels, groups: number[]): boolean[][] {
  const found = new Uint8Array(Math.max(2, groups.length));
  forEachCluster(pixels, groups, (members, axes) => {
    found[groups[pixels.phases[members[0]]]] |= axes;
  });
  return Array.from(found, (axes) => pixels.shape.map((_, k) => ((axes >> k) & 1) === 1));
}

/** Where each phase percolates, and the axes along which all but the voids together do not. */
export function connectivityOf({ pixels, material }: Specimen): {
  percolates?: boolean[][];
  blocked: number[];
} {
  if (!pixels) return { blocked: [] };
  const { laws } = pixels.material;
  const voids = laws.map((law) => Number(isVoid(law)));
  const open = voids.includes(1) ? percolation(pixels, voids)[0] : [];
  return {
    percolates:
      pixels.material === material
        ? percolation(pixels, range(0, laws.length)).slice(0, laws.length)
        : undefined,
    blocked: open.flatMap((through, k) => (through ? [] : k)),
  };
}
