// Controls and designs are plain Float64Arrays.
import { checkFinite, invalid } from '@ranktrain/core/authoring';

/** A copy of a user's list of finite numbers, of the given length if there is one. */
export function vectorOf(place: string, list: ArrayLike<number>, length?: number): Float64Array {
  if (!Array.isArray(list) && !ArrayBuffer.isView(list))
    throw invalid(place, 'a list of numbers', list);
  if (length !== undefined && list.length !== length)
    throw invalid(place, `${length} numbers`, list, 'shape-mismatch');
  return Float64Array.from(list, (value, i) => checkFinite(`${place}[${i}]`, value));
}

/** Σ xᵢyᵢ. */
export function inner(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

/** Whether two vectors of one length have the same entries. */
export const same = (x: Float64Array, y: Float64Array): boolean =>
  x.every((value, i) => value === y[i]);

/** x + c·y. */
export function plus(x: Float64Array, c: number, y: Float64Array): Float64Array {
  const z = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) z[i] = x[i] + c * y[i];
  return z;
}

/** √Σ wᵢxᵢ², which for a lumped mass w is the L² norm. */
export function weightedNorm(x: Float64Array, weights: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += weights[i] * x[i] * x[i];
  return Math.sqrt(sum);
}
