// The cell problem's operators on the full grid.
import type { NdArray, RealArray } from '@ranktrain/core';
import { allocate, sizeOf, view } from '@ranktrain/core/ndarray';
import { fft } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/ndarray';
import type { Material } from './material.js';

/** Adds c times the periodic central difference of `u` along an axis to `out`. */
function addDifference(
  out: Float64Array,
  u: Float64Array,
  shape: readonly number[],
  axis: number,
  c: number,
): void {
  const [n, stride] = [shape[axis], sizeOf(shape.slice(axis + 1))];
  const length = n * stride;
  for (let base = 0; base < u.length; base += length) {
    const end = base + length - stride;
    for (let at = base + stride; at < end; at++) out[at] += c * (u[at + stride] - u[at - stride]);
    for (let j = 0; j < (n > 2 ? stride : 0); j++) {
      out[base + j] += c * (u[base + stride + j] - u[end + j]);
      out[end + j] += c * (u[base + j] - u[end - stride + j]);
    }
  }
}

/** Fields are arrays (components, nodes). */
export class Cell {
  private readonly chi: RealArray;
  private readonly material: Material;
  private readonly size: number;
  /** 1/(2h), where the longest side has length 1. */
  private readonly c: number;

  constructor(chi: RealArray, material: Material) {
    [this.chi, this.material, this.size, this.c] = [
      chi,
      material,
      chi.data.length,
      Math.max(...chi.shape) / 2,
    ];
  }

  private row(a: RealArray, i: number): Float64Array {
    return a.data.subarray(i * this.size, (i + 1) * this.size);
  }

  /** E − ∇φ. */
  gradient(phi: RealArray, E?: Float64Array): RealArray {
    const m = this.material.components;
    const G = allocate([this.chi.shape.length * m, this.size]);
    for (let at = 0; at < G.shape[0]; at++)
      addDifference(
        this.row(G, at).fill(E?.[at] ?? 0),
        this.row(phi, at % m),
        this.chi.shape,
        Math.floor(at / m),
        -this.c,
      );
    return G;
  }

  flux(G: RealArray): RealArray {
    const [A, B] = this.material.laws;
    const [F, chi] = [allocate(G.shape), this.chi.data];
    A.data.forEach((a, at) => {
      const [b, out, g] = [
        B.data[at],
        this.row(F, Math.floor(at / G.shape[0])),
        this.row(G, at % G.shape[0]),
      ];
      if (a !== 0 || b !== 0)
        for (let p = 0; p < chi.length; p++) out[p] += (b + (a - b) * chi[p]) * g[p];
    });
    return F;
  }

  divergence(F: RealArray): RealArray {
    const m = this.material.components;
    const out = allocate([m, this.size]);
    for (let at = 0; at < F.shape[0]; at++)
      addDifference(
        this.row(out, at % m),
        this.row(F, at),
        this.chi.shape,
        Math.floor(at / m),
        this.c,
      );
    return out;
  }

  /** The pseudo-inverse of the operator of the isotropic law C, which is α|ξ|² + βξξᵀ at each frequency. */
  uniformInverse(C: RealArray): (r: RealArray) => RealArray {
    const { shape } = this.chi;
    const [d, m, size] = [shape.length, this.material.components, this.size];
    const alpha = C.data[(C.shape[0] + 1) * (m > 1 ? 1 : 0)];
    const ratio = 1 - alpha / C.data[0];
    const symbols = shape.map((n) =>
      new Float64Array(n).map((_, k) =>
        (2 * k) % n === 0 ? 0 : 2 * this.c * Math.sin((2 * Math.PI * k) / n),
      ),
    );
    const transform = (a: NdArray, inverse: boolean): NdArray =>
      range(1, d + 1).reduce((x, axis) => fft(x, { axis, inverse }), a);
    return (r) => {
      const hat = transform(view(r, [m, ...shape]), false);
      const [z, xi, index] = [hat.data, new Float64Array(d), new Int32Array(d)];
      for (let p = 0; p < size; p++) {
        let squares = 0;
        for (let k = 0; k < d; k++) squares += (xi[k] = symbols[k][index[k]]) ** 2;
        const weight = squares && 1 / (alpha * squares);
        for (let at = 2 * p; at < 2 * p + 2; at++) {
          let along = 0;
          for (let a = 0; a < m && m > 1; a++)
            along += xi[a] * z[at + 2 * a * size] * ratio * alpha * weight;
          for (let a = 0; a < m; a++)
            z[at + 2 * a * size] = weight * (z[at + 2 * a * size] - along * xi[a]);
        }
        for (let k = d - 1; k >= 0 && ++index[k] === shape[k]; k--) index[k] = 0;
      }
      const { data } = transform(hat, true);
      const result = allocate(r.shape);
      for (let at = 0; at < result.data.length; at++) result.data[at] = data[2 * at];
      return result;
    };
  }
}
