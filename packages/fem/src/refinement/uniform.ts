import { checkInteger } from '@ranktrain/core/authoring';
import {
  centreOf,
  type Entities,
  nodeEntities,
  type ReferenceCell,
  referenceCells,
} from '../mesh/cells.js';
import { checkCellCount, checkMesh, type Mesh } from '../mesh/mesh.js';
import { numberEntities } from '../mesh/topology.js';
import { piecesOf, Refinement } from './refinement.js';

/** The half-size copy of the cell at each of its corners, in the nodes of the quadratic element. */
function cornerChildren(cell: ReferenceCell): Entities {
  const nodes = nodeEntities(cell, 2).map((entity) => centreOf(cell, entity).join());
  return cell.vertices.map((_, i) =>
    cell.vertices.map((_, j) => nodes.indexOf(centreOf(cell, [i, j]).join())),
  );
}

/** The octahedron left inside a tetrahedron: each diagonal, then the ring of nodes around it. */
const octahedra = [
  [4, 9, 5, 6, 7, 8],
  [5, 7, 4, 8, 9, 6],
  [6, 8, 4, 5, 9, 7],
];

/** What the corner children leave. The shortest diagonal keeps tetrahedra in shape. */
function innerChildren(mesh: Mesh, nodes: readonly number[], points: readonly number[]): Entities {
  if (mesh.cellType === 'triangle') return [[3, 4, 5]];
  if (mesh.cellType !== 'tetrahedron') return [];
  const lengths = octahedra.map(([p, q]) =>
    Math.hypot(...[0, 1, 2].map((a) => points[3 * nodes[p] + a] - points[3 * nodes[q] + a])),
  );
  const [p, q, ...ring] = octahedra[lengths.indexOf(Math.min(...lengths))];
  return ring.map((node, i) => [p, q, node, ring[(i + 1) % 4]]);
}

function halveEdges(mesh: Mesh): Mesh {
  const [reference, refinement] = [referenceCells[mesh.cellType], new Refinement(mesh)];
  const kinds = reference.midpoints.map((entities) => {
    const { sets, ofCell } = numberEntities(mesh, entities);
    const centres = Array.from({ length: sets.count }, (_, i) =>
      refinement.addCentre(sets.vertices.slice(i * sets.width, (i + 1) * sets.width)),
    );
    return (cell: number): number[] =>
      entities.map((_, i) => centres[ofCell[cell * entities.length + i]]);
  });
  const corners = cornerChildren(reference);
  const pieces = piecesOf(mesh).flatMap(({ vertices, parent }) => {
    const nodes = vertices.concat(...kinds.map((centresOf) => centresOf(parent)));
    const children = [...corners, ...innerChildren(mesh, nodes, refinement.points)];
    return children.map((child) => ({ vertices: child.map((i) => nodes[i]), parent }));
  });
  return refinement.finish(pieces);
}

/**
 * Halves every edge, `times` times over. The result is nested in `mesh` and keeps its names.
 *
 * @example
 * scalarSpace(refineUniformly(boxMesh([2, 2]))).size; // 25
 */
export function refineUniformly(mesh: Mesh, times = 1): Mesh {
  checkMesh('mesh', mesh);
  checkCellCount(mesh.cellCount * 2 ** (mesh.dimension * checkInteger('times', times)));
  return times === 0 ? mesh : refineUniformly(halveEdges(mesh), times - 1);
}
