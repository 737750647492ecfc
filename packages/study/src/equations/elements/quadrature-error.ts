// Two meshes can agree because both miss a narrow source or a thin layer, so the formulas are checked apart.
import { integrate, type Mesh, type Point, refineUniformly } from '@ranktrain/fem';
import type { Model } from './model.js';

/** Formulas are integrated on at least so many cells, by dimension: about 100,000 points. */
const denseCells = [2 ** 14, 2 ** 13, 2 ** 12];

/** For a refinement of the model's mesh: the largest share that its quadrature misses of the size of a formula. */
export function quadratureError({
  mesh: given,
  reader,
  quadrature,
}: Model): (mesh: Mesh) => number {
  const integrands = reader.data.flatMap(({ role, boundary, formulas }) =>
    formulas.flatMap(({ region, f }) => {
      // A thin layer that hardly conducts shows in the reciprocal.
      const sizes = [
        (x: Point): number => Math.abs(f(x)),
        ...(role === 'material' ? [(x: Point): number => 1 / f(x)] : []),
      ];
      const [domain, own] = [
        boundary === undefined ? { region } : { boundary },
        role === 'material' ? quadrature.material : quadrature.other,
      ];
      return sizes.map(
        (size) =>
          (mesh: Mesh, degree = own) =>
            integrate(mesh, ({ x }) => size(x), { ...domain, quadrature: degree }),
      );
    }),
  );
  let dense = given;
  while (integrands.length > 0 && dense.cellCount < denseCells[given.dimension - 1])
    dense = refineUniformly(dense);
  const wholes = integrands.map((integral) => integral(dense, 5));
  return (mesh) =>
    mesh.cellCount > dense.cellCount
      ? 0
      : Math.max(
          0,
          ...integrands
            .map((integral, k) => Math.abs(integral(mesh) / wholes[k] - 1))
            .filter(Number.isFinite),
        );
}
