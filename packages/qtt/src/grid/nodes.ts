// A node has three names: its number on each axis, its index into a train, and its point.
import { checkFinite, invalid } from '@ranktrain/core/authoring';
import { checkIndex } from '@ranktrain/tt/internal';
import { checkGrid, firstNode, type Grid, modesOf, spacing } from './grid.js';

function checkAxes(place: string, grid: Grid, list: ArrayLike<unknown>): void {
  checkGrid(grid);
  const d = grid.bits.length;
  if ((list as ArrayLike<unknown> | undefined)?.length !== d)
    throw invalid(place, `a list with one entry for each of ${d} axes`, list, 'shape-mismatch');
}

/** `value` as a BigInt. A double past 2⁵³ has already lost digits, and is refused. */
export function wholeNumber(place: string, value: number | bigint): bigint {
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return BigInt(value);
  throw invalid(place, 'a whole number, as a BigInt past 2^53', value);
}

/** The index into a train of the node with the given number on each axis. */
export function toDigits(grid: Grid, node: readonly (number | bigint)[]): number[] {
  checkAxes('node', grid, node);
  const numbers = node.map((given, axis) => {
    const j = wholeNumber(`node[${axis}]`, given);
    if (j >> BigInt(grid.bits[axis]) !== 0n)
      throw invalid(`node[${axis}]`, `a number from 0 to 2^${grid.bits[axis]} − 1`, given);
    return j;
  });
  return modesOf(grid).map((mode) =>
    mode.reduce(
      (digit, { axis, level }) =>
        2 * digit + Number((numbers[axis] >> BigInt(grid.bits[axis] - 1 - level)) & 1n),
      0,
    ),
  );
}

/** The inverse of {@link toDigits}. */
export function fromDigits(grid: Grid, digits: ArrayLike<number>): bigint[] {
  checkGrid(grid);
  checkIndex('digits', digits, grid.shape);
  const node = grid.bits.map(() => 0n);
  modesOf(grid).forEach((mode, k) =>
    mode.forEach(
      ({ axis, level }, place) =>
        (node[axis] |=
          BigInt((digits[k] >> (mode.length - 1 - place)) & 1) <<
          BigInt(grid.bits[axis] - 1 - level)),
    ),
  );
  return node;
}

/** {@link pointAt} without its checks, for many calls. */
export function pointReader(grid: Grid): (digits: ArrayLike<number>) => number[] {
  const bits = modesOf(grid).flatMap((mode, k) =>
    mode.map(({ axis, level }, place) => ({
      axis,
      k,
      shift: mode.length - 1 - place,
      worth: 2 ** (grid.bits[axis] - 1 - level),
    })),
  );
  const [firsts, steps] = [firstNode, spacing].map((measure) =>
    grid.bits.map((_, axis) => measure(grid, axis)),
  );
  return (digits) => {
    const node = firsts.map(() => 0);
    for (const { axis, k, shift, worth } of bits) node[axis] += worth * ((digits[k] >> shift) & 1);
    return node.map((j, axis) => firsts[axis] + j * steps[axis]);
  };
}

/** The coordinates of the node at an index. Past about 50 bits, doubles cannot tell neighbours apart. */
export function pointAt(grid: Grid, digits: ArrayLike<number>): number[] {
  checkGrid(grid);
  checkIndex('digits', digits, grid.shape);
  return pointReader(grid)(digits);
}

/** The index of the node nearest to a point of the grid's box. */
export function digitsAt(grid: Grid, point: ArrayLike<number>): number[] {
  checkAxes('point', grid, point);
  const node = grid.bits.map((bits, axis) => {
    const [x, min, max] = [
      checkFinite(`point[${axis}]`, point[axis]),
      grid.min[axis],
      grid.max[axis],
    ];
    const slack = 4 * Number.EPSILON * (Math.abs(min) + Math.abs(max));
    if (x < min - slack || x > max + slack)
      throw invalid(`point[${axis}]`, `a number from ${min} to ${max}`, x);
    const [j, last] = [
      BigInt(Math.max(0, Math.round((x - firstNode(grid, axis)) / spacing(grid, axis)))),
      2n ** BigInt(bits) - 1n,
    ];
    return j < last ? j : last;
  });
  return toDigits(grid, node);
}
