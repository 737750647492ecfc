import { type NdArray, RanktrainError } from '@ranktrain/core';
import { checkOptions, invalid } from '@ranktrain/core/authoring';
import { commonType, maxAbs, norm2, promote } from '@ranktrain/core/ndarray';
import { findAsymmetry, realDiagonal } from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  asSparse,
  checkCoefficient,
  checkedArray,
  checkSameShape,
  magnitudes,
  type Matrix,
} from '../matrix.js';
import { estimateChanges } from './entrywise.js';
import { frobeniusCondition, oneNormCondition } from './normwise.js';
import type { Confidence, SamplingOptions } from './sampling.js';
import { linearStructure } from './structures/linear.js';

/** Steps of iterative refinement. In one precision, more gain nothing. */
const refinementSteps = 2;

/** A system to judge. Without `b`, only its matrix is. */
export interface DiagnosedSystem {
  /** Square, dense or sparse. */
  readonly matrix: Matrix;
  /** The right-hand side, a vector. */
  readonly b?: NdArray | Float64Array;
  /** A solution of your own. @defaultValue computed, and refined */
  readonly x?: NdArray | Float64Array;
}

/** How far a solution can be trusted. */
export interface SolutionTrust {
  /** The solution. */
  readonly x: NdArray;
  /** ‖b − Ax‖ / ‖b‖. */
  readonly residual: number;
  /** For each entry, the error that its residual shows plus what rounding the data may cause. */
  readonly errors: Float64Array;
  /** The right decimal digits of each entry, from 0 to 15. */
  readonly entryDigits: Int32Array;
  /** The same for the largest error, against the largest entry. */
  readonly digits: number;
  /** The chance, for each entry, that the effect of rounding was estimated well. */
  readonly confidence: Confidence;
}

/** The result of {@link diagnose}. */
export interface Diagnosis {
  /** A matrix that is not Hermitian is `'unsymmetric'`. */
  readonly kind: 'positive-definite' | 'negative-definite' | 'indefinite' | 'unsymmetric';
  /** The estimate of ‖A‖_F‖A⁻¹‖_F. */
  readonly frobenius: number;
  /** The estimate of ‖A‖₁‖A⁻¹‖₁, which is a lower bound. */
  readonly oneNorm: number;
  /** The solves behind `frobenius`. */
  readonly samples: number;
  /** How far to trust `frobenius`. */
  readonly confidence: Confidence;
  /** Present if b was given. */
  readonly solution?: SolutionTrust;
  /** What the user should know, in plain words. */
  readonly warnings: string[];
}

/** Up to this order, exact condition numbers cost next to nothing. */
const exactOrder = 200;

function classify(A: sparse.SparseMatrix): {
  kind: Diagnosis['kind'];
  solver: sparse.Factorization;
} {
  if (findAsymmetry(A, 4 * Number.EPSILON))
    return { kind: 'unsymmetric', solver: sparse.factorize(A) };
  try {
    if (realDiagonal(A)[0] > 0) return { kind: 'positive-definite', solver: sparse.cholesky(A) };
    const analysis = sparse.analyze(A);
    sparse.cholesky(sparse.scale(A, -1), { analysis });
    return { kind: 'negative-definite', solver: sparse.lu(A, { analysis }) };
  } catch (error) {
    if (!(error instanceof RanktrainError && error.code === 'indefinite')) throw error;
    return { kind: 'indefinite', solver: sparse.lu(A) };
  }
}

const digitsOf = (error: number, size: number): number =>
  error === 0 ? 15 : Math.max(0, Math.min(15, Math.floor(Math.log10(size / error))));

function assessSolution(
  A: sparse.SparseMatrix,
  solver: sparse.Factorization,
  given: NdArray,
  own: NdArray | undefined,
  sampling: SamplingOptions,
): SolutionTrust {
  const b = promote(given, commonType(A, given, own ?? {}));
  const residual = (x: NdArray): NdArray => addScaled(b, -1, sparse.multiply(A, x));
  let refined: NdArray = sparse.solve(solver, b);
  for (let step = 0; step < refinementSteps; step++)
    refined = addScaled(refined, 1, sparse.solve(solver, residual(refined)));
  const x = own ? promote(own, commonType(b)) : refined;

  const system = { structure: linearStructure(A, 'sparse'), x: refined, b, solver };
  const { forwardError, confidence } = estimateChanges(system, {
    ...sampling,
    perturbations: 'relative',
  });
  const r = residual(x);
  // The estimate may be short by the stated factor, so that much is allowed for.
  const allowance = confidence.probability < 1 ? confidence.factor : 1;
  const errors = magnitudes(sparse.solve(solver, r)).map(
    (shown, i) => shown + allowance * forwardError.data[i],
  );
  const sizes = magnitudes(x);
  return {
    x,
    residual: norm2(r.data) / (norm2(b.data) || 1),
    errors,
    entryDigits: Int32Array.from(errors, (error, i) => digitsOf(error, sizes[i])),
    digits: digitsOf(maxAbs(errors), maxAbs(sizes)),
    confidence,
  };
}

/**
 * Both condition numbers of a matrix and, given b, the digits to trust in each entry of the
 * solution, all from one factorisation. By default it takes enough samples to be within a factor 2
 * with probability 0.999. The data are taken to be right to their last bit.
 *
 * @throws RanktrainError with code `'singular'` if the matrix is so to working precision.
 * @example
 * diagnose({ matrix: fromBands(2, { 0: 3 }), b: Float64Array.of(1, 2) }).oneNorm; // 1
 */
export function diagnose(
  system: DiagnosedSystem,
  options: Pick<SamplingOptions, 'samples' | 'seed'> = {},
): Diagnosis {
  checkOptions(system, ['matrix', 'b', 'x'], 'field');
  checkOptions(options, ['samples', 'seed']);
  checkCoefficient('matrix', system.matrix);
  const [matrix, { samples, seed }] = [asSparse(system.matrix), options];
  const [n] = matrix.shape;
  const [b, x] = (['b', 'x'] as const).map((name) => {
    const vector = system[name] && checkedArray(name, system[name]);
    if (vector) checkSameShape(name, vector, [n]);
    return vector;
  });
  if (x && !b) throw invalid('b', 'the right-hand side, to judge x by', b);
  if (matrix.columns.length < n)
    throw new RanktrainError('singular', 'the matrix is singular: one of its rows is zero');

  const { kind, solver } = classify(matrix);
  const sampling = {
    seed,
    factor: 2,
    ...(samples === undefined ? { probability: 0.999 } : { samples }),
  };
  const exact = n <= exactOrder && samples === undefined;
  const frobenius = frobeniusCondition(
    { matrix, solver },
    exact ? { factor: 2, samples: n } : sampling,
  );
  const oneNorm = oneNormCondition(
    { matrix, solver },
    { seed, columns: frobenius.samples === n ? n : 4 },
  );
  if (!Number.isFinite(frobenius.condition + oneNorm.condition)) {
    throw new RanktrainError(
      'singular',
      'the matrix is so nearly singular that its condition number overflows',
    );
  }
  return {
    kind,
    frobenius: frobenius.condition,
    oneNorm: oneNorm.condition,
    samples: frobenius.samples,
    confidence: frobenius.confidence,
    ...(b && { solution: assessSolution(matrix, solver, b, x, sampling) }),
    warnings: [...new Set([...frobenius.warnings, ...oneNorm.warnings])],
  };
}
