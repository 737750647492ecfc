// The backward error itself. The linearised equation for the weighted changes z is Hz = r, and
// its solutions of least norm are z = Hᵀλ. With Fᵢ = AᵢY and Gᵢ = YBᵢ, HHᵀ is the map
//
//   Λ ↦ (Σ βᵢ² FᵢFᵢᵀ) Λ + Λ (Σ αᵢ² GᵢᵀGᵢ) + γ²Λ,
//
// so two thin SVDs invert it, and H is never formed.
import type { Controls, Outcome, RealArray } from '@ranktrain/core';
import { checkChoice, checkOptions, iterationControls, Run } from '@ranktrain/core/authoring';
import { allocate, maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { qr, svd } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { concatenate, identity, scaled, transpose } from '@ranktrain/linalg/ndarray';
import { leftProduct, rightProduct, transposeOf } from '../matrix.js';
import {
  checkEquation,
  checkUnknown,
  type Equation,
  residualOf,
  type SylvesterEquation,
} from './equation.js';

/** A residual with more than this share outside the range of H cannot be explained by any change. */
const rangeTolerance = 1e-8;

/** A block's share of the length is kept above this, so that its weight stays finite. */
const leastShare = 1e-8;

/** Options of {@link backwardError}. The default `tolerance`, on η itself, is 1e-3. */
export interface BackwardErrorOptions extends Pick<Controls, (typeof iterationControls)[number]> {
  /** Which coefficients change beside C. With both, second-order terms are dropped. @defaultValue 'both' */
  readonly perturb?: 'both' | 'A' | 'B';
}

/** The matrix `left` · `right`ᵀ, which may be far too large to form. */
export interface Factored {
  /** The left factor. */
  readonly left: RealArray;
  /** The right factor, with as many columns. */
  readonly right: RealArray;
}

/** The result of {@link backwardError}. Its `error` is 1 − `lowerBound`/`eta`. */
export interface BackwardError extends Outcome {
  /** The largest of ‖ΔAᵢ‖_F/αᵢ, ‖ΔBᵢ‖_F/βᵢ and ‖ΔC‖_F/γ, for the changes below. */
  readonly eta: number;
  /** No changes that make Y exact are smaller than this. */
  readonly lowerBound: number;
  /** ‖H⁺r‖₂, which is at least η, and at most √(number of data that change) times it. */
  readonly leastNorm: number;
  /** Changes for which Σ (ΔAᵢ Y Bᵢ + Aᵢ Y ΔBᵢ) − ΔC is the residual. They are zero if none exist. */
  readonly perturbations: { readonly A: Factored[]; readonly B: Factored[]; readonly C: RealArray };
}

/** One datum's part of Hᵀλ: ΛGᵀ for an Aᵢ, FᵀΛ for a Bᵢ, and Λ for C, each times its weight. */
interface Block {
  readonly side: 'A' | 'B' | 'C';
  readonly term: number;
  readonly weight: number;
  readonly factor: RealArray;
}

/** The Λ of HHᵀΛ = R when block b counts `gains[b]` times, or nothing if there is none. */
function solveNormalEquations(
  blocks: readonly Block[],
  gains: readonly number[],
  R: RealArray,
): { Λ: RealArray; norm: number } | undefined {
  const on = (side: Block['side']): RealArray[] =>
    blocks.flatMap((block, b) =>
      block.side === side ? [scaled(block.factor, block.weight * gains[b])] : [],
    );
  const [[rows, m], F, G, gamma] = [R.shape, on('B'), on('A'), on('C').at(0)?.data[0] ?? 0];
  // Zero columns make U square, so that it spans every row of R.
  const width = F.length * m;
  const left =
    width > 0
      ? svd(concatenate(width < rows ? [...F, allocate([rows, rows - width])] : F, 1))
      : { U: identity(rows), values: new Float64Array(rows) };
  const right =
    G.length > 0 ? svd(concatenate(G, 0)) : { Vh: identity(m), values: new Float64Array(m) };

  const noise = gamma > 0 ? 0 : Number.EPSILON * rows * Math.max(left.values[0], right.values[0]);
  const rotated = times(times(left.U, R, 'transpose'), right.Vh, 'plain', 'transpose');
  const sigmas = rotated.data.map((_, at) =>
    Math.hypot(left.values[Math.floor(at / m)], right.values[at % m], gamma),
  );
  const unreachable = norm2(rotated.data.filter((_, at) => sigmas[at] <= noise));
  if (unreachable > rangeTolerance * norm2(R.data)) return undefined;
  const over = (data: Float64Array): Float64Array =>
    data.map((value, at) => (sigmas[at] > noise ? value / sigmas[at] : 0));
  const z = over(rotated.data);
  return { Λ: times(times(left.U, { ...rotated, data: over(z) }), right.Vh), norm: norm2(z) };
}

const lengthOf = ({ side, weight, factor }: Block, Λ: RealArray): number =>
  weight *
  norm2(
    (side === 'A'
      ? times(Λ, factor, 'plain', 'transpose')
      : side === 'B'
        ? times(factor, Λ, 'transpose')
        : Λ
    ).data,
  );

/** The same problem in a basis Q of the columns of R and the Fᵢ, so that its size is free of n. */
function compress(
  blocks: readonly Block[],
  R: RealArray,
): { Q: RealArray; small: Block[]; residual: RealArray } {
  const { Q } = qr(
    concatenate([R, ...blocks.flatMap(({ side, factor }) => (side === 'B' ? [factor] : []))], 1),
  );
  const shrink = ({ side, factor }: Block): RealArray =>
    side === 'A' ? qr(factor).R : side === 'B' ? times(Q, factor, 'transpose') : factor;
  return {
    Q,
    small: blocks.map((block) => ({ ...block, factor: shrink(block) })),
    residual: times(Q, R, 'transpose'),
  };
}

/** The backward error for n ≥ m. */
function tallBackwardError(equation: Equation, Y: RealArray, run: Run): BackwardError {
  const { A, B, alpha, beta, gamma } = equation;
  const [R, G, F] = [
    residualOf(equation, Y),
    B.map((b) => rightProduct(Y, b)),
    A.map((a) => leftProduct(a, Y)),
  ];
  const blocks = [
    ...G.map((factor, term): Block => ({ side: 'A', term, weight: alpha[term], factor })),
    ...F.map((factor, term): Block => ({ side: 'B', term, weight: beta[term], factor })),
    { side: 'C', term: 0, weight: gamma, factor: identity(1) } satisfies Block,
  ].filter(({ weight }) => weight > 0);
  const { Q, small, residual } = compress(blocks, R);

  // Lawson's reweighting: a block that is too long is made dearer, until the longest ones tie.
  let gains = blocks.map(() => 1);
  let best = { eta: Infinity, gains, Λ: scaled(residual, 0) };
  let [leastNorm, lowerBound, status] = [Infinity, 0, undefined as Outcome['status'] | undefined];
  while (!status) {
    const solved = solveNormalEquations(small, gains, residual);
    if (!solved) {
      status = run.history.length === 0 ? 'infeasible' : 'stalled';
      break;
    }
    if (run.history.length === 0) leastNorm = solved.norm;
    const lengths = small.map((block) => lengthOf(block, solved.Λ));
    const eta = maxAbs(lengths.map((length, b) => length * gains[b] ** 2));
    if (eta < best.eta) best = { eta, gains, Λ: solved.Λ };
    // Any solution z has rᵀλ = zᵀHᵀλ ≤ η Σ lengths, which bounds η from below.
    const total = lengths.reduce((sum, length) => sum + length, 0);
    if (total > 0)
      lowerBound = Math.min(best.eta, Math.max(lowerBound, solved.norm * (solved.norm / total)));
    run.record({ error: best.eta > 0 ? 1 - lowerBound / best.eta : 0 });
    status = lowerBound >= (1 - run.tolerance) * best.eta ? 'converged' : run.exhaustion();
    gains = lengths.map((length) => 1 / Math.sqrt(Math.max(length / total, leastShare)));
  }
  if (status === 'infeasible') run.warn('no change of the data that may change makes Y exact');

  const Λ = times(Q, best.Λ);
  const factorOf = (side: Block['side'], term: number): number => {
    const b = blocks.findIndex((block) => block.side === side && block.term === term);
    return b < 0 ? 0 : blocks[b].weight * best.gains[b];
  };
  const change = (side: Block['side'], term: number, M: RealArray): RealArray =>
    scaled(scaled(M, factorOf(side, term)), factorOf(side, term));
  const perturbations = {
    A: G.map((right, i) => ({ left: change('A', i, Λ), right })),
    B: F.map((factor, i) => ({
      left: times(factor, change('B', i, Λ), 'transpose'),
      right: identity(equation.m),
    })),
    C: scaled(change('C', 0, Λ), -1),
  };
  const feasible = best.eta < Infinity;
  return {
    eta: best.eta,
    lowerBound: feasible ? lowerBound : Infinity,
    leastNorm,
    perturbations,
    ...run.finish(status, run.history.at(-1)?.error ?? 0),
  };
}

/**
 * The smallest relative change of the data that makes Y exact, with changes that attain it.
 * For n ≥ m it costs O(nm²p²), and then a few SVDs whose size does not depend on n.
 *
 * @see Pranesh (2019), (3.2) to (3.7).
 * @example
 * const square = (...values) => ({ shape: [2, 2], data: Float64Array.from(values) });
 * const equation = { A: [square(2, 0, 0, 2)], B: [square(1, 0, 0, 1)], C: square(2, 4, 6, 8) };
 * backwardError(equation, square(1.001, 2, 3, 4)).eta;
 */
export function backwardError(
  equation: SylvesterEquation,
  Y: RealArray,
  options: BackwardErrorOptions = {},
): BackwardError {
  const given = checkEquation(equation);
  checkUnknown('Y', Y, given);
  checkOptions(options, [...iterationControls, 'perturb']);
  const perturb = checkChoice('perturb', options.perturb ?? 'both', ['both', 'A', 'B']);
  const run = new Run(options, { tolerance: 1e-3, maxIterations: 2000 });
  const none = given.A.map(() => 0);
  const [{ A, B, C, n, m }, alpha, beta] = [
    given,
    perturb === 'B' ? none : given.alpha,
    perturb === 'A' ? none : given.beta,
  ];
  if (n >= m) return tallBackwardError({ ...given, alpha, beta }, Y, run);

  const mirrored = {
    ...given,
    A: B.map(transposeOf),
    B: A.map(transposeOf),
    C: transpose(C),
    alpha: beta,
    beta: alpha,
    n: m,
    m: n,
  };
  const { perturbations: changes, ...rest } = tallBackwardError(mirrored, transpose(Y), run);
  const flip = ({ left, right }: Factored): Factored => ({ left: right, right: left });
  return {
    ...rest,
    perturbations: { A: changes.B.map(flip), B: changes.A.map(flip), C: transpose(changes.C) },
  };
}
