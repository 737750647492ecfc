import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import {
  type At,
  cellwiseAssembler,
  inner,
  type Mesh,
  type Point,
  type Space,
  type VectorValue,
} from '@ranktrain/fem';
import {
  type CoefficientFamily,
  QuadratureIterator,
  restrictAll,
  type TensorSampler,
  unknownsPerCell,
} from '@ranktrain/fem/internal';
import { locate } from '@ranktrain/linalg/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import { expansionMatrix } from '../chaos/chaos.js';
import { type IndexSet, sumSet } from '../chaos/index-sets.js';
import type { BoundField } from '../fields/random-field.js';
import type { FieldRange } from '../fields/range.js';
import { lognormalMean, lognormalTerms, termsOf } from '../fields/terms.js';
import { frobeniusProduct } from '../galerkin/kronecker-factor.js';
import { HermiteShift } from './hermite-shift.js';
import type { SaddleSystem } from './iteration.js';
import { sumOfTerms } from './matrices.js';

/** The block Â = E[ψψᵀ ⊗ ∫ φ·φᵀ/T] of Darcy's law, with 1/T taken at the centre of each cell. */
export interface Resistance extends Pick<SaddleSystem, 'apply' | 'mean' | 'nearestFactor'> {
  /** E[1/T] on each cell; for a tensor, its mean eigenvalue. */
  readonly means: Float64Array;
  readonly range?: FieldRange;
}

/** Visits the centre of each cell with the values of a family there. */
function atCentres(
  mesh: Mesh,
  family: CoefficientFamily,
  visit: (cell: number, values: Float64Array, x: Point) => void,
): void {
  const [iterator, values] = [
    new QuadratureIterator(mesh, { quadrature: 1 }),
    new Float64Array(family.count * (family.tensorial ? mesh.dimension ** 2 : 1)),
  ];
  iterator.forEach((cell) => {
    family.sample(iterator.x, cell, values);
    visit(cell, values, iterator.x);
  });
}

/** The tensor of each cell in turn. */
function anisotropyOn(mesh: Mesh, anisotropy?: TensorSampler): Float64Array | undefined {
  if (!anisotropy) return undefined;
  const [iterator, width] = [new QuadratureIterator(mesh, { quadrature: 1 }), mesh.dimension ** 2];
  const tensors = new Float64Array(mesh.cellCount * width);
  iterator.forEach((cell) => anisotropy(iterator.x, cell, tensors, cell * width));
  return tensors;
}

/** The form r·Kq, for a tensor K on each cell or else the identity. */
function massForm(
  tensors?: Float64Array,
): (q: VectorValue, r: VectorValue, at: Pick<At, 'cell'>) => number {
  if (!tensors) return (q, r) => inner(q.value, r.value);
  return ({ value: q }, { value: r }, { cell }) => {
    let sum = 0;
    for (let a = 0, at = cell * q.length ** 2; a < q.length; a++)
      for (let b = 0; b < q.length; b++) sum += r[a] * tensors[at++] * q[b];
    return sum;
  };
}

/** The mean eigenvalue of each cell's tensor, times a factor for the cell. */
function magnitudes(
  tensors: Float64Array | undefined,
  d: number,
  factors: Float64Array,
): Float64Array {
  if (!tensors) return factors;
  return factors.map((factor, cell) => {
    let trace = 0;
    for (let a = 0; a < d; a++) trace += tensors[cell * d * d + a * (d + 1)];
    return (factor * trace) / d;
  });
}

/** The mass matrices of one tensor, for several weights of the cells. */
function weightedMasses(
  space: Space<'vector'>,
  tensors: Float64Array | undefined,
  weights: readonly Float64Array[],
): RealSparseMatrix[] {
  const assemble = cellwiseAssembler(space, massForm(tensors), { quadrature: 2 });
  return weights.map((t) => assemble(t));
}

/** Each member of a family, on all cells in turn. */
function tabulate(mesh: Mesh, family: CoefficientFamily): Float64Array[] {
  const width = family.tensorial ? mesh.dimension ** 2 : 1;
  const tables = Array.from(
    { length: family.count },
    () => new Float64Array(mesh.cellCount * width),
  );
  atCentres(mesh, family, (cell, values) =>
    values.forEach(
      (value, at) => (tables[Math.floor(at / width)][cell * width + (at % width)] = value),
    ),
  );
  return tables;
}

