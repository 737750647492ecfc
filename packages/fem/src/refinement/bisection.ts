import { invalid } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { referenceCells } from '../mesh/cells.js';
import { checkMesh, type Mesh } from '../mesh/mesh.js';
import { flagsOf, type Piece, piecesOf, Refinement } from './refinement.js';

/**
 * Bisects the marked simplices at their longest edges, and then their neighbours until no vertex
 * hangs (Rivara's algorithm). The result is nested in `mesh` and keeps its names.
 *
 * @param marked - Cell numbers; by default, all.
 */
export function bisect(mesh: Mesh, marked?: ArrayLike<number>): Mesh {
  checkMesh('mesh', mesh);
  const { simplex, edges, dimension: d } = referenceCells[mesh.cellType];
  if (!simplex) throw invalid('mesh', 'intervals, triangles or tetrahedra', mesh.cellType);
  const flags = flagsOf(mesh, marked ?? range(0, mesh.cellCount));
  const refinement = new Refinement(mesh);

  // Vertex numbers break ties, so that neighbours cut their common face alike.
  const longestEdge = (vertices: readonly number[]): readonly number[] => {
    let [best, length, low, high] = [edges[0], 0, 0, 0];
    for (const edge of edges) {
      const p = Math.min(vertices[edge[0]], vertices[edge[1]]);
      const q = Math.max(vertices[edge[0]], vertices[edge[1]]);
      let squares = 0;
      for (let a = 0; a < d; a++)
        squares += (refinement.points[p * d + a] - refinement.points[q * d + a]) ** 2;
      if ((squares - length || low - p || high - q) > 0)
        [best, length, low, high] = [edge, squares, p, q];
    }
    return best;
  };
  const halves = ({ vertices, parent }: Piece): Piece[] => {
    const edge = longestEdge(vertices);
    const midpoint = refinement.split(vertices[edge[0]], vertices[edge[1]]);
    return edge.map((end) => ({ vertices: vertices.with(end, midpoint), parent }));
  };
  const conforming = (piece: Piece): Piece[] =>
    edges.some(([i, j]) => refinement.midpoint(piece.vertices[i], piece.vertices[j]) >= 0)
      ? halves(piece).flatMap(conforming)
      : [piece];

  let pieces = piecesOf(mesh).flatMap((piece) => (flags[piece.parent] ? halves(piece) : [piece]));
  for (let before = 0; before < pieces.length;) {
    before = pieces.length;
    pieces = pieces.flatMap(conforming);
  }
  return refinement.finish(pieces);
}
