// Linear elasticity on one mesh. All of it is plain data, so that samples can go to other threads.
import type { RealArray } from '@ranktrain/core';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { Simplices } from './simplices.js';

/** A Lamé coefficient on every cell: the terms times (1, ξ from `first` on), or their exponential. */
export interface Modulus {
  readonly terms: RealArray;
  readonly first: number;
  readonly lognormal: boolean;
}

/** The unknowns are the displacements in the directions that the supports leave free. */
export interface Elasticity {
  readonly simplices: Simplices;
  readonly lame: readonly [Modulus, Modulus];
  readonly planeStress: boolean;
  /** The first unknown of each vertex, and last their number. */
  readonly firsts: Int32Array;
  /** The direction of each unknown. */
  readonly directions: Float64Array;
  /** From unknowns to displacements. */
  readonly lift: sparse.RealSparseMatrix;
  readonly pattern: Omit<sparse.RealSparseMatrix, 'values'>;
  /** For each cell and pair of corners, where the second's unknowns begin in a row of the first. */
  readonly offsets: Int32Array;
  /** Absent if systems are solved by conjugate gradients. */
  readonly analysis?: sparse.Analysis;
  /** Nodal forces, with a column for each load case. */
  readonly forces: RealArray;
}

export function elasticityOf(
  given: Pick<Elasticity, 'simplices' | 'lame' | 'planeStress' | 'forces'>,
  free: readonly number[][][],
  direct: () => boolean,
): Elasticity {
  const { d, cells, vertexCount } = given.simplices;
  const firsts = new Int32Array(vertexCount + 1);
  free.forEach(({ length }, v) => (firsts[v + 1] = firsts[v] + length));
  const [size, directions] = [firsts[vertexCount], Float64Array.from(free.flat(2))];
  const owners = free.flatMap((list, v) => list.map(() => v));
  const lift = sparse.fromTriplets([vertexCount * d, size], {
    rows: range(0, size * d).map((at) => owners[Math.floor(at / d)] * d + (at % d)),
    columns: range(0, size * d).map((at) => Math.floor(at / d)),
    values: directions,
  });

  const partner = (at: number, j: number): number => cells[at - (at % (d + 1)) + j];
  const neighbours = free.map(() => new Set<number>());
  cells.forEach((v, at) => range(0, d + 1).forEach((j) => neighbours[v].add(partner(at, j))));
  const rows = neighbours.map((set) =>
    [...set].sort((v, w) => v - w).flatMap((w) => range(firsts[w], firsts[w + 1])),
  );
  const rowStarts = new Int32Array(size + 1);
  owners.forEach((v, i) => (rowStarts[i + 1] = rowStarts[i] + rows[v].length));
  const columns = new Int32Array(rowStarts[size]);
  owners.forEach((v, i) => columns.set(rows[v], rowStarts[i]));
  const offsets = new Int32Array(cells.length * (d + 1)).map((_, pair) => {
    const at = Math.floor(pair / (d + 1));
    return rows[cells[at]].indexOf(firsts[partner(at, pair % (d + 1))]);
  });
  const pattern = { shape: [size, size] as [number, number], rowStarts, columns };
  const analysis = direct()
    ? sparse.analyze({ ...pattern, values: new Float64Array(columns.length).fill(1) })
    : undefined;
  return { ...given, firsts, directions, lift, pattern, offsets, analysis };
}

/** λ and μ on every cell, at one value of the material's variables. In plane stress, λ is the plate's 2λμ/(λ + 2μ). */
export function lameAt(
  { lame, planeStress }: Pick<Elasticity, 'lame' | 'planeStress'>,
  ξ: Float64Array,
): Float64Array[] {
  const valuesOf = ({ terms, first, lognormal }: Modulus): Float64Array => {
    const factors = Float64Array.of(1, ...ξ.subarray(first, first + terms.shape[1] - 1));
    const { data } = times(terms, { shape: [factors.length, 1], data: factors });
    if (lognormal) for (let cell = 0; cell < data.length; cell++) data[cell] = Math.exp(data[cell]);
    return data;
  };
  const λ = valuesOf(lame[0]);
  const μ = lame[1] === lame[0] ? λ : valuesOf(lame[1]);
  // Below −2μ the formula would turn an unstable solid into a stable plate.
  return [
    planeStress
      ? λ.map((l, cell) => (l + 2 * μ[cell] > 0 ? (2 * l * μ[cell]) / (l + 2 * μ[cell]) : l))
      : λ,
    μ,
  ];
}

/** The first cell whose material is not stable, or −1. */
export function unstableCell([λ, μ]: readonly Float64Array[], d: number): number {
  for (let cell = 0; cell < μ.length; cell++)
    if (!(μ[cell] > 0 && μ[cell] < Infinity && d * λ[cell] + 2 * μ[cell] > 0)) return cell;
  return -1;
}

/** The matrix of ∫ blend·(2μ E(u):E(v) + λ div u div v). */
export function stiffness(
  { simplices, firsts, directions: t, pattern, offsets }: Elasticity,
  blend: Float64Array,
  [λ, μ]: readonly Float64Array[],
): sparse.RealSparseMatrix {
  const [{ d, cells, volumes, slopes: g }, { rowStarts }] = [simplices, pattern];
  const [values, H] = [new Float64Array(pattern.columns.length), new Float64Array(d * d)];
  for (let cell = 0, pair = 0; cell < volumes.length; cell++) {
    const first = cell * (d + 1);
    const l = volumes[cell] * blend[cell] * λ[cell];
    const m = volumes[cell] * blend[cell] * μ[cell];
    for (let i = first; i <= first + d; i++) {
      const p0 = firsts[cells[i]];
      const height = firsts[cells[i] + 1] - p0;
      for (let j = first; j <= first + d; j++, pair++) {
        const q0 = firsts[cells[j]];
        const width = firsts[cells[j] + 1] - q0;
        // The directions of a vertex without supports are the axes.
        const free = height === d && width === d;
        if (free && d === 2) {
          // Every sample of a random material is assembled, and loops of two would triple that time.
          const xx = g[2 * i] * g[2 * j];
          const xy = g[2 * i] * g[2 * j + 1];
          const yx = g[2 * i + 1] * g[2 * j];
          const yy = g[2 * i + 1] * g[2 * j + 1];
          const top = rowStarts[p0] + offsets[pair];
          const bottom = rowStarts[p0 + 1] + offsets[pair];
          values[top] += (l + 2 * m) * xx + m * yy;
          values[top + 1] += l * xy + m * yx;
          values[bottom] += l * yx + m * xy;
          values[bottom + 1] += (l + 2 * m) * yy + m * xx;
          continue;
        }
        let shear = 0;
        for (let a = 0; a < d; a++) shear += m * (g[i * d + a] * g[j * d + a]);
        for (let a = 0; a < d; a++) {
          for (let b = 0; b < d; b++)
            H[a * d + b] = l * (g[i * d + a] * g[j * d + b]) + m * (g[i * d + b] * g[j * d + a]);
          H[a * d + a] += shear;
        }
        for (let p = 0; p < height; p++) {
          for (let q = 0, at = rowStarts[p0 + p] + offsets[pair]; q < width; q++, at++) {
            if (free) values[at] += H[p * d + q];
            else
              for (let e = 0; e < d * d; e++)
                values[at] +=
                  t[(p0 + p) * d + Math.floor(e / d)] * H[e] * t[(q0 + q) * d + (e % d)];
          }
        }
      }
    }
  }
  return { ...pattern, values };
}
