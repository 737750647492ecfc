// Any law by Q1 elements, one to a pixel, with node i at the first corner of pixel i. The result is an
// upper bound for the material of square pixels, and exact for layers across an axis. All elements of
// a phase share one matrix, and none is assembled.
import type { NdArray, RealArray } from '@ranktrain/core';
import { allocate, maxAbs, view } from '@ranktrain/core/ndarray';
import { fft } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/ndarray';
import { coreOf } from '../../cores/automaton.js';
import { isVoid, meanOf, relativeEigenvalues } from '../material.js';
import type { Discretization } from './minimize.js';
import { neighboursIn } from './neighbours.js';
import { fractionsOf, type Pixels } from '../specimen.js';

/** ∫∂ᵢNₛ∂ⱼNₜ over the unit pixel, where bit k of a corner is its coordinate k. */
function gradientProduct(d: number, i: number, s: number, j: number, t: number): number {
  return range(0, d).reduce((product, k) => {
    const [own, other] = [s, t].map((corner) => 2 * ((corner >> k) & 1) - 1);
    if (k !== i && k !== j) return product * (own === other ? 1 / 3 : 1 / 6);
    return product * (k === i ? own : 1 / 2) * (k === j ? other : 1 / 2);
  }, 1);
}

/** Inverts a small definite matrix in place, by Gauss–Jordan elimination. */
function invert(A: Float64Array, m: number): void {
  for (let k = 0; k < m; k++) {
    const pivot = 1 / A[k * m + k];
    A[k * m + k] = 1;
    for (let b = 0; b < m; b++) A[k * m + b] *= pivot;
    for (let a = 0; a < m; a++) {
      if (a === k) continue;
      const factor = A[a * m + k];
      A[a * m + k] = 0;
      for (let b = 0; b < m; b++) A[a * m + b] -= factor * A[k * m + b];
    }
  }
}

/** The pseudo-inverse for the uniform law C, which is a real m × m matrix at each frequency. */
function uniformInverse(
  shape: readonly number[],
  C: Float64Array,
  m: number,
): Discretization['precondition'] {
  const [d, symbols] = [shape.length, allocate([...shape, m, m]).data];
  const [index, angles] = [
    new Int32Array(d),
    shape.map((n) => range(0, n).map((k) => (2 * Math.PI * k) / n)),
  ];
  const [mass, slope, stiffness] = [
    (angle: number): number => (2 + Math.cos(angle)) / 3,
    Math.sin,
    (angle: number): number => 4 * Math.sin(angle / 2) ** 2,
  ].map((symbol) => angles.map((list) => Float64Array.from(list, symbol)));
  for (let at = 0; at < symbols.length; at += m * m) {
    const K = symbols.subarray(at, at + m * m);
    for (let i = 0; i < d; i++) {
      for (let j = 0; j < d; j++) {
        let G = 1;
        for (let k = 0; k < d; k++)
          G *= (k !== i && k !== j ? mass : i === j ? stiffness : slope)[k][index[k]];
        for (let a = 0; a < m; a++)
          for (let b = 0; b < m; b++) K[a * m + b] += G * C[(i * m + a) * d * m + j * m + b];
      }
    }
    if (at > 0) invert(K, m);
    for (let k = d - 1; k >= 0 && ++index[k] === shape[k]; k--) index[k] = 0;
  }
  const transform = (a: NdArray, inverse: boolean): NdArray =>
    range(0, d).reduce((x, axis) => fft(x, { axis, inverse }), a);
  const own = new Float64Array(2 * m);
  return (r, out) => {
    const hat = transform(view({ shape: [r.length], data: r }, [...shape, m]), false);
    for (let node = 0, z = hat.data, entry = 0; node < z.length; node += 2 * m) {
      for (let at = 0; at < 2 * m; at++) {
        own[at] = z[node + at];
        z[node + at] = 0;
      }
      for (let a = node; a < node + 2 * m; a += 2) {
        for (let b = 0; b < 2 * m; b += 2, entry++) {
          z[a] += symbols[entry] * own[b];
          z[a + 1] += symbols[entry] * own[b + 1];
        }
      }
    }
    const { data } = transform(hat, true);
    for (let at = 0; at < out.length; at++) out[at] = data[2 * at];
  };
}

/** For each pixel, the nodes at its 2ᵈ corners. */
function cornersOf({ shape, phases }: Pixels): Int32Array {
  const [count, neighbours] = [2 ** shape.length, neighboursIn(shape)];
  const corners = new Int32Array(count * phases.length);
  for (let i = 0, at = 0; i < phases.length; i++, at += count) {
    const around = neighbours(i);
    corners[at] = i;
    for (let k = 0; k < shape.length; k++)
      for (let s = 0; s < 1 << k; s++)
        corners[at + (1 << k) + s] = corners[at + s] + around[2 * k] - i;
  }
  return corners;
}

