import type { Plugin, RealArray } from '@ranktrain/core';
import { checkFunction, invalid } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import { cholesky, solveDense } from '@ranktrain/linalg';
import { arraySpace, checkSquare, solverOf, times } from '@ranktrain/linalg/internal';
import { addScaled, identity, scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { GalerkinOperator } from '../galerkin/operator.js';

/** What a preconditioner may know of the matrix [Â, I ⊗ Bᵀ; I ⊗ B, 0]. */
export interface SaddleBlocks {
  /** The number of polynomials. */
  readonly size: number;
  /** The product with Â. */
  readonly apply: GalerkinOperator;
  /** The mean A₀ of the spatial matrix. */
  readonly mean: sparse.RealSparseMatrix;
  /** B. */
  readonly constraint: sparse.RealSparseMatrix;
  /** The diagonal of the pressure's mass matrix N. */
  readonly weights: Float64Array;
  /** The weight γ of the augmented family. */
  readonly gamma: number;
  /** The G for which G ⊗ R is nearest to Â in the Frobenius norm. */
  nearestFactor(R: sparse.RealSparseMatrix): RealArray;
  /** The inner solve that the user chose for a matrix like B D₀⁻¹ Bᵀ. */
  invertSchur(S: sparse.RealSparseMatrix): GalerkinOperator;
  /** The inner solve that the user chose for a matrix like A₀ + γ⁻¹ BᵀN⁻¹B. */
  invertAugmented(H: sparse.RealSparseMatrix): GalerkinOperator;
}

/**
 * Prepares the inverses of the two blocks of a symmetric positive definite preconditioner: the
 * plug-in kind `saddlePreconditioners`. Neither may change its argument.
 */
export type SaddlePreconditioner = (blocks: SaddleBlocks) => {
  readonly flux: GalerkinOperator;
  readonly pressure: GalerkinOperator;
};

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Preconditioners of stochastic Galerkin saddle-point systems. */
    saddlePreconditioners: SaddlePreconditioner;
  }
}

/** A matrix L on the polynomials, by its products X L and X L⁻¹. */
interface Factor {
  readonly times: GalerkinOperator;
  readonly over: GalerkinOperator;
}

const reciprocals = (values: Float64Array): Float64Array => values.map((value) => 1 / value);
const unit: Factor = { times: (X) => X, over: (X) => X };

function full(L: RealArray): Factor {
  const inverse = solveDense(L, identity(L.shape[0]));
  return { times: (X) => times(X, L), over: (X) => times(X, inverse) };
}

function diagonal({ shape: [size], data }: RealArray): Factor {
  const d = new Float64Array(size).map((_, j) => data[j * size + j]);
  const inverse = reciprocals(d);
  return { times: (X) => scaleAxis(X, 1, d), over: (X) => scaleAxis(X, 1, inverse) };
}

/** Makes L from the nearest Kronecker factor, which is computed only if it is asked for. */
type Choice = (nearest: () => RealArray) => Factor;

/** M diag(d) Mᵀ. */
export function congruence(M: sparse.RealSparseMatrix, d: Float64Array): sparse.RealSparseMatrix {
  const half = sparse.multiply(M, sparse.fromDiagonal(d.map(Math.sqrt)));
  return sparse.multiply(half, sparse.transpose(half));
}

/** γ⁻¹BᵀN⁻¹B. */
const penaltyOf = ({ constraint, weights, gamma }: SaddleBlocks): sparse.RealSparseMatrix =>
  congruence(
    sparse.transpose(constraint),
    weights.map((w) => 1 / (gamma * w)),
  );

