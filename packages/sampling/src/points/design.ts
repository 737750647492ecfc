import { checkChoice, checkInteger, invalid } from '@ranktrain/core/authoring';
import { latticePoints } from './lattice.js';
import { checkDraw, randomPoints, type UniformPoints } from './random.js';

/** Which points of the unit cube an estimate is taken on. */
export interface DesignOptions {
  /** A lattice's error falls nearly as 1/count for smooth integrands. @defaultValue 'random' */
  readonly points?: 'random' | 'lattice';
  /**
   * Independent shifts of the lattice, whose spread gives the error bars. The count must be
   * this times a power of 2. @defaultValue 8
   */
  readonly shifts?: number;
  /** The same seed gives the same bits. @defaultValue 1 */
  readonly seed?: number;
}

export const designOptions = ['points', 'shifts', 'seed'];

/** The points of a design. They come in `groups` of equal size, which are independent. */
export function designOf(
  d: number,
  count: number,
  options: DesignOptions,
  label: string,
  pause?: () => void,
): { uniform: UniformPoints; groups: number } {
  checkDraw(checkInteger('count', count, 2), d, {});
  if (checkChoice('points', options.points ?? 'random', ['random', 'lattice']) === 'random') {
    if (options.shifts !== undefined)
      throw invalid('points', '"lattice", as shifts are given', options.points);
    return { uniform: randomPoints(d, options.seed, label), groups: count };
  }
  const groups = checkInteger('shifts', options.shifts ?? 8, 2);
  const n = count / groups;
  if (!Number.isInteger(n) || (n & (n - 1)) !== 0)
    throw invalid('count', `${groups} shifts times a power of 2`, count);
  return { uniform: latticePoints(d, n, options.seed, label, pause), groups };
}

/** The standard error of the sum of `terms`, which has mean zero, from the sums of independent groups. */
export function groupError(terms: Float64Array, groups: number): number {
  const size = terms.length / groups;
  let squares = 0;
  for (let at = 0; at < terms.length;) {
    let sum = 0;
    for (const end = at + size; at < end; at++) sum += terms[at];
    squares += sum * sum;
  }
  return Math.sqrt((squares * groups) / (groups - 1));
}
