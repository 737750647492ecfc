import { checkList, checkOptions, invalid } from '@ranktrain/core/authoring';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import { inner } from '../spaces/basis.js';
import { checkSpace, type Space } from '../spaces/space.js';
import { type Coefficient, samplerOf } from './coefficient.js';
import { assembleMatrix } from './forms.js';
import { familyLoad, familyOf, familyStiffness, tensorFamilyOf } from './families.js';
import { type IntegralOptions, integralOptions } from './quadrature-iterator.js';
import { hasTensors, type TensorCoefficient, tensorSamplerOf } from './tensor.js';

function checkScalarSpace(space: Space): void {
  checkSpace('space', space);
  if (space.kind !== 'scalar') throw invalid('space', 'a scalar space', space.kind);
}

/** The matrices of ∫ a ∇u·∇v for several coefficients a, scalars or tensors. They share one pattern. */
export function stiffnessMatrices(
  space: Space<'scalar'>,
  coefficients: readonly TensorCoefficient[],
  options: IntegralOptions = {},
): RealSparseMatrix[] {
  checkScalarSpace(space);
  checkList('coefficients', coefficients);
  checkOptions(options, integralOptions);
  const [{ mesh }, named] = [space, coefficients.map((a, k) => [`coefficients[${k}]`, a] as const)];
  const family = hasTensors(named, mesh)
    ? tensorFamilyOf(
        named.map(([place, a]) => tensorSamplerOf(place, a, mesh)),
        mesh.dimension,
      )
    : familyOf(named.map(([place, a]) => samplerOf(place, a as Coefficient, mesh)));
  return familyStiffness(space, family, options);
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
  return familyLoad(space, familyOf([samplerOf('coefficient', f, space.mesh)]), options)[0];
}
