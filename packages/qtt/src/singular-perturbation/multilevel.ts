// The BPX preconditioner C = Σ μₗ PₗPₗᵀ and its derivatives, from explicit cores. Node j is the right
// end of element j, and the left end of the first element is held at zero.
//
// Down to level ℓ the bond tells whether row and column each mean the node itself or the one before (U).
// Below it, the bond carries a function's values on an element to each of its halves (X).
import type { RealArray } from '@ranktrain/core';
import { checkChoice } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import type { RealOperator } from '@ranktrain/tt';
import { assembleOperator } from '@ranktrain/tt/internal';
import { coreOf } from '../cores/automaton.js';
import { closed, fusedCore } from '../cores/embed.js';

/**
 * The weight μₗ of each level: 2⁻ˡ (`'standard'`); min(2⁻ˡ/δ, 1) (`'robust'`); the same without the levels
 * coarser than δ (`'truncated'`); or the finest level alone, which is no preconditioner (`'none'`).
 */
export type LevelWeights = 'standard' | 'robust' | 'truncated' | 'none';

/** μ₀, …, μ_L. */
export function levelWeights(
  bits: number,
  delta: number,
  weights: LevelWeights = 'truncated',
): number[] {
  const robust = (level: number): number => Math.min(2 ** -level / delta, 1);
  const rules = {
    standard: (level: number) => 2 ** -level,
    robust,
    truncated: (level: number) =>
      level < Math.min(bits, Math.floor(-Math.log2(delta))) ? 0 : robust(level),
    none: (level: number) => Number(level === bits),
  };
  return range(0, bits + 1).map(
    rules[checkChoice('weights', weights, ['standard', 'robust', 'truncated', 'none'] as const)],
  );
}

/** Whether element i − b of a level is node j, given that a is the borrow into the bits above. */
const U = (a: number, i: number, j: number, b: number): number => Number(i - b === j - 2 * a);

/** How the rows describe a linear function on an element. */
interface Description {
  /** From its values at the right and the left end. */
  readonly fromEnds: number[][];
  /** From a parent's description to that of its left or right half. */
  readonly toHalf: number[][][];
  /** The parts of it that the rows of the finest level hold. */
  readonly parts: number;
}

/** By the values at the right and the left end. */
const nodal: Description = {
  fromEnds: [
    [1, 0],
    [0, 1],
  ],
  toHalf: [
    [
      [0.5, 0],
      [0.5, 1],
    ],
    [
      [1, 0.5],
      [0, 0.5],
    ],
  ],
  parts: 1,
};

/** By m and s in m + st, for t from −1 to 1. */
const legendre: Description = {
  fromEnds: [
    [0.5, 0.5],
    [0.5, -0.5],
  ],
  toHalf: [
    [
      [1, 0],
      [-0.5, 0.5],
    ],
    [
      [1, 0],
      [0.5, 0.5],
    ],
  ],
  parts: 2,
};

/** By the rise over the element of its own level. */
const rise: Description = { fromEnds: [[1], [-1]], toHalf: [[[1]], [[1]]], parts: 1 };

function multilevel({ fromEnds, toHalf, parts }: Description, mu: readonly number[]): RealOperator {
  // States 0 to 3 are pairs of U's states; the others pair the rows' description with the columns' ends.
  const r = 4 + 2 * fromEnds[0].length;
  const Ub = (a: number, i: number, j: number, b: number): number =>
    [0, 1].reduce((sum, node) => sum + U(a >> 1, i, node, b >> 1) * U(a & 1, j, node, b & 1), 0);
  const enter = (a: number, b: number): number =>
    (a & 1) === (b & 1) ? fromEnds[a >> 1][(b - 4) >> 1] : 0;
  const cores = mu.slice(1).map((weight) =>
    coreOf([r, 2, 2, r], (a, i, j, b) => {
      if (a >= 4)
        return b < 4
          ? 0
          : 0.5 * toHalf[i][(a - 4) >> 1][(b - 4) >> 1] * nodal.toHalf[j][a & 1][b & 1];
      return b < 4
        ? Ub(a, i, j, b)
        : weight * range(0, 4).reduce((sum, c) => sum + Ub(a, i, j, c) * enter(c, b), 0);
    }),
  );
  const first = coreOf([r], (b) => (b < 4 ? Number(b === 0) : mu[0] * enter(0, b)));
  const last: RealArray = view(
    coreOf([r, parts], (a, part) => Number(a === 4 + 2 * part)),
    [r, parts, 1, 1],
  );
  return assembleOperator(
    closed(
      first,
      cores.with(-1, fusedCore(cores[cores.length - 1], last)),
      coreOf([1], () => 1),
    ),
  );
}

/** C, of rank 8. The nodal values are 2^(L/2)·Cw. */
export const preconditionerFor = (mu: readonly number[]): RealOperator => multilevel(nodal, mu);

/** Q₀, of rank 8: from w to 2^(−L/2) times m and s on each element. Its last mode has four rows. */
export const valuesFor = (mu: readonly number[]): RealOperator => multilevel(legendre, mu);

/** δQ₁, of rank 6: from w to 2^(−L/2)·δ times the derivative on each element. */
export const slopesFor = (mu: readonly number[], delta: number): RealOperator =>
  multilevel(
    rise,
    mu.map((weight, level) => weight * delta * 2 ** level),
  );