export function finiteElements(pixels: Pixels): Discretization {
  const { shape, phases, material } = pixels;
  const { components: m, laws, loads, tensors } = material;
  const [d, fractions, corners] = [shape.length, fractionsOf(pixels), cornersOf(pixels)];
  const [count, n] = [2 ** d, m * 2 ** d];
  const voigt = meanOf(laws, fractions);
  const unit = maxAbs(voigt.data) || 1;
  const products = coreOf([d, count, d, count], (i, s, j, t) =>
    gradientProduct(d, i, s, j, t),
  ).data;
  const matrixOf = ({ data: C }: RealArray): Float64Array =>
    coreOf([count, m, count, m], (s, a, t, b) => {
      let sum = 0;
      for (let i = 0; i < d; i++)
        for (let j = 0; j < d; j++)
          sum +=
            products[((i * count + s) * d + j) * count + t] *
            (C[(i * m + a) * d * m + j * m + b] / unit);
      return sum;
    }).data;
  const matrices = laws.map((law) => (isVoid(law) ? undefined : matrixOf(law)));
  // The values at the corners of the field with each mean gradient.
  const linear = range(0, loads.shape[1]).map(
    (p) =>
      coreOf([count, m], (s, a) =>
        range(0, d).reduce(
          (sum, i) => sum + ((s >> i) & 1) * loads.data[(i * m + a) * loads.shape[1] + p],
          0,
        ),
      ).data,
  );
  const [none, u, v, forces] = [0, 1, 2, 3].map(() => new Float64Array(n));

  /** The linear field less φ on pixel i, counted from its first corner so that no digits cancel. */
  function gather(i: number, mean: Float64Array, phi: Float64Array, values: Float64Array): void {
    for (let s = 0, at = 0; s < count; s++)
      for (let a = 0, node = m * corners[count * i + s]; a < m; a++, at++)
        values[at] = mean[at] + (phi[m * i + a] - phi[node + a]);
  }
  /** K·u, where u is zero at the first corner. Two rows share each load of u. */
  function multiply(K: Float64Array): void {
    for (let row = 0, at = 0; row < n; row += 2, at += 2 * n) {
      let even = 0;
      let odd = 0;
      for (let column = m; column < n; column++) {
        even += K[at + column] * u[column];
        odd += K[at + n + column] * u[column];
      }
      forces[row] = even;
      forces[row + 1] = odd;
    }
  }

  const present = tensors.filter((_, phase) => fractions[phase] > 0);
  const precondition = present.every(isVoid)
    ? (): void => undefined
    : uniformInverse(
        shape,
        voigt.data.map((value) => value / unit),
        m,
      );
  // With C ≥ least·C̄ in every pixel, rᵀM⁻¹r/least bounds the energy of the error.
  const mean = meanOf(tensors, fractions);
  const least = present.some(isVoid)
    ? 0
    : Math.min(...present.map((C) => relativeEigenvalues(C, mean)[0]));
  const bound = (r: Float64Array): number => {
    const z = new Float64Array(r.length);
    precondition(r, z);
    return Math.abs(z.reduce((sum, value, at) => sum + value * r[at], 0)) / least;
  };
  return {
    pixels,
    unit,
    // An element matrix leaves a rotation free only to rounding.
    rounding: m > 1 ? 4 * Number.EPSILON : 0,
    start: () => new Float64Array(m * phases.length),
    apply(phi, out, p) {
      out.fill(0);
      const sign = p === undefined ? -1 : 1;
      for (let i = 0; i < phases.length; i++) {
        const K = matrices[phases[i]];
        if (!K) continue;
        gather(i, p === undefined ? none : linear[p], phi, u);
        multiply(K);
        for (let s = 0, at = 0; s < count; s++)
          for (let a = 0, node = m * corners[count * i + s]; a < m; a++)
            out[node + a] += sign * forces[at++];
      }
    },
    precondition,
    energy(p, phi, q, psi) {
      let sum = 0;
      for (let i = 0; i < phases.length; i++) {
        const K = matrices[phases[i]];
        if (!K) continue;
        gather(i, linear[p], phi, u);
        gather(i, linear[q], psi, v);
        multiply(K);
        for (let at = m; at < n; at++) sum += forces[at] * v[at];
      }
      return sum;
    },
    bound: least > 0 ? bound : undefined,
  };
}
