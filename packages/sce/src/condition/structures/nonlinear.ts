// Vandermonde and Cauchy matrices, which are never formed to be differentiated.
import { type NdArray, RanktrainError } from '@ranktrain/core';
import { checkChoice, checkOptions } from '@ranktrain/core/authoring';
import { allocate, copy } from '@ranktrain/core/ndarray';
import { directSolver } from '../inverses/inverse.js';
import { checkedList, type Structure } from './structure.js';

/** Maps each real column of x, so that blocks and complex vectors need no code of their own. */
function byColumns(x: NdArray, map: (column: Float64Array) => Float64Array): NdArray {
  const [[n], y] = [x.shape, copy(x)];
  const k = x.data.length / n;
  for (let c = 0; c < k; c++) {
    map(new Float64Array(n).map((_, i) => x.data[i * k + c])).forEach(
      (value, i) => (y.data[i * k + c] = value),
    );
  }
  return y;
}

function checkDistinct(place: string, points: Float64Array): void {
  const repeated = points.toSorted().find((value, i, sorted) => value === sorted[i + 1]);
  if (repeated === undefined) return;
  throw new RanktrainError(
    'singular',
    `${place}: the points must be distinct, but ${repeated} comes twice`,
  );
}

/** Solves Vᵀa = f in place: divided differences, then Newton's form turned into powers. */
function solveDual(v: Float64Array, a: Float64Array): Float64Array {
  const last = v.length - 1;
  for (let k = 0; k < last; k++)
    for (let i = last; i > k; i--) a[i] = (a[i] - a[i - 1]) / (v[i] - v[i - k - 1]);
  for (let k = last - 1; k >= 0; k--) for (let i = k; i < last; i++) a[i] -= v[k] * a[i + 1];
  return a;
}

/** Solves Vx = b in place, by the transposes of the same steps in reverse. */
function solvePrimal(v: Float64Array, x: Float64Array): Float64Array {
  const last = v.length - 1;
  for (let k = 0; k < last; k++) for (let i = last; i > k; i--) x[i] -= v[k] * x[i - 1];
  for (let k = last - 1; k >= 0; k--) {
    for (let i = k + 1; i <= last; i++) x[i] /= v[i] - v[i - k - 1];
    for (let i = k; i < last; i++) x[i] -= x[i + 1];
  }
  return x;
}

/**
 * The Vandermonde system Vx = b with Vᵢⱼ = vⱼⁱ, or the `'dual'` Vᵀx = b of interpolation.
 * The parameters are the nodes. Its solver takes O(n²).
 *
 * @see Björck and Pereyra, Math. Comp. 24 (1970).
 */
export function vandermondeStructure(
  nodes: ArrayLike<number>,
  form: 'primal' | 'dual' = 'primal',
): Structure {
  const v = checkedList('nodes', nodes);
  checkDistinct('nodes', v);
  const dual = checkChoice('form', form, ['primal', 'dual']) === 'dual';
  const derivative = (z: Float64Array, x: Float64Array): Float64Array => {
    const y = new Float64Array(v.length);
    for (let j = 0; j < v.length; j++) {
      for (let i = 1, power = 1; i < v.length; i++, power *= v[j])
        y[dual ? j : i] += i * power * z[j] * x[dual ? i : j];
    }
    return y;
  };
  const solving =
    (transposed: boolean) =>
    (b: NdArray): NdArray =>
      byColumns(b, (column) => (transposed ? solveDual : solvePrimal)(v, column));
  return {
    parameters: v,
    derivative: (z, x) => byColumns(x, (column) => derivative(z, column)),
    solver: () => ({ solve: solving(dual), solveAdjoint: solving(!dual) }),
    size: v.length,
  };
}

/** The matrix uᵢvⱼ/(sᵢ − tⱼ). */
export interface CauchyGenerators {
  /** The points of the rows. */
  readonly s: ArrayLike<number>;
  /** The points of the columns. */
  readonly t: ArrayLike<number>;
  /** The factors of the rows. @defaultValue exactly 1 */
  readonly u?: ArrayLike<number>;
  /** The factors of the columns. @defaultValue exactly 1 */
  readonly v?: ArrayLike<number>;
}

/** A Cauchy or Cauchy-like matrix. Its parameters are s, t, and then u and v where they are given. */
export function cauchyStructure(generators: CauchyGenerators): Structure {
  checkOptions(generators, ['s', 't', 'u', 'v'], 'field');
  const s = checkedList('s', generators.s);
  const [n, t] = [s.length, checkedList('t', generators.t, s.length)];
  const [u, v] = (['u', 'v'] as const).map((name) =>
    checkedList(name, generators[name] ?? s.map(() => 1), n),
  );
  checkDistinct('s and t', Float64Array.from([...s, ...t]));
  const parameters = [...s, ...t, ...(generators.u ? u : []), ...(generators.v ? v : [])];

  const derivative = (z: Float64Array, x: Float64Array): Float64Array =>
    s.map((_, i) => {
      const du = generators.u ? z[2 * n + i] : 0;
      let sum = 0;
      for (let j = 0; j < n; j++) {
        const dv = generators.v ? z[z.length - n + j] : 0;
        const gap = s[i] - t[j];
        sum += ((du * v[j] + u[i] * dv - (u[i] * v[j] * (z[i] - z[n + j])) / gap) / gap) * x[j];
      }
      return sum;
    });
  const matrix = (): NdArray => {
    const C = allocate([n, n]);
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++) C.data[i * n + j] = (u[i] * v[j]) / (s[i] - t[j]);
    return C;
  };
  return {
    parameters,
    derivative: (z, x) => byColumns(x, (column) => derivative(z, column)),
    solver: () => directSolver(matrix()),
    size: n,
  };
}
