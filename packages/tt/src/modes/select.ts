import type { DType, NdArray, Promoted } from '@ranktrain/core';
import { checkFinite, checkInteger, checkList, invalid } from '@ranktrain/core/authoring';
import { checkTwoOperands } from '@ranktrain/core/internal';
import { commonType } from '@ranktrain/core/ndarray';
import { take } from '@ranktrain/linalg/ndarray';
import { absorbLeft, absorbRight, contractMode, mirror, rightUnfolding } from '../format/cores.js';
import { balance, equilibrate, withScale } from '../format/scale.js';
import { assemble, checkTrain, promoteTrain, type TensorTrain } from '../format/train.js';

/** The train in which each core with two axes, having lost its mode, has joined a neighbour. */
export function withoutMatrices<D extends DType>(parts: readonly NdArray<D>[]): TensorTrain<D> {
  const { cores: balanced, exponent } = balance(parts);
  const cores: NdArray<D>[] = [];
  let [carry, shift]: [NdArray<D> | undefined, number] = [undefined, 0];
  for (const part of balanced) {
    // A long run of matrices would overflow, so each product is brought back near 1.
    const flat = carry ? absorbLeft(carry, part) : part;
    const { array, exponents } = equilibrate({
      ...flat,
      shape: [1, flat.shape.reduce((a, b) => a * b), 1],
    });
    const joined: NdArray<D> = { ...array, shape: flat.shape };
    shift += exponents[0];
    carry = part.shape.length === 2 ? joined : undefined;
    if (!carry) cores.push(joined);
  }
  if (carry) cores.push(absorbRight(cores.pop() as NdArray<D>, carry));
  return withScale({ cores, exponent: exponent + shift });
}

/**
 * A part of `x`. For each mode, a number fixes it and removes it, a list picks those indices,
 * and `null` keeps it whole.
 *
 * @example
 * slice(x, [3, null, [0, 2]]); // x[3, :, [0, 2]]
 */
export function slice<D extends DType>(
  x: TensorTrain<D>,
  choices: readonly (number | readonly number[] | null)[],
): TensorTrain<D> {
  checkTrain('x', x);
  checkList('choices', choices);
  if (choices.length !== x.shape.length)
    throw invalid('choices', `one for each of ${x.shape.length} modes`, choices, 'shape-mismatch');
  if (choices.every((choice) => typeof choice === 'number'))
    throw invalid('choices', 'a mode that stays; for one entry, use entry', choices);
  const parts = x.cores.map((core, k) => {
    const choice = choices[k];
    if (choice === null) return core;
    const check = (i: number): number => checkInteger(`choices[${k}]`, i, 0, x.shape[k] - 1);
    if (typeof choice === 'number') return rightUnfolding(take(core, 1, [check(choice)]));
    checkList(`choices[${k}]`, choice, 1);
    return take(core, 1, choice.map(check));
  });
  return withoutMatrices(parts);
}

/**
 * The sum of `x` over some of its modes.
 *
 * @param weights - For each of `modes`, a weight for each index, as in a quadrature rule.
 */
export function sumModes<D extends DType>(
  x: TensorTrain<D>,
  modes: readonly number[],
  weights?: readonly ArrayLike<number>[],
): TensorTrain<D> {
  checkTrain('x', x);
  checkList('modes', modes);
  const d = x.shape.length;
  modes.forEach((k, i) => checkInteger(`modes[${i}]`, k, 0, d - 1));
  if (new Set(modes).size < modes.length || modes.length === d)
    throw invalid('modes', 'distinct modes, and not all of them; for all, use sum', modes);
  const { cores, exponent } = balance(x.cores);
  modes.forEach((k, i) => {
    const w = weights ? (weights.at(i) ?? []) : new Float64Array(x.shape[k]).fill(1);
    if (w.length !== x.shape[k])
      throw invalid(
        `weights[${i}]`,
        `${x.shape[k]} numbers for mode ${k}`,
        w.length,
        'shape-mismatch',
      );
    cores[k] = contractMode(
      cores[k],
      Float64Array.from(w, (value) => checkFinite(`weights[${i}]`, value)),
    );
  });
  return withScale({ cores: withoutMatrices(cores).cores, exponent });
}

/** `x` with its modes in the opposite order, exactly. It converts between the two orders of bits. */
export function reverse<D extends DType>(x: TensorTrain<D>): TensorTrain<D> {
  checkTrain('x', x);
  return assemble(mirror(x.cores));
}

/** x ⊗ y, exactly: the modes of `x` and then those of `y`. */
export function kronecker<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
): TensorTrain<Promoted<A, B>>;
export function kronecker<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
  ...surplus: unknown[]
): TensorTrain<Promoted<A, B>> {
  checkTwoOperands('kronecker', surplus);
  checkTrain('x', x);
  checkTrain('y', y);
  const dtype = commonType(x, y) as Promoted<A, B>;
  return assemble([x, y].flatMap((factor) => promoteTrain(factor, dtype).cores));
}
