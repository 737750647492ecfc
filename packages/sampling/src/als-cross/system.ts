import { type Basis, type BasisSpec } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { checkValues, invalid, isRecord, type Run } from '@ranktrain/core/authoring';
import { allocate, view } from '@ranktrain/core/ndarray';
import { solveDense } from '@ranktrain/linalg';
import { isSparse, times } from '@ranktrain/linalg/internal';
import { addScaled, permuteAxes, range, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { checkpoint } from '../steering.js';

/** A(c) u = f(c), where the matrix and the load are affine in a vector c that depends on parameters in any smooth way. */
export interface ParametricSystem {
  /** One for each parameter, with its law. The solution is interpolated on their nodes. */
  readonly bases: readonly (Basis | BasisSpec)[];
  /** The length of c, such as the number of cells or nodes. */
  readonly size: number;
  /** Entry i of c. It should be cheap. */
  readonly coefficient: (i: number, y: Float64Array) => number;
  /** The user's own discretisation. It is also called with vectors that are no physical coefficient. */
  readonly assemble: (c: Float64Array) => {
    readonly matrix: sparse.RealSparseMatrix;
    readonly load: Float64Array;
  };
  /** The user's own solver. @defaultValue a sparse factorisation */
  readonly solve?: (matrix: sparse.RealSparseMatrix, load: Float64Array) => Float64Array;
}

/** What `assemble` gives, checked. */
export function assembled(
  system: Pick<ParametricSystem, 'assemble'>,
  c: Float64Array,
): ReturnType<ParametricSystem['assemble']> {
  const made = system.assemble(c);
  if (!isRecord(made) || !isSparse(made.matrix) || !(made.load instanceof Float64Array))
    throw invalid('assemble', '{ matrix, load } with a sparse matrix and a Float64Array', made);
  const n = made.load.length;
  if (made.matrix.shape.some((size) => size !== n))
    throw invalid(
      'assemble',
      `a matrix of ${n} × ${n}, as its load`,
      made.matrix.shape,
      'shape-mismatch',
    );
  return made;
}

/** One deterministic solve. */
export function solveAt(system: Omit<ParametricSystem, 'bases'>, y: Float64Array): RealArray {
  const c = new Float64Array(system.size).map((_, i) => system.coefficient(i, y));
  checkValues(`coefficient at (${y.join(', ')})`, { shape: [c.length], data: c });
  const { matrix, load } = assembled(system, c);
  const u = {
    shape: [load.length, 1],
    data: system.solve ? system.solve(matrix, load) : sparse.solve(matrix, load),
  };
  checkValues(`the solution at (${y.join(', ')})`, u);
  return u;
}

/** The system on an r-dimensional subspace, for each of R channels of the coefficient: R × r × r and R × r. */
export interface Reduced {
  readonly matrices: RealArray;
  readonly loads: RealArray;
}

/** Projects on the spatial basis U. The last row of `channels` is each one's share of the constant term. */
export function reduceSpace(
  system: ParametricSystem,
  channels: RealArray,
  U: RealArray,
  run: Run,
): Reduced {
  const [[, R], [n, r]] = [channels.shape, U.shape];
  const project = (c: Float64Array): RealArray[] => {
    const { matrix, load } = assembled(system, c);
    return [
      times(U, sparse.multiply(matrix, U), 'transpose'),
      times(U, { shape: [n, 1], data: load }, 'transpose'),
    ];
  };
  const constant = project(new Float64Array(system.size));
  const reduced = { matrices: allocate([R, r, r]), loads: allocate([R, r]) };
  for (let γ = 0; γ < R; γ++) {
    checkpoint(run);
    const { data } = take(channels, 1, [γ]);
    const [A, f] = project(data.slice(0, -1)).map((part, j) =>
      addScaled(part, data[system.size] - 1, constant[j]),
    );
    reduced.matrices.data.set(A.data, γ * r * r);
    reduced.loads.data.set(f.data, γ * r);
  }
  return reduced;
}

/** The reduced solutions (m × r) for m rows of channel weights. */
export function solveReduced(
  { matrices, loads }: Reduced,
  weights: RealArray,
  run: Run,
): RealArray {
  const [[m], [R, r]] = [weights.shape, loads.shape];
  const [A, f] = [times(weights, view(matrices, [R, r * r])), times(weights, loads)];
  for (let p = 0; p < m; p++) {
    checkpoint(run);
    const load = f.data.subarray(p * r, (p + 1) * r);
    load.set(
      solveDense(
        { shape: [r, r], data: A.data.subarray(p * r * r, (p + 1) * r * r) },
        { shape: [r, 1], data: load },
      ).data,
    );
  }
  return f;
}

/** Projects past one parameter, whose orthonormal core is U (r × n × s), on the coefficient's core C. */
export function reduceParameter(
  { matrices, loads }: Reduced,
  C: RealArray,
  U: RealArray,
  roots: Float64Array,
): Reduced {
  const [[R, n, S], [r, , s]] = [C.shape, U.shape];
  const terms = range(0, n).map((i): Reduced => {
    const [Ci, Ui] = [view(take(C, 1, [i]), [R, S]), view(take(U, 1, [i]), [r, s])];
    const right = times(view(times(Ci, view(matrices, [R, r * r]), 'transpose'), [S * r, r]), Ui);
    const both = times(view(permuteAxes(view(right, [S, r, s]), [0, 2, 1]), [S * s, r]), Ui);
    const load = times(times(Ci, loads, 'transpose'), Ui);
    return {
      matrices: permuteAxes(view(both, [S, s, s]), [0, 2, 1]),
      loads: addScaled(allocate([S, s]), roots[i], load),
    };
  });
  return terms.reduce((sum, term) => ({
    matrices: addScaled(sum.matrices, 1, term.matrices),
    loads: addScaled(sum.loads, 1, term.loads),
  }));
}
