import { checkLength, checkList, checkOptions, invalid } from '@ranktrain/core/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { Point } from '../mesh/mesh.js';
import { inner } from '../spaces/basis.js';
import { checkSpace, type Space } from '../spaces/space.js';
import { type Coefficient, samplerOf } from './coefficient.js';
import { assembleMatrix } from './forms.js';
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
  trial: Space<'scalar'>,
  family: CoefficientFamily,
  options: IntegralOptions,
  test = trial,
): RealSparseMatrix[] {
  const walk = new Walk(trial.mesh, options);
  const U = walk.follow(trial).functions;
  const V = test === trial ? U : walk.follow(test).functions;
  const scatter = scatterOf(trial, test, walk.cells);
  checkLength(`a family of ${family.count} matrices`, family.count * scatter.columns.length);
  const [a, weights] = [new Float64Array(family.count), new Float64Array(family.count)];
  const matrices = Array.from(a, () => zerosOn(scatter));
  const size = U.length * V.length;
  const [products, locals] = [new Float64Array(size), new Float64Array(a.length * size)];
  // Gradients of P1 are constant, so only the coefficients need all the points.
  const batch = trial.element === 'P1' && test.element === 'P1' ? walk.pointsPerPatch : 1;

  for (let patch = 0; patch < walk.cells.length; patch++) {
    for (let q = 0; q < walk.pointsPerPatch; q++) {
      walk.moveTo(patch, q);
      family.sample(walk.x, walk.cell, a);
      for (let k = 0; k < a.length; k++) weights[k] += walk.weight * a[k];
      if ((q + 1) % batch !== 0) continue;
      for (let i = 0, p = 0; i < V.length; i++) {
        for (let j = 0; j < U.length; j++) products[p++] = inner(U[j].grad, V[i].grad);
      }
      for (let k = 0, at = 0; k < a.length; weights[k++] = 0) {
        for (let p = 0, w = weights[k]; p < size; p++) locals[at++] += w * products[p];
      }
    }
    for (let k = 0, at = 0; k < a.length; k++) {
      const { values } = matrices[k];
      for (let p = 0; p < size; p++, locals[at++] = 0)
        values[scatter.slots[patch * size + p]] += locals[at];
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
  checkOptions(options, integralOptions);
  const [walk, sample] = [new Walk(space.mesh, options), samplerOf('coefficient', f, space.mesh)];
  const [V, b] = [walk.follow(space).functions, new Float64Array(space.size)];
  if (f === 0) return b;
  walk.forEach(() => {
    const weight = walk.weight * sample(walk.x, walk.cell);
    for (let i = 0; i < V.length; i++)
      b[space.cellUnknowns[walk.cell * V.length + i]] += weight * V[i].value;
  });
  return b;
}
