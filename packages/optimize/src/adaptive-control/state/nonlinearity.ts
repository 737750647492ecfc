import { RanktrainError } from '@ranktrain/core';
import { invalid, maxAbs, type Run } from '@ranktrain/core/internal';
import { entrywise } from '@ranktrain/cross';
import { add, norm, type RealTrain, scale } from '@ranktrain/tt';
import { vectorOf } from '../../common/vectors.js';
import type { TensorSpace } from '../discretization/space.js';
import { type Approximate, product } from './product.js';

/** A polynomial by its coefficients from the constant on, as `[0, 0, 0, 1]` for y³, or any smooth function. */
export type Nonlinearity = readonly number[] | ((y: number) => number);

/** φ − φ(0). */
export interface Reaction {
  /** Its coefficients from the linear one on, if it is a polynomial. */
  readonly powers?: Float64Array;
  /** Itself or a derivative, for arguments of about the given size. */
  derivative(order: 0 | 1 | 2, size: number): (y: number) => number;
}

const differentiated = (c: Float64Array): Float64Array =>
  c.subarray(1).map((value, k) => (k + 1) * value);

function polynomial(powers: Float64Array): Reaction {
  const value = Float64Array.of(0, ...powers);
  const all = [value, differentiated(value), differentiated(differentiated(value))];
  return {
    powers,
    derivative: (order) => (y) => all[order].reduceRight((sum, c) => sum * y + c, 0),
  };
}

/** Checks φ, and splits it into its value at 0 and the rest. */
export function reactionOf(given: Nonlinearity): { reaction?: Reaction; offset: number } {
  if (typeof given !== 'function') {
    const c = vectorOf('nonlinearity', given);
    const degree = c.findLastIndex(Boolean);
    return {
      reaction: degree > 0 ? polynomial(c.slice(1, degree + 1)) : undefined,
      offset: c.at(0) ?? 0,
    };
  }
  const φ = (y: number): number => {
    const value = given(y);
    if (Number.isFinite(value)) return value;
    throw invalid(`nonlinearity at ${y}`, 'a finite number', value, 'not-finite');
  };
  const offset = φ(0);
  const derivative: Reaction['derivative'] = (order, size) => {
    const h = (order === 1 ? 1e-5 : 1e-3) * (size || 1e-3);
    if (order === 0) return (y) => φ(y) - offset;
    return order === 1
      ? (y) => (φ(y + h) - φ(y - h)) / (2 * h)
      : (y) => (φ(y + h) - 2 * φ(y) + φ(y - h)) / h ** 2;
  };
  return { reaction: { derivative }, offset };
}

/** Σ c[k] yᵏ⁺¹, by Horner's rule. */
function horner(
  space: TensorSpace,
  c: Float64Array,
  y: RealTrain,
  tolerance: number,
  run: Run,
): Approximate {
  let [train, error] = [scale(y, c[c.length - 1]), 0];
  for (let k = c.length - 2; k >= 0; k--) {
    const next = product(space, train, y, tolerance / (c.length - 1), run);
    // Earlier errors were about as large a share of their own factors.
    [train, error] = [
      c[k] === 0 ? next.train : add(next.train, scale(y, c[k])),
      next.error * (c.length - 1),
    ];
  }
  return { train, error };
}

/** φ(y) − φ(0) or φ′(y) at the vertices and Gauss points: by products for a polynomial, else by cross. */
export function compose(
  space: TensorSpace,
  reaction: Reaction,
  order: 0 | 1,
  y: RealTrain,
  tolerance: number,
  run: Run,
): Approximate {
  const { powers } = reaction;
  if (powers && order === 0) return horner(space, powers, y, tolerance, run);
  if (powers) {
    const slopes = powers.map((c, k) => (k + 1) * c);
    const constant = space.certain(new Float64Array(y.shape[0]).fill(slopes[0]));
    if (slopes.length === 1) return { train: constant, error: 0 };
    const { train, error } = horner(space, slopes.subarray(1), y, tolerance, run);
    return { train: slopes[0] === 0 ? train : add(train, constant), error };
  }

  const [mean, { norm: size }] = [space.mean(y), space.norms(y, space.elements.nodal.load)];
  const volume = space.elements.lumped.reduce((sum, m) => sum + m);
  const f = reaction.derivative(order, Math.max(maxAbs(mean), size / Math.sqrt(volume)));
  if (size === 0 || space.points.every((d) => d === 1))
    return { train: space.certain(mean.map(f)), error: 0 };
  try {
    const values = space.byWeights(y, -1);
    const options = {
      tolerance: Math.max(tolerance, order === 1 ? 1e-9 : 0),
      seed: run.seed,
      maxRank: 2 * run.maxRank,
      start: values,
    };
    const { train, error } = entrywise(f, [values], options);
    const weighted = space.byWeights(train, 1);
    return {
      train: weighted,
      error: (Number.isFinite(error) ? error : 1) * norm(space.byMass(weighted, 1)),
    };
  } catch (error) {
    // The argument of φ says more than the index of an entry.
    throw error instanceof RanktrainError && error.cause instanceof RanktrainError
      ? error.cause
      : error;
  }
}
