// The preconditioner of local problems. Both bases are first changed so that the interfaces are
// nearly diagonal. What is then left is one n × n block for each pair of basis vectors, and for a
// Kronecker sum or product that is the whole operator.
import type { NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, maxAbs, promote, view, widthOf } from '@ranktrain/core/ndarray';
import { schur } from '@ranktrain/linalg';
import { adjoint, backend, conjugate, squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, permuteAxes, range, scaled, take } from '@ranktrain/linalg/ndarray';
import { hadamardCore } from '../algebra/arithmetic.js';
import { absorbLeft, absorbRight, leftUnfolding, transformMode } from '../format/cores.js';
import type { BlockInverter, Inverse } from './block-inverse.js';
import { clusterBlocks, type Cluster, solveCluster } from './clusters.js';
import { type LocalOperator, type LocalCore, localCoreOf, stacked } from './local-operator.js';

/** An orthonormal basis Q in which an interface is nearly diagonal, and diag(QᴴL_αQ) as r × α. */
interface Diagonalization {
  readonly Q: NdArray;
  readonly diagonals: NdArray;
}

/** The eigenvectors of the Hermitian part of M. */
function hermitianBasis(M: NdArray): NdArray {
  // A turn of the phase keeps an anti-Hermitian M from vanishing.
  const H = widthOf(M) === 2 ? scaled(M, { re: 0.8, im: 0.6 }) : M;
  return backend().hermitianEigen(addScaled(H, 1, adjoint(H)), true).vectors as NdArray;
}

function diagonalize(L: NdArray, weights: NdArray, triangular: boolean): Diagonalization {
  const [r, R] = L.shape;
  const sum = view(transformMode(L, view(weights, [1, R])), [r, r]);
  const Q = triangular ? schur(sum).Q : hermitianBasis(sum);
  const rotated = permuteAxes(absorbRight(absorbLeft(adjoint(Q), L), Q), [0, 2, 1]);
  const onDiagonal = range(0, r).map((a) => a * (r + 1));
  return { Q, diagonals: take(view(rotated, [r * r, R]), 0, onDiagonal) };
}

/** The index of the slice of largest norm. */
function largestSlice(a: NdArray, axis: number): number {
  const squares = squaresAlong(a, axis);
  return Math.max(0, squares.indexOf(maxAbs(squares)));
}

/** The weights on the positions that give vᴴBv / vᴴv for a block B. */
function rayleighWeights({ core: { rows, columns } }: LocalCore, v: NdArray): NdArray {
  const products = hadamardCore(conjugate(take(v, 1, rows)), take(v, 1, columns));
  return view(scaled(products, 1 / (squaresAlong(v, 0)[0] || 1)), [1, -1]);
}

/** (P ⊗ I ⊗ Q) v. */
function onBothSides(P: NdArray, v: NdArray, Q: NdArray): NdArray {
  return view(times(leftUnfolding(absorbLeft(P, v)), Q, 'plain', 'transpose'), v.shape);
}

/** Which operator a block Jacobi preconditioner is to invert, and how. */
export interface JacobiSettings {
  readonly invert: BlockInverter;
  /** Inverts B − shift. @defaultValue 0 */
  readonly shift?: number;
  /** Whether to use complex Schur bases: dearer, but needed far from normal. @defaultValue false */
  readonly triangular?: boolean;
}

/**
 * An approximate inverse of B, or nothing if a block is refused.
 * `guess`, which should resemble the solution, says on which vectors it must be most accurate.
 */
export function blockJacobi(
  B: LocalOperator,
  guess: NdArray,
  { invert, shift = 0, triangular = false }: JacobiSettings,
): Inverse | undefined {
  const [[r, n, s], dtype, local] = [
    guess.shape,
    triangular ? 'complex128' : dtypeOf(guess),
    localCoreOf(B),
  ];
  const [L, R, byPosition, eye] = [
    stacked(B.left),
    stacked(B.right),
    local.byPosition,
    local.identity,
  ].map((a) => promote(a, dtype));
  const coupling = (weights: NdArray): NdArray =>
    view(times(weights, byPosition), [L.shape[1], R.shape[1]]);

  // 1. Change each basis to suit the operator as the largest fibre of the guess sees it.
  const [a, b] = [largestSlice(guess, 0), largestSlice(guess, 2)];
  const rayleigh = promote(rayleighWeights(local, take(take(guess, 0, [a]), 2, [b])), dtype);
  const seen = coupling(rayleigh);
  const entry = (side: NdArray, i: number): NdArray =>
    view(take(take(side, 0, [i]), 2, [i]), [1, -1]);
  const left = diagonalize(L, times(seen, entry(R, b), 'plain', 'transpose'), triangular);
  const right = diagonalize(R, times(entry(L, a), seen), triangular);

  // 2. Describe each block by two numbers, and sort the blocks into clusters.
  const meanOf = ({ pairs, sizes }: Cluster): NdArray => {
    const shares = allocate([r, s]);
    pairs.forEach((pair, t) => (shares.data[pair] = 1 / (sizes[t] * pairs.length)));
    const weights = times(
      times(left.diagonals, promote(shares, dtype), 'transpose'),
      right.diagonals,
    );
    const total = shares.data.reduce((sum, share) => sum + share);
    return addScaled(times(byPosition, view(weights, [-1, 1])), -shift * total, eye);
  };
  const weighAll = (weights: NdArray): NdArray => {
    const sums = times(
      times(left.diagonals, coupling(weights)),
      right.diagonals,
      'plain',
      'transpose',
    );
    const offset = times(weights, eye).data;
    return { ...sums, data: sums.data.map((sum, at) => sum - shift * offset[at % offset.length]) };
  };
  const mean = adjoint(meanOf({ pairs: range(0, r * s), sizes: new Array<number>(r * s).fill(1) }));
  const alongMean = scaled(mean, 1 / (squaresAlong(mean, 0)[0] || 1));
  const sorted = clusterBlocks(weighAll(rayleigh), weighAll(alongMean));

  // 3. Factor the mean of each cluster.
  const inverses: Inverse[] = [];
  for (const cluster of sorted) {
    const inverse = invert({
      ...local.core,
      shape: [1, n, n, 1],
      values: view(meanOf(cluster), [1, -1, 1]),
    });
    if (!inverse) return undefined;
    inverses.push(inverse);
  }
  const [intoLeft, intoRight] = [adjoint(left.Q), adjoint(right.Q)];
  return (v) => {
    const rotated = onBothSides(intoLeft, promote(v, dtype), intoRight);
    sorted.forEach((cluster, f) => solveCluster(rotated, cluster, inverses[f]));
    const z = onBothSides(left.Q, rotated, right.Q);
    if (dtype === dtypeOf(v)) return z;
    // The inverse of a real operator is real, so the imaginary part is only error.
    return { ...v, data: take({ shape: [v.data.length, 2], data: z.data }, 1, [0]).data };
  };
}
