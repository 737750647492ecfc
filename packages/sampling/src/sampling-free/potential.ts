// Φ = ½ rᵀΓ⁻¹r as a polynomial.
import type { RealArray } from '@ranktrain/core';
import {
  checkArray,
  checkFinite,
  checkPositive,
  invalid,
  isRecord,
  type Run,
  within,
} from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { cholesky, qr, solveTriangular } from '@ranktrain/linalg';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import {
  add,
  hadamard,
  norm,
  ones,
  type RealTrain,
  round,
  roundHadamard,
  scale,
  subtract,
  sumModes,
} from '@ranktrain/tt';
import { assemble, leftUnfolding } from '@ranktrain/tt/internal';
import { evaluate } from '@ranktrain/tt/functional';
import { evaluateExtended, type ExtendedTrain, withFirstCore } from '../extended.js';
import { randomPoints } from '../points/random.js';
import { chebyshevGrid, fromValues, legendre, type Polynomial, valuesOn } from './polynomials.js';

/** The covariance of the noise: one variance for all measurements, one for each, or a positive definite matrix. */
export type Noise = number | ArrayLike<number> | RealArray;

/** Multiplies columns by L⁻¹, where Γ = LLᵀ. */
export type Whitening = (columns: RealArray) => RealArray;

export function whiteningOf(noise: Noise, count: number): Whitening {
  if (isRecord(noise) && 'shape' in noise) {
    const Γ = noise as RealArray;
    checkArray('noise', Γ, 2);
    if (Γ.shape.some((n) => n !== count))
      throw invalid('noise.shape', `${count} × ${count}, as the data`, Γ.shape, 'shape-mismatch');
    const skew = addScaled(Γ, -1, transpose(Γ)).data.findIndex(
      (gap, at) =>
        Math.abs(gap) >
        1e-9 *
          Math.sqrt(
            Γ.data[(at % count) * (count + 1)] * Γ.data[Math.floor(at / count) * (count + 1)],
          ),
    );
    if (skew >= 0)
      throw invalid(
        `noise[${Math.floor(skew / count)}, ${skew % count}]`,
        'a symmetric matrix',
        Γ.data[skew],
      );
    const L = within('noise', () => cholesky(Γ));
    return (columns) => solveTriangular(L, columns, { lower: true });
  }
  const variances =
    typeof noise === 'number'
      ? new Array<number>(count).fill(noise)
      : Array.from(Object(noise) as ArrayLike<number>);
  if (variances.length !== count)
    throw invalid('noise', `one variance, ${count} of them, or a matrix`, noise, 'shape-mismatch');
  const factors = variances.map((variance) => checkPositive('noise', variance) ** -0.5);
  return (columns) => scaleAxis(columns, 0, factors);
}

/** The measurements as a column. */
export function dataColumn(data: ArrayLike<number>): RealArray {
  const values = Float64Array.from(Object(data) as ArrayLike<number>, (value, i) =>
    checkFinite(`data[${i}]`, value),
  );
  if (values.length === 0) throw invalid('data', 'a list of numbers', data);
  return { shape: [values.length, 1], data: values };
}

/** Once time is up, no exponential will follow, and a potential of this rank costs next to nothing. */
const hurriedRank = 4;

export interface PotentialSettings {
  /** The root mean square error allowed in Φ. */
  readonly allowed: number;
  readonly maxNodes: number;
  /** Whether to add up the constant, linear and quadratic terms, which cancel if the noise is small. */
  readonly expanded: boolean;
}

/**
 * The potential of whitened observations G and data δ. A degree p needs 2p + 1 nodes; where the cap
 * allows fewer, Φ is interpolated on those (Remark 4.3). `error` is what rounding discarded.
 */
export function potentialOf(
  G: ExtendedTrain,
  δ: RealArray,
  { allowed, maxNodes, expanded }: PotentialSettings,
  run: Run,
): { potential: Polynomial; error: number } {
  const bases = G.bases.map((basis) => legendre(basis, Math.min(2 * basis.size - 1, maxNodes)));
  const grids = bases.map(chebyshevGrid);
  const [first, ...rest] = G.coefficients.cores;
  const values = assemble([first, ...valuesOn(rest, G.bases, grids)]);
  const data = withFirstCore(ones(values.shape), δ);
  const rootSize = bases.reduce((product, { size }) => product * Math.sqrt(size), 1);
  const rms = (x: RealTrain): number => norm(x) / rootSize;
  const halfSum = (x: RealTrain): RealTrain => scale(sumModes(x, [0]), 0.5);

  const difference = subtract(values, data);
  const size = rms(expanded ? values : difference) ** 2 || 1;
  const maxRank = run.interruption() ? Math.min(run.maxRank, hurriedRank) : run.maxRank;
  const limits = { tolerance: Math.min(1e-2, Math.max(1e-14, allowed / (4 * size))), maxRank };
  // This also brings the first mode down to the rank, however many sensors there are.
  const r = round(expanded ? values : difference, limits);
  const compact = withFirstCore(r.train, qr(leftUnfolding(r.train.cores[0])).R);
  const square = roundHadamard(compact, compact, { ...limits, ...sharedControls(run) });
  const quadratic = halfSum(square.train);
  const whole = expanded
    ? add(quadratic, halfSum(hadamard(data, subtract(data, scale(values, 2)))))
    : quadratic;
  const Φ = round(whole, {
    ...limits,
    tolerance: Math.min(1e-2, Math.max(1e-14, allowed / (2 * rms(whole) || 1))),
  });
  const error = Math.hypot(size * r.error, rms(square.train) * square.error, rms(whole) * Φ.error);
  return { potential: fromValues(Φ.train, bases, grids), error };
}

/** Φ at points of the prior, straight from whitened observations G and data δ. */
export function priorPotentials(
  G: ExtendedTrain,
  δ: RealArray,
  count: number,
  seed: number | undefined,
  first = 0,
): { points: Float64Array; values: Float64Array } {
  const [d, m] = [G.bases.length, δ.data.length];
  const uniform = randomPoints(d, seed, 'prior')(first, new Float64Array(count * d));
  const points = uniform.map((u, at) => G.bases[at % d].law.quantile(u));
  const squares = squaresAlong(
    { shape: [count, m], data: evaluateExtended(G, points).map((g, at) => g - δ.data[at % m]) },
    0,
  );
  return { points, values: squares.map((square) => square / 2) };
}

/** The root mean square error of a potential under the prior. */
export function potentialError(
  Φ: Polynomial,
  G: ExtendedTrain,
  δ: RealArray,
  seed: number,
): number {
  const { points, values } = priorPotentials(G, δ, 256, seed);
  return norm2(evaluate(Φ, points).map((value, p) => value - values[p])) / 16;
}

/** The readings in deviations of the noise. */
export function whitened({ bases, coefficients }: ExtendedTrain, whiten: Whitening): ExtendedTrain {
  return {
    bases,
    coefficients: withFirstCore(coefficients, whiten(leftUnfolding(coefficients.cores[0]))),
  };
}
