import { boxMesh, scalarSpace } from '@ranktrain/fem';
import { toVtu } from '@ranktrain/fem/io';
import { permuteAxes } from '@ranktrain/linalg/ndarray';
import { evenValues } from './density/grid.js';
import type { EquationResult } from './result.js';

/** The points on each axis at which a density is written, by dimension. */
const sizes = [513, 129, 41];

/**
 * A result as the text of a `.vtu` file for ParaView. A density is given on an even grid, and
 * beyond three states by the marginal of the first three.
 */
export function equationToVtu(result: EquationResult): string {
  if (result.equation !== 'fokker-planck')
    return toVtu(result.fields.mean.space.mesh, result.fields);
  const axes = result.density.axes.slice(0, 3);
  const [d, states] = [axes.length, [...axes.keys()]];
  const mesh = boxMesh(
    axes.map(() => sizes[d - 1] - 1),
    {
      min: axes.map(({ min }) => min),
      max: axes.map(({ max }) => max),
      cellType: (['interval', 'quadrilateral', 'hexahedron'] as const)[d - 1],
    },
  );
  // In a mesh the first coordinate runs fastest.
  const { data } = permuteAxes(
    { shape: axes.map(() => sizes[d - 1]), data: evenValues(result.density, states, sizes[d - 1]) },
    states.toReversed(),
  );
  return toVtu(mesh, { density: { space: scalarSpace(mesh), values: data } });
}
