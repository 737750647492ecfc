import type { RealArray } from '@ranktrain/core';
import { checkLength } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { Point } from '../mesh/mesh.js';
import { shapesOf } from '../spaces/basis.js';
import { type Space, unknownsPerCell } from '../spaces/space.js';
import type { Sampler } from './coefficient.js';
import { scatterOf, zerosOn } from './pattern.js';
import { type IntegralOptions, QuadratureIterator } from './quadrature-iterator.js';
import type { TensorSampler } from './tensor.js';

/** Several coefficients that are cheaper to evaluate together than apart. */
export interface CoefficientFamily {
  readonly count: number;
  /** Whether each value is the d × d entries of a symmetric matrix. */
  readonly tensorial?: boolean;
  /** A tensor that multiplies all members, if those are scalars. */
  readonly anisotropy?: TensorSampler;
  /** Writes their values at a point of a cell. */
  sample(x: Point, cell: number, out: Float64Array): void;
}

/** The family of some scalar coefficients. */
export function familyOf(samplers: readonly Sampler[]): CoefficientFamily {
  return {
    count: samplers.length,
    sample(x, cell, out) {
      for (let k = 0; k < samplers.length; k++) out[k] = samplers[k](x, cell);
    },
  };
}

/** The family of some tensors in d dimensions. */
export function tensorFamilyOf(samplers: readonly TensorSampler[], d: number): CoefficientFamily {
  return {
    count: samplers.length,
    tensorial: true,
    sample(x, cell, out) {
      for (let k = 0; k < samplers.length; k++) samplers[k](x, cell, out, k * d * d);
    },
  };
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

/** Adds `weight` times the lower triangle of J⁻¹KJ⁻ᵀ, for the tensor that begins at `from`. */
function addTensorMetric(
  { mapping: { inverse }, weight, x: { length: d } }: QuadratureIterator,
  K: Float64Array,
  from: number,
  out: Float64Array,
  to: number,
): void {
  for (let a = 0; a < d; a++) {
    for (let b = 0; b <= a; b++) {
      let sum = 0;
      for (let i = 0; i < d; i++)
        for (let j = 0; j < d; j++)
          sum += inverse[3 * a + i] * K[from + i * d + j] * inverse[3 * b + j];
      out[to++] += weight * sum;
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
 * The matrices whose local ones are products of a row of factors with a table of the reference
 * cell. At each point, `addFactors` adds to the `count` rows that begin at `start`.
 */
function assembleByTable(
  iterator: QuadratureIterator,
  [trial, test]: readonly [Space, Space],
  count: number,
  table: RealArray,
  addFactors: (rows: Float64Array, start: number) => void,
): RealSparseMatrix[] {
  const scatter = scatterOf(trial, test, iterator.cells);
  checkLength(`a family of ${count} matrices`, count * scatter.columns.length);
  const matrices = range(0, count).map(() => zerosOn(scatter));
  const [width, size] = table.shape;
  const batch = Math.ceil(batchEntries / (count * width));
  for (let first = 0; first < iterator.cells.length; first += batch) {
    const patches = Math.min(batch, iterator.cells.length - first);
    const factors = allocate([patches * count, width]);
    for (let patch = 0; patch < patches; patch++) {
      for (let q = 0; q < iterator.pointsPerPatch; q++) {
        iterator.moveTo(first + patch, q);
        addFactors(factors.data, patch * count * width);
      }
    }
    const locals = times(factors, table).data;
    const slots = scatter.slots.subarray(first * size, (first + patches) * size);
    matrices.forEach(({ values }, k) =>
      addLocals(locals.subarray(k * size), count * size, size, slots, values),
    );
  }
  return matrices;
}

/**
 * ∫ aₖ ∇u·∇v for each member of a family, in one pass and on one shared pattern.
 *
 * A cell enters only through J⁻¹aₖJ⁻ᵀ at its points, so the local matrices of many cells are one
 * matrix product of those numbers with a table of the reference cell.
 */
export function familyStiffness(
  trial: Space<'scalar'>,
  family: CoefficientFamily,
  options: IntegralOptions,
  test = trial,
): RealSparseMatrix[] {
  const iterator = new QuadratureIterator(trial.mesh, options);
  const [{ count, tensorial, anisotropy }, d] = [family, trial.mesh.dimension];
  // The gradients of P1 are constant, so all its points share one row of the table.
  const constant = trial.element === 'P1' && test.element === 'P1';
  const table = referenceProducts(
    trial,
    test,
    iterator.nodes.slice(0, constant ? 1 : undefined).map(({ ξ }) => ξ),
  );
  const [width] = table.shape;
  const a = new Float64Array(tensorial ? count * d * d : count);
  const [K, metric] = [new Float64Array(d * d), new Float64Array((d * (d + 1)) / 2)];
  return assembleByTable(iterator, [trial, test], count, table, (rows, start) => {
    const at = start + (constant ? 0 : iterator.node * metric.length);
    family.sample(iterator.x, iterator.cell, a);
    if (tensorial) {
      for (let k = 0; k < count; k++) addTensorMetric(iterator, a, k * d * d, rows, at + k * width);
      return;
    }
    if (anisotropy) {
      anisotropy(iterator.x, iterator.cell, K, 0);
      addTensorMetric(iterator, K, 0, metric.fill(0), 0);
    } else writeMetric(iterator.mapping.inverse, d, iterator.weight, metric);
    addProducts(a, metric, rows, at, width);
  });
}

/** ∫ aₖ u v for each member of a scalar family, over the domain or a boundary. */
export function familyMass(
  trial: Space<'scalar'>,
  family: CoefficientFamily,
  options: IntegralOptions,
  test = trial,
): RealSparseMatrix[] {
  const [iterator, a] = [
    new QuadratureIterator(trial.mesh, options),
    new Float64Array(family.count),
  ];
  const products = iterator.nodes.flatMap(({ ξ }) => {
    const [u, v] = [shapesOf(trial, ξ).values, shapesOf(test, ξ).values];
    return v.flatMap((vi) => u.map((uj) => vi * uj));
  });
  const width = iterator.nodes.length;
  const table = { shape: [width, products.length / width], data: Float64Array.from(products) };
  return assembleByTable(iterator, [trial, test], family.count, table, (rows, start) => {
    family.sample(iterator.x, iterator.cell, a);
    for (let k = 0; k < a.length; k++)
      rows[start + k * width + iterator.node] += iterator.weight * a[k];
  });
}

/** ∫ fₖ v for each member of a scalar family, over the domain or a boundary. */
export function familyLoad(
  space: Space<'scalar'>,
  family: CoefficientFamily,
  options: IntegralOptions,
): Float64Array[] {
  const [iterator, f] = [
    new QuadratureIterator(space.mesh, options),
    new Float64Array(family.count),
  ];
  const V = iterator.track(space).functions;
  const loads = range(0, family.count).map(() => new Float64Array(space.size));
  iterator.forEach(() => {
    family.sample(iterator.x, iterator.cell, f);
    for (let k = 0; k < f.length; k++) {
      const weight = iterator.weight * f[k];
      for (let i = 0; i < V.length; i++)
        loads[k][space.cellUnknowns[iterator.cell * V.length + i]] += weight * V[i].value;
    }
  });
  return loads;
}
