import type { RealArray } from '@ranktrain/core';
import { checkOptions } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import type { RealOperator } from '@ranktrain/tt';
import { coreOf } from '../cores/automaton.js';
import { closed, operatorOn } from '../cores/embed.js';
import { checkAxis, type Grid, spacing } from '../grid/grid.js';

/**
 * One halving of 2n nodes. The bond holds the Green's function G of n nodes, and the four products of
 * two hat functions, each 1 just outside one end. On a pair of halves, G of 2n nodes is G of n if
 * they coincide, plus its own bilinear interpolant. No entry is negative, so nothing cancels.
 */
function halving(n: number): RealArray {
  // The distances from the walls, at the end `side` of a half.
  const fromLeft = (half: number, side: number): number => half * n + side * (n + 1);
  const fromRight = (half: number, side: number): number => fromLeft(1 - half, 1 - side);
  const hat = (which: number, half: number, side: number): number =>
    (which ? fromLeft : fromRight)(half, side) / (2 * n + 1);
  return coreOf([5, 2, 2, 5], (a, i, j, b) => {
    if (b === 0) return Number(a === 0 && i === j);
    const [u, v] = [(b - 1) >> 1, (b - 1) & 1];
    if (a > 0) return hat((a - 1) >> 1, i, u) * hat((a - 1) & 1, j, v);
    return (i === j ? u <= v : i < j)
      ? fromLeft(i, u) * hat(0, j, v)
      : fromLeft(j, v) * hat(0, i, u);
  });
}

/**
 * The exact inverse of the Dirichlet {@link laplacian} along one axis, of rank 5. Unlike a solve,
 * it keeps its digits on any number of bits.
 *
 * @example
 * const grid = createGrid({ bits: 30, nodes: 'interior' });
 * const train = apply(inverseLaplacian(grid), quantize(() => -8, grid).train); // u″ = −8
 * valuesAt({ grid, train }, [0.5])[0]; // 1.00000…
 */
export function inverseLaplacian(
  grid: Grid,
  options: { readonly axis?: number } = {},
): RealOperator {
  checkOptions(options, ['axis']);
  const axis = checkAxis(grid, options.axis);
  const bits = grid.bits[axis];
  const cores = range(0, bits).map((level) => halving(2 ** (bits - 1 - level)));
  const row = coreOf([5], (a) => (a === 0 ? -(spacing(grid, axis) ** 2) : 0));
  // On one node, G and both hats are ½.
  return operatorOn(
    grid,
    axis,
    closed(
      row,
      cores,
      coreOf([5], (b) => (b === 0 ? 0.5 : 0.25)),
    ),
  );
}
