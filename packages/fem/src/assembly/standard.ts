import { checkList, checkOptions, invalid } from '@ranktrain/core/authoring';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import { inner } from '../spaces/basis.js';
import { checkSpace, type Space } from '../spaces/space.js';
import { type Coefficient, samplerOf } from './coefficient.js';
import { assembleMatrix } from './forms.js';
import { type CoefficientFamily, familyStiffness } from './stiffness.js';
import {
  type IntegralOptions,
  integralOptions,
  QuadratureIterator,
} from './quadrature-iterator.js';

function checkScalarSpace(space: Space): void {
  checkSpace('space', space);
  if (space.kind !== 'scalar') throw invalid('space', 'a scalar space', space.kind);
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

/**
 * The matrix of ∫ u·v.
 *
 * @example
 * massMatrix(scalarSpace(boxMesh([2, 2]))).shape; // [9, 9]
 */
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
  const [iterator, sample] = [
    new QuadratureIterator(space.mesh, options),
    samplerOf('coefficient', f, space.mesh),
  ];
  const [V, b] = [iterator.track(space).functions, new Float64Array(space.size)];
  if (f === 0) return b;
  iterator.forEach(() => {
    const weight = iterator.weight * sample(iterator.x, iterator.cell);
    for (let i = 0; i < V.length; i++)
      b[space.cellUnknowns[iterator.cell * V.length + i]] += weight * V[i].value;
  });
  return b;
}
