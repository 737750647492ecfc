import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import {
  adjoint,
  apply,
  diagonalOperator,
  mean,
  type RealOperator,
  type RealTrain,
  round,
  scale,
  slice,
} from '@ranktrain/tt';
import { assemble, assembleOperator, denseCore, transformMode } from '@ranktrain/tt/internal';
import { coreOf } from '../cores/automaton.js';
import { fusedCore } from '../cores/embed.js';
import { createGrid } from '../grid/grid.js';
import {
  type LevelWeights,
  levelWeights,
  preconditionerFor,
  slopesFor,
  valuesFor,
} from './multilevel.js';
import { elementMoments, type Lifted } from './problem.js';

/** The Dirichlet–Neumann problem on the first 2ᴸ elements, stretched to the unit interval: Bw = g. */
export interface System {
  /** Λ₀, in B = Q₀ᵀΛ₀Q₀ + Q₁ᵀQ₁. */
  readonly mass: RealOperator;
  readonly g: RealTrain;
  readonly C: RealOperator;
  readonly Q0: RealOperator;
  /** Times the stretched δ. */
  readonly Q1: RealOperator;
  /** The width of an element, and of all 2ᴸ together. */
  readonly h: number;
  readonly length: number;
  /** The relative error of the compressed data. */
  readonly dataError: number;
}

/** The cores with their last two joined. */
const folded = (cores: readonly RealArray[]): RealArray[] => [
  ...cores.slice(0, -2),
  fusedCore(cores[cores.length - 2], cores[cores.length - 1]),
];

/** Λ₀, which is [c ct; ct ct²] on each element. */
function massBlocks(moments: RealTrain): RealOperator {
  const last = moments.cores[moments.cores.length - 1];
  const blocks = transformMode(
    last,
    coreOf([4, 3], (at, power) => Number((at >> 1) + (at & 1) === power)),
  );
  const diagonal = diagonalOperator(moments)
    .cores.slice(0, -1)
    .map((core) => denseCore(core));
  return assembleOperator(folded([...diagonal, view(blocks, [-1, 2, 2, 1])]));
}

export function assembleSystem(
  problem: Lifted,
  bits: number,
  weights: LevelWeights | undefined,
  run: Run,
): System {
  const h = 1 / (2 ** bits + (problem.endSlope === undefined ? 1 : 0));
  const length = h * 2 ** bits;
  const grid = createGrid({ bits, max: length });
  const [c, load] = [problem.c, problem.load].map((g) => elementMoments(g, grid, h, run));
  const part = (x: RealTrain, choice: number | number[]): RealTrain =>
    slice(x, [...grid.shape.map(() => null), choice]);

  const delta = problem.delta / length;
  const mu = levelWeights(bits, delta / Math.sqrt(mean(part(c.train, 0))), weights);
  const [C, Q0, Q1] = [preconditionerFor(mu), valuesFor(mu), slopesFor(mu, delta)];
  const moments = scale(assemble(folded(part(load.train, [0, 1]).cores)), 2 ** (-bits / 2));
  const g = round(apply(adjoint(Q0), moments), { tolerance: 1e-15 }).train;
  return {
    mass: massBlocks(c.train),
    g,
    C,
    Q0,
    Q1,
    h,
    length,
    dataError: Math.max(c.error, load.error),
  };
}
