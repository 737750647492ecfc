// Approximate Cholesky in hierarchically semiseparable (HSS) form, for one dense front.
//
// Cut the pivots into blocks, and change each block's variables so that its diagonal block is the
// identity and only a few of them are strongly coupled to the rest. Drop the other couplings: those
// variables are then solved. Join neighbouring blocks, and repeat on what is kept. That is always
// a principal submatrix of a positive definite matrix, so no pivot can fail, however much is dropped.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';
import { backend, times } from '@ranktrain/linalg/internal';
import {
  concatenate,
  identity,
  range,
  scaleAxis,
  take,
  transpose,
} from '@ranktrain/linalg/ndarray';

/** How much of a block's coupling to keep. */
export interface Truncation {
  readonly maxRank: number;
  /** A singular value below this part of the largest is dropped. */
  readonly tolerance: number;
  readonly blockSize: number;
}

/** Forward substitution does y[own] ← W y[own], and then y[coupled] −= Hᵀ y[own] if there is an H. */
export interface Step {
  readonly own: Int32Array;
  readonly W: RealArray;
  readonly coupled?: Int32Array;
  readonly H?: RealArray;
}

/** The rows of the remaining pivots: their square among themselves, and their coupling to the boundary. */
export interface Panel {
  readonly square: RealArray;
  readonly border?: RealArray;
}

function rowsOf(M: RealArray, first: number, count: number): RealArray {
  const [, n] = M.shape;
  return { shape: [count, n], data: M.data.subarray(first * n, (first + count) * n) };
}

/** L⁻¹, for D = LLᵀ. */
function inverseRoot(D: RealArray): RealArray {
  const L = backend().cholesky(D);
  if (typeof L === 'number')
    throw new RanktrainError('indefinite', 'matrix: not positive definite');
  return backend().solveTriangular(L, identity(D.shape[0]), { lower: true });
}

/** The panel in the variables of a block diagonal map, whose blocks may have fewer rows than columns. */
function transform({ square, border }: Panel, blocks: readonly RealArray[]): Panel {
  const fromLeft = (M: RealArray): RealArray => {
    let first = 0;
    return concatenate(
      blocks.map((T) => times(T, rowsOf(M, (first += T.shape[1]) - T.shape[1], T.shape[1]))),
      0,
    );
  };
  return { square: fromLeft(transpose(fromLeft(square))), border: border && fromLeft(border) };
}

/** The block's variables by falling strength of coupling, as rows, and how many to keep. */
function principalDirections(
  { square, border }: Panel,
  first: number,
  size: number,
  truncation: Truncation,
): { U: RealArray; rank: number } {
  const others = range(0, square.shape[0]).filter((j) => j < first || j >= first + size);
  const inner = take(rowsOf(square, first, size), 1, others);
  const H = border ? concatenate([inner, rowsOf(border, first, size)], 1) : inner;
  const { values, vectors } = hermitianEigen(times(H, H, 'plain', 'transpose'));
  const strong = values.filter(
    (value) => value >= truncation.tolerance ** 2 * values[size - 1],
  ).length;
  return {
    U: take(transpose(vectors), 0, range(0, size).reverse()),
    rank: Math.max(1, Math.min(strong, truncation.maxRank)),
  };
}

/**
 * Eliminates the `pivots` of a front, whose `boundary` has the scales `roots`. Returns the steps,
 * of which the last holds the H that the boundary's Schur complement must lose HᵀH by.
 */
export function compressFront(
  given: Panel,
  pivots: Int32Array,
  boundary: Int32Array,
  roots: Float64Array,
  truncation: Truncation,
): Step[] {
  const steps: Step[] = [];
  const count = Math.ceil(pivots.length / truncation.blockSize);
  const cut = (k: number): number => Math.floor((k * pivots.length) / count);
  let groups = range(0, count).map((k) => [...pivots.subarray(cut(k), cut(k + 1))]);
  let panel: Panel = {
    square: given.square,
    border:
      given.border &&
      scaleAxis(
        given.border,
        1,
        roots.map((root) => 1 / root),
      ),
  };

  while (groups.length > 1) {
    // 1. Make each diagonal block the identity.
    let end = 0;
    const spans = groups.map(({ length }) => [(end += length) - length, length]);
    const { square } = panel;
    const scalings = spans.map(([first, size]) =>
      inverseRoot(take(rowsOf(square, first, size), 1, range(first, first + size))),
    );
    const unit = transform(panel, scalings);

    // 2. Rotate each block, and keep the variables that carry its coupling.
    const rotations = spans.map(([first, size]) =>
      principalDirections(unit, first, size, truncation),
    );
    rotations.forEach(({ U }, k) =>
      steps.push({ own: Int32Array.from(groups[k]), W: times(U, scalings[k]) }),
    );
    panel = transform(
      unit,
      rotations.map(({ U, rank }) => rowsOf(U, 0, rank)),
    );

    // 3. Join neighbours.
    const kept = groups.map((group, k) => group.slice(0, rotations[k].rank));
    groups = range(0, Math.ceil(kept.length / 2)).map((k) => kept.slice(2 * k, 2 * k + 2).flat());
  }
  const W = inverseRoot(panel.square);
  const H = panel.border && scaleAxis(times(W, panel.border), 1, roots);
  return [...steps, { own: Int32Array.from(groups[0]), W, coupled: boundary, H }];
}

/** Solves in place with the factor that `steps` stand for, and then with its transpose. */
export function substituteSteps(steps: readonly Step[], x: Float64Array): void {
  const work = allocate([steps.reduce((most, { own }) => Math.max(most, own.length), 1)]).data;
  for (const { own, W, coupled = own, H } of steps) {
    const [k, u] = [own.length, H ? coupled.length : 0];
    for (let i = 0; i < k; i++) work[i] = x[own[i]];
    for (let i = 0; i < k; i++) {
      let sum = 0;
      for (let j = 0; j < k; j++) sum += W.data[i * k + j] * work[j];
      x[own[i]] = sum;
      for (let j = 0; H && j < u; j++) x[coupled[j]] -= H.data[i * u + j] * sum;
    }
  }
  for (const { own, W, coupled = own, H } of steps.toReversed()) {
    const [k, u] = [own.length, H ? coupled.length : 0];
    work.fill(0);
    for (let i = 0; i < k; i++) {
      let rest = x[own[i]];
      for (let j = 0; H && j < u; j++) rest -= H.data[i * u + j] * x[coupled[j]];
      for (let j = 0; j < k; j++) work[j] += W.data[i * k + j] * rest;
    }
    for (let i = 0; i < k; i++) x[own[i]] = work[i];
  }
}