/** Â as a sum with one Kronecker product for each term of the field. */
export function resistanceByTerms(
  place: string,
  field: BoundField,
  space: Space<'vector'>,
  free: Int32Array,
  indices: IndexSet,
): Resistance {
  const terms = termsOf(place, field, () => indices, indices);
  const [{ mesh }, ones] = [space, new Float64Array(space.mesh.cellCount).fill(1)];
  const [t, [mean]] = [tabulate(mesh, terms), tabulate(mesh, terms.meanFamily)];
  const tensors = anisotropyOn(mesh, field.anisotropy);
  const masses = terms.tensorial
    ? t.flatMap((tensor) => weightedMasses(space, tensor, [ones]))
    : weightedMasses(space, tensors, t);
  return {
    ...sumOfTerms(restrictAll(masses, free, free), terms.couplings(indices, indices)),
    means: terms.tensorial
      ? magnitudes(mean, mesh.dimension, ones)
      : magnitudes(tensors, mesh.dimension, mean),
    range: terms.range(),
  };
}

/** Â for a lognormal field, cell by cell: the cell's mass matrix times t₀SSᵀ. */
export function resistanceByShifts(
  place: string,
  field: BoundField,
  space: Space<'vector'>,
  free: Int32Array,
  indices: IndexSet,
): Resistance {
  const [{ mesh }, n, P, shift] = [
    space,
    unknownsPerCell(space),
    indices.size,
    new HermiteShift(indices),
  ];
  const [means, entries] = [
    new Float64Array(mesh.cellCount),
    allocate([mesh.cellCount, shift.length]).data,
  ];
  const logarithms: Float64Array[] = [];
  atCentres(mesh, field, (cell, g, x) => {
    logarithms.push(g.slice());
    means[cell] = lognormalMean(place, x, g);
    entries.set(shift.entriesAt(g.subarray(1)), cell * shift.length);
  });

  const [iterator, masses] = [
    new QuadratureIterator(mesh, { quadrature: 2 }),
    new Float64Array(mesh.cellCount * n * n),
  ];
  const [φ, tensors] = [iterator.track(space).functions, anisotropyOn(mesh, field.anisotropy)];
  const form = massForm(tensors);
  iterator.forEach((cell) => {
    let at = cell * n * n;
    for (const r of φ)
      for (const q of φ) masses[at++] += iterator.weight * means[cell] * form(q, r, iterator);
  });
  const rowOf = new Int32Array(space.size).fill(-1);
  free.forEach((i, row) => (rowOf[i] = row));
  const rows = space.cellUnknowns.map((i) => rowOf[i]);

  const local = new Float64Array(4 * P);
  const apply = ({ data: x }: RealArray): RealArray => {
    const Y = allocate([free.length, P]);
    const y = Y.data;
    for (let cell = 0; cell < mesh.cellCount; cell++) {
      local.fill(0);
      for (let j = 0; j < n; j++) {
        const from = rows[cell * n + j] * P;
        if (from >= 0) for (let β = 0; β < P; β++) local[4 * β + j] = x[from + β];
      }
      shift.apply(entries, cell * shift.length, local);
      for (let i = cell * n; i < (cell + 1) * n; i++) {
        const to = rows[i] * P;
        const m0 = masses[i * n],
          m1 = masses[i * n + 1],
          m2 = n > 2 ? masses[i * n + 2] : 0,
          m3 = n > 3 ? masses[i * n + 3] : 0;
        for (let β = 0, at = 0; β < P && to >= 0; β++, at += 4) {
          y[to + β] +=
            m0 * local[at] + m1 * local[at + 1] + m2 * local[at + 2] + m3 * local[at + 3];
        }
      }
    }
    return Y;
  };

  // The factor is a weighted sum of the cells' matrices, so it needs only the sums of their terms.
  const nearestFactor = (R: RealSparseMatrix): RealArray => {
    const sumIndices = sumSet(indices, indices);
    const terms = lognormalTerms(
      place,
      { ...field, sample: (_, cell, out) => out.set(logarithms[cell]) },
      sumIndices,
    );
    const [sums, squares] = [new Float64Array(terms.count), frobeniusProduct(R, R)];
    atCentres(mesh, terms, (cell, t) => {
      let weight = 0;
      for (let at = 0; at < n * n; at++) {
        const [i, j] = [rows[cell * n + Math.floor(at / n)], rows[cell * n + (at % n)]];
        const p = i < 0 || j < 0 ? -1 : locate(R, i, j);
        if (p >= 0) weight += (masses[cell * n * n + at] * R.values[p]) / squares / means[cell];
      }
      for (let α = 0; α < t.length; α++) sums[α] += weight * t[α];
    });
    return expansionMatrix(field.laws, indices, sumIndices, sums);
  };
  const [mean] = restrictAll(weightedMasses(space, tensors, [means]), free, free);
  return { apply, nearestFactor, mean, means: magnitudes(tensors, mesh.dimension, means) };
}
