import {
  type DType,
  type NdArray,
  type Promoted,
  RanktrainError,
  type RealArray,
} from '@ranktrain/core';
import { checkArray, checkChoice } from '@ranktrain/core/authoring';
import { commonType, promote } from '@ranktrain/core/ndarray';
import type { Operation } from '../backend-interface.js';
import { backend } from '../backend.js';
import { wasmBackend } from '../wasm/backend.js';
import { transposes } from '../wasm/product.js';
import { symmetricProduct } from '../wasm/symmetric.js';

const operations: readonly Operation[] = ['plain', 'transpose', 'conjugate', 'adjoint'];

/**
 * The matrix product op(A) op(B).
 *
 * @example
 * multiply(Q, A, 'adjoint'); // QᴴA
 */
export function multiply<A extends DType = 'float64', B extends DType = 'float64'>(
  a: NdArray<A>,
  b: NdArray<B>,
  opA: Operation = 'plain',
  opB: Operation = 'plain',
): NdArray<Promoted<A, B>> {
  checkArray('a', a, 2);
  checkArray('b', b, 2);
  const columns = a.shape[transposes(checkChoice('opA', opA, operations)) ? 0 : 1];
  const rows = b.shape[transposes(checkChoice('opB', opB, operations)) ? 1 : 0];
  if (columns !== rows) {
    const message = `cannot multiply a matrix of ${columns} columns by one of ${rows} rows`;
    throw new RanktrainError('shape-mismatch', message);
  }
  const dtype = commonType(a, b) as Promoted<A, B>;
  return backend().multiply(promote(a, dtype), promote(b, dtype), opA, opB);
}

/** `multiply` without its checks, for algorithms whose operands have one type and fit. */
export function times<D extends DType>(
  a: NdArray<D>,
  b: NdArray<D>,
  opA: Operation = 'plain',
  opB: Operation = 'plain',
): NdArray<D> {
  return backend().multiply(a, b, opA, opB);
}

/** Up to this many rows, the whole product costs no more than its triangle. */
const fewRows = 48;

/** AAᵀ of a real matrix, in little over half the work of the product. */
export function gram(a: RealArray): RealArray {
  const whole = a.shape[0] <= fewRows || backend() !== wasmBackend;
  return whole ? times(a, a, 'plain', 'transpose') : symmetricProduct(a);
}
