// The same finite elements with nothing compressed: the reference for the trains' results and times.
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint } from '@ranktrain/core/internal';
import { norm2, sizeOf, view } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis, scaled, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { fromDense, type RealOperator, type RealTrain, toDense } from '@ranktrain/tt';
import { denseCore, rightOrthogonal, rightUnfolding } from '@ranktrain/tt/internal';
import type { Arithmetic, FieldSolver } from './arithmetic.js';
import type { SolveTracker } from './constrained.js';

/** Past this, the factors would not fit in memory. */
export const mostUncompressedBits = 9;

/** Blocks that are expanded together. */
const batch = 4096;

/** A block this small beside the whole operator is rounding noise. */
const noiseLevel = 1e-12;

/** The matrix of an operator, found a mode at a time by dropping the blocks that are rounding noise. */
function expand(A: RealOperator, run: Run): sparse.RealSparseMatrix {
  const { cores, exponent } = rightOrthogonal(
    A.cores.map(denseCore).map((core) => view(core, [core.shape[0], -1, core.shape[3]])),
  );
  const noise = noiseLevel * norm2(cores[0].data);
  const found = { rows: [] as number[], columns: [] as number[], values: [] as number[] };
  const descend = (k: number, states: RealArray, rows: number[], columns: number[]): void => {
    if (k === cores.length) {
      found.rows.push(...rows);
      found.columns.push(...columns);
      found.values.push(...states.data);
      return;
    }
    checkpoint(run);
    const n = A.rowShape[k];
    const blocks = view(times(states, rightUnfolding(cores[k])), [-1, cores[k].shape[2]]);
    const kept = [...squaresAlong(blocks, 0)].flatMap((size, at) => (size > noise ** 2 ? at : []));
    for (let first = 0; first < kept.length; first += batch) {
      const some = kept.slice(first, first + batch);
      const parent = (at: number): number => Math.floor(at / n ** 2);
      descend(
        k + 1,
        take(blocks, 0, some),
        some.map((at) => n * rows[parent(at)] + (Math.floor(at / n) % n)),
        some.map((at) => n * columns[parent(at)] + (at % n)),
      );
    }
  };
  descend(0, { shape: [1, 1], data: Float64Array.of(1) }, [0], [0]);
  const size = sizeOf(A.rowShape);
  return sparse.scale(sparse.fromTriplets([size, size], found), 2 ** exponent);
}

const vectorOf = (x: RealTrain): RealArray => view(toDense(x), [-1]);
const total = ({ data }: RealArray): number => data.reduce((a, b) => a + b);

/** The system of `stitched`, by Cholesky. If constants are free, node 0 is pinned. */
function directSolver(
  A: sparse.RealSparseMatrix,
  F: sparse.RealSparseMatrix,
  weights: RealArray | undefined,
  tracker: SolveTracker,
  run: Run,
): FieldSolver<RealArray> {
  const [n] = A.shape;
  const c = total({ shape: [n], data: sparse.diagonal(A).data }) / n;
  const pin = sparse.fromTriplets([n, n], { rows: [0], columns: [0], values: [weights ? c : 0] });
  const penalty = sparse.add(pin, sparse.add(sparse.identity(n), F, -1), c);
  const whole = sparse.add(sparse.multiply(F, sparse.multiply(A, F)), penalty);
  const stitched = sparse.scale(sparse.add(whole, sparse.transpose(whole)), 0.5);
  checkpoint(run);
  const factors = sparse.cholesky(stitched);
  return (load) => {
    checkpoint(run);
    let b = sparse.multiply(F, load);
    if (weights) b = addScaled(b, -total(b) / total(weights), weights);
    const x = sparse.solve(factors, b);
    const residual = norm2(addScaled(b, -1, sparse.multiply(stitched, x)).data);
    tracker.error = Math.max(tracker.error, residual / (norm2(b.data) || 1));
    const level = weights ? total(scaleAxis(x, 0, weights.data)) / total(weights) : 0;
    return level ? { ...x, data: x.data.map((value) => value - level) } : x;
  };
}

/** Fields are plain vectors, and the operators, assembled as trains, are expanded and factored once. */
export function uncompressedArithmetic(
  shape: number[],
  tolerance: number,
  tracker: SolveTracker,
  run: Run,
): Arithmetic<RealArray> {
  const known = new Map<RealOperator, sparse.RealSparseMatrix>();
  const matrixOf = (A: RealOperator): sparse.RealSparseMatrix => {
    const matrix = known.get(A) ?? expand(A, run);
    known.set(A, matrix);
    return matrix;
  };
  return {
    fromTrain: vectorOf,
    toTrain: (x) => fromDense(view(x, shape), { tolerance }).train,
    operator(A) {
      const matrix = matrixOf(A);
      return (x) => sparse.multiply(matrix, x);
    },
    add: addScaled,
    scale: (x, c) => scaled(x, c),
    product: (x, y) => scaleAxis(x, 0, y.data),
    norm: ({ data }) => norm2(data),
    round: (x) => x,
    rank: () => undefined,
    solver: (A, F, weights) =>
      directSolver(matrixOf(A), matrixOf(F), weights && vectorOf(weights), tracker, run),
  };
}
