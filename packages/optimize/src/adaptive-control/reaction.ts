// The nonlinearity φ as a function of one number.
import { invalid } from '@ranktrain/core/authoring';
import { vectorOf } from '../common/vectors.js';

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

/** The relative step of a first difference: near the cube root of the rounding unit. */
const firstDifference = 1e-5;
/** That of a second difference, which rounding harms more. */
const secondDifference = 1e-3;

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
    const h = (order === 1 ? firstDifference : secondDifference) * (size || 1e-3);
    if (order === 0) return (y) => φ(y) - offset;
    return order === 1
      ? (y) => (φ(y + h) - φ(y - h)) / (2 * h)
      : (y) => (φ(y + h) - 2 * φ(y) + φ(y - h)) / h ** 2;
  };
  return { reaction: { derivative }, offset };
}
