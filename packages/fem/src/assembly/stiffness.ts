import type { RealArray } from '@ranktrain/core';
import { checkLength } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { Point } from '../mesh/mesh.js';
import { shapesOf } from '../spaces/basis.js';
import { type Space, unknownsPerCell } from '../spaces/space.js';
import { scatterOf, zerosOn } from './pattern.js';
import { type IntegralOptions, QuadratureIterator } from './quadrature-iterator.js';

/** Several coefficients that are cheaper to evaluate together than apart. */
export interface CoefficientFamily {
  readonly count: number;
  /** Writes their values at a point of a cell. */
  sample(x: Point, cell: number, out: Float64Array): void;
}

/** For each reference point and pair of axes a ≥ b, the symmetrised ∂ₐv ∂_b u of all pairs of functions. */
function referenceProducts(trial: Space, test: Space, points: readonly Point[]): RealArray {
  const [d, m, n] = [trial.mesh.dimension, unknownsPerCell(test), unknownsPerCell(trial)];
  const pairs = range(0, d).flatMap((a) => range(0, a + 1).map((b) => [a, b]));
  const rows = points.flatMap((ξ) => {
    const [u, v] = [shapesOf(trial, ξ).slopes, shapesOf(test, ξ).slopes];
    return pairs.flatMap(([a, b]) =>
      range(0, m * n).map((at) => {
        const [i, j] = [Math.floor(at / n) * d, (at % n) * d];
        return v[i + a] * u[j + b] + (a === b ? 0 : v[i + b] * u[j + a]);
      }),
    );
  });
  return { shape: [points.length * pairs.length, m * n], data: Float64Array.from(rows) };
}

/** Writes `weight` times the lower triangle of J⁻¹J⁻ᵀ. */
function writeMetric(inverse: Float64Array, d: number, weight: number, out: Float64Array): void {
  for (let a = 0, c = 0; a < 3 * d; a += 3) {
    for (let b = 0; b <= a; b += 3) {
      out[c++] =
        weight *
        (inverse[a] * inverse[b] +
          inverse[a + 1] * inverse[b + 1] +
          inverse[a + 2] * inverse[b + 2]);
    }
  }
}

/** Adds aₖ · metric to row k of `out`, whose rows lie `width` apart from `start` on. */
function addProducts(
  a: Float64Array,
  metric: Float64Array,
  out: Float64Array,
  start: number,
  width: number,
): void {
  for (let c = 0; c < metric.length; c++) {
    const entry = metric[c];
    for (let k = 0, at = start + c; k < a.length; k++, at += width) out[at] += a[k] * entry;
  }
}

/** Adds local matrices of `size` entries, which lie `stride` apart, to their slots. */
function addLocals(
  locals: Float64Array,
  stride: number,
  size: number,
  slots: Int32Array,
  values: Float64Array,
): void {
  for (let p = 0, from = 0; p < slots.length; from += stride) {
    for (let j = 0; j < size; j++, p++) values[slots[p]] += locals[from + j];
  }
}

/**
 * The numbers in one batch of cells: enough for a fast product, and few enough to stay in cache.
 */
const batchEntries = 2 ** 14;

/**
 * ∫ aₖ ∇u·∇v for each member of a family, in one pass and on one shared pattern.
 *
 * A cell enters only through aₖ J⁻¹J⁻ᵀ at its points, so the local matrices of many cells are one
 * matrix product of those numbers with a table of the reference cell.
 */
export function familyStiffness(
  trial: Space<'scalar'>,
  family: CoefficientFamily,
  options: IntegralOptions,
  test = trial,
): RealSparseMatrix[] {
  const iterator = new QuadratureIterator(trial.mesh, options);
  const [scatter, K, d] = [
    scatterOf(trial, test, iterator.cells),
    family.count,
    trial.mesh.dimension,
  ];
  checkLength(`a family of ${K} matrices`, K * scatter.columns.length);
  const matrices = range(0, K).map(() => zerosOn(scatter));
  // The gradients of P1 are constant, so all its points share one row of the table.
  const constant = trial.element === 'P1' && test.element === 'P1';
  const table = referenceProducts(
    trial,
    test,
    iterator.nodes.slice(0, constant ? 1 : undefined).map(({ ξ }) => ξ),
  );
  const [width, size] = table.shape;
  const [a, metric] = [new Float64Array(K), new Float64Array((d * (d + 1)) / 2)];

  const batch = Math.ceil(batchEntries / (K * width));
  for (let first = 0; first < iterator.cells.length; first += batch) {
    const count = Math.min(batch, iterator.cells.length - first);
    const factors = allocate([count * K, width]);
    const { data } = factors;
    for (let patch = 0; patch < count; patch++) {
      for (let q = 0; q < iterator.pointsPerPatch; q++) {
        iterator.moveTo(first + patch, q);
        family.sample(iterator.x, iterator.cell, a);
        writeMetric(iterator.mapping.inverse, d, iterator.weight, metric);
        addProducts(
          a,
          metric,
          data,
          patch * K * width + (constant ? 0 : iterator.node * metric.length),
          width,
        );
      }
    }
    const locals = times(factors, table).data;
    const slots = scatter.slots.subarray(first * size, (first + count) * size);
    matrices.forEach(({ values }, k) =>
      addLocals(locals.subarray(k * size), K * size, size, slots, values),
    );
  }
  return matrices;
}