/** blockdiag(L ⊗ D₀, L⁻¹ ⊗ S₀), with D₀ = diag A₀ and S₀ = B D₀⁻¹ Bᵀ. */
const schurFamily =
  (choose: Choice): SaddlePreconditioner =>
  (blocks) => {
    const D = sparse.diagonal(blocks.mean).data;
    const [L, inverseD] = [
      choose(() => blocks.nearestFactor(sparse.fromDiagonal(D))),
      reciprocals(D),
    ];
    const inverseS = blocks.invertSchur(congruence(blocks.constraint, inverseD));
    return {
      flux: (R) => L.over(scaleAxis(R, 0, inverseD)),
      pressure: (R) => L.times(inverseS(R)),
    };
  };

/** blockdiag(L ⊗ H, L⁻¹ ⊗ γN), with H = A₀ + γ⁻¹BᵀN⁻¹B. */
const augmentedFamily =
  (choose: Choice): SaddlePreconditioner =>
  (blocks) => {
    const L = choose(() => blocks.nearestFactor(blocks.mean));
    const inverseH = blocks.invertAugmented(sparse.add(blocks.mean, penaltyOf(blocks)));
    const inverseN = blocks.weights.map((w) => 1 / (blocks.gamma * w));
    return {
      flux: (R) => L.over(inverseH(R)),
      pressure: (R) => L.times(scaleAxis(R, 0, inverseN)),
    };
  };

/** The ideal preconditioner's inner solves go to rounding, so that it is a fixed linear map. */
const idealTolerance = 1e-13;
/** They stop here if rounding keeps them above that. */
const maxIdealSteps = 2000;

/**
 * The ideal preconditioner blockdiag(Â + L ⊗ γ⁻¹BᵀN⁻¹B, L⁻¹ ⊗ γN), with which MINRES needs about
 * three steps. It is a reference: each use solves with its first block to rounding, by conjugate
 * gradients. The name `'Pdiv'` is this with L = I.
 *
 * @param L - Symmetric positive definite, with a row for each polynomial.
 */
export function idealPreconditioner(L?: RealArray): SaddlePreconditioner {
  if (L) {
    checkSquare('L', L);
    cholesky(L);
  }
  return (blocks) => {
    if (L && L.shape[0] !== blocks.size)
      throw invalid('L', `${blocks.size} rows`, L.shape[0], 'shape-mismatch');
    const [factor, penalty, space] = [
      L ? full(L) : unit,
      penaltyOf(blocks),
      arraySpace<'float64'>(),
    ];
    const { flux: precondition, pressure } = augmentedFamily(() => factor)(blocks);
    const apply: GalerkinOperator = (X) =>
      addScaled(blocks.apply(X), 1, factor.times(sparse.multiply(penalty, X)));
    const flux: GalerkinOperator = (R) => {
      const size = space.norm(R);
      if (size === 0) return R;
      let steps = 0;
      const done = (residual: number): boolean =>
        residual < idealTolerance || ++steps >= maxIdealSteps;
      return space.combine(
        [size],
        [
          solverOf('cg')({ space, apply, precondition }, space.combine([1 / size], [R]), done)
            .solution,
        ],
      );
    };
    return { flux, pressure };
  };
}

const choices: readonly Choice[] = [
  () => unit,
  (nearest) => full(nearest()),
  (nearest) => diagonal(nearest()),
];

/** The seven preconditioners of Powell and Ullmann. */
export const saddlePlugin: Plugin = {
  name: '@ranktrain/sg-fem',
  saddlePreconditioners: {
    P0: schurFamily(choices[0]),
    P1: schurFamily(choices[1]),
    P2: schurFamily(choices[2]),
    P0div: augmentedFamily(choices[0]),
    P1div: augmentedFamily(choices[1]),
    P2div: augmentedFamily(choices[2]),
    Pdiv: idealPreconditioner(),
  },
};

/** The preconditioner that `choice` names or is. */
export function saddlePreconditionerOf(
  choice: string | SaddlePreconditioner,
): SaddlePreconditioner {
  const preconditioner = resolve('saddlePreconditioners', choice, saddlePlugin);
  checkFunction('preconditioner', preconditioner);
  return preconditioner;
}
