import { expect, it, vi } from 'vitest';
import {
  boxMesh,
  integrate,
  interpolate,
  loadVector,
  scalarSpace,
  stiffnessMatrices,
} from '../index.js';
import { Locator } from '../mesh/locate.js';

const quadratic = ([x, y, z = 0]) => 2 + x * y - y * y + z * x;

it.each([
  [[3, 2], 'triangle', 'P2'],
  [[2, 3], 'quadrilateral', 'Q2'],
  [[2, 1, 2], 'tetrahedron', 'P2'],
])(
  'a field on the mesh of the integral is read without a search, on %j of the %s',
  (cells, cellType, element) => {
    const space = scalarSpace(boxMesh(cells, { cellType }), element);
    const field = interpolate(space, quadratic);
    const search = vi.spyOn(Locator.prototype, 'locate');
    const [ofField, ofFunction] = [field, quadratic].map((a) => [
      ...stiffnessMatrices(space, [a])[0].values,
      ...loadVector(space, a, { boundary: true }),
      integrate(space.mesh, (at) => at.coefficient(a)),
    ]);
    expect(search).not.toHaveBeenCalled();
    search.mockRestore();
    ofField.forEach((value, i) => expect(value).toBeCloseTo(ofFunction[i], 12));
  },
);
