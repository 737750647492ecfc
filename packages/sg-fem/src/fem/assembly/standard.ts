import { checkLength, checkList, checkOptions, invalid } from '@ranktrain/core/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { Point } from '../mesh/mesh.js';
import { inner } from '../spaces/basis.js';
import { checkSpace, type Space } from '../spaces/space.js';
import { type Coefficient, samplerOf } from './coefficient.js';
import { assembleMatrix, assembleVector } from './forms.js';
import { scatterOf, zerosOn } from './pattern.js';
import { type IntegralOptions, integralOptions, Walk } from './walk.js';

/** Several coefficients that are cheaper to evaluate together than apart. */
export interface CoefficientFamily {
  readonly count: number;
  /** Writes their values at a point of a cell. */
  sample(x: Point, cell: number, out: Float64Array): void;
}

function checkScalarSpace(space: Space): void {
  checkSpace('space', space);
  if (space.kind !== 'scalar') throw invalid('space', 'a scalar space', space.kind);
}

/** ∫ aₖ ∇u·∇v for each member of a family, in one walk and on one shared pattern. */
export function familyStiffness(
  space: Space<'scalar'>,
  family: CoefficientFamily,
  options: IntegralOptions,
): RealSparseMatrix[] {
  const walk = new Walk(space.mesh, options);
  const [φ, scatter] = [walk.follow(space).functions, scatterOf(space, space, walk.cells)];
  checkLength(`a family of ${family.count} matrices`, family.count * scatter.columns.length);
  const [n, { slots }, a] = [φ.length, scatter, new Float64Array(family.count)];
  const matrices = Array.from(a, () => zerosOn(scatter));
  const products = new Float64Array((n * (n + 1)) / 2);
  const locals = new Float64Array(a.length * products.length);
  // Gradients of P1 are constant, so only the coefficients need all the points.
  const batch = space.element === 'P1' ? walk.pointsPerPatch : 1;
  const sums = new Float64Array(a.length);

  for (let patch = 0; patch < walk.cells.length; patch++) {
    for (let q = 0; q < walk.pointsPerPatch; q++) {
      walk.moveTo(patch, q);
      family.sample(walk.x, walk.cell, a);
      for (let k = 0; k < a.length; k++) sums[k] += walk.weight * a[k];
      if ((q + 1) % batch !== 0) continue;
      for (let i = 0, p = 0; i < n; i++)
        for (let j = 0; j <= i; j++) products[p++] = inner(φ[i].grad, φ[j].grad);
      for (let k = 0, at = 0; k < a.length; sums[k++] = 0) {
        for (let p = 0; p < products.length; p++) locals[at++] += sums[k] * products[p];
      }
    }
    for (let k = 0, at = 0, first = patch * n * n; k < a.length; k++) {
      const { values } = matrices[k];
      for (let i = 0; i < n; i++) {
        for (let j = 0; j <= i; j++, locals[at++] = 0) {
          values[slots[first + i * n + j]] += locals[at];
          if (j < i) values[slots[first + j * n + i]] += locals[at];
        }
      }
    }
  }
  return matrices;
}

/** The matrices of ∫ a ∇u·∇v for several coefficients a. They share one pattern. */
export function stiffnessMatrices(
  space: Space<'scalar'>,
  coefficients: readonly Coefficient[],
  options: IntegralOptions = {},
): RealSparseMatrix[] {
  checkScalarSpace(space);
  checkList('coefficients', coefficients);
  checkOptions(options, integralOptions);
  const samplers = coefficients.map((a, k) => samplerOf(`coefficients[${k}]`, a, space.mesh));
  const sample: CoefficientFamily['sample'] = (x, cell, out) => {
    for (let k = 0; k < out.length; k++) out[k] = samplers[k](x, cell);
  };
  return familyStiffness(space, { count: samplers.length, sample }, options);
}

/** The matrix of ∫ u·v. */
export function massMatrix(space: Space, options: IntegralOptions = {}): RealSparseMatrix {
  checkSpace('space', space);
  return space.kind === 'scalar'
    ? assembleMatrix(space as Space<'scalar'>, (u, v) => u.value * v.value, options)
    : assembleMatrix(space as Space<'vector'>, (u, v) => inner(u.value, v.value), options);
}

/** The vector of ∫ f v. */
export function loadVector(
  space: Space<'scalar'>,
  f: Coefficient,
  options: IntegralOptions = {},
): Float64Array {
  checkScalarSpace(space);
  return assembleVector(space, (v, at) => at.coefficient(f) * v.value, options);
}
