import { invalid } from '@ranktrain/core/authoring';
import { checkMesh, type Mesh } from '../mesh/mesh.js';
import { flagsOf, type Piece, piecesOf, Refinement } from './refinement.js';

/**
 * Cuts the marked triangles into four (red), and closes the mesh by halving neighbours (green).
 * A green pair is joined again before it is refined, so angles do not shrink. The result keeps the
 * vertices and names of `mesh`, but is nested in it only if no pair was joined and cut anew.
 */
export function refineRedGreen(mesh: Mesh, marked: ArrayLike<number>): Mesh {
  checkMesh('mesh', mesh);
  if (mesh.cellType !== 'triangle') throw invalid('mesh', 'triangles', mesh.cellType);
  const [flags, refinement] = [flagsOf(mesh, marked), new Refinement(mesh)];
  const isGreen = flagsOf(mesh, mesh.greenPairs ?? []);

  // 1. Join each pair (a, m, c), (m, b, c), leaving m to hang.
  let pieces = piecesOf(mesh).flatMap((piece, cell): Piece[] => {
    if (isGreen[cell - 1]) return [];
    if (!isGreen[cell]) return [piece];
    const [[a, m, c], b] = [piece.vertices, mesh.cells[3 * cell + 4]];
    refinement.split(a, b, m);
    flags[cell] |= flags[cell + 1];
    return [{ vertices: [a, b, c], parent: cell }];
  });

  // 2. Cut red what is marked, and whatever has more than one hanging vertex.
  const hanging = (a: number, b: number): number => {
    const m = refinement.midpoint(a, b);
    return m < 0 ? 0 : 1 + hanging(a, m) + hanging(m, b);
  };
  const red = ({ vertices: [a, b, c], parent }: Piece): Piece[] => {
    const [ab, bc, ca] = [refinement.split(a, b), refinement.split(b, c), refinement.split(c, a)];
    const children = [
      [a, ab, ca],
      [ab, b, bc],
      [ca, bc, c],
      [ab, bc, ca],
    ];
    return children.map((vertices) => ({ vertices, parent }));
  };
  pieces = pieces.flatMap((piece) => (flags[piece.parent] ? red(piece) : [piece]));
  for (let before = 0; before < pieces.length;) {
    before = pieces.length;
    pieces = pieces.flatMap((piece) => {
      const [a, b, c] = piece.vertices;
      return hanging(a, b) + hanging(b, c) + hanging(c, a) > 1 ? red(piece) : [piece];
    });
  }

  // 3. Close with green pairs. Old ones that are still there are put back as they were.
  const [closed, greenPairs]: [Piece[], number[]] = [[], []];
  let nested = true;
  for (const { vertices, parent } of pieces) {
    const restored =
      isGreen[parent] === 1 &&
      vertices.every((v, i) => v === mesh.cells[3 * parent + [0, 4, 2][i]]);
    nested &&= restored || !isGreen[parent];
    const k = vertices.findIndex((v, i) => hanging(v, vertices[(i + 1) % 3]) > 0);
    if (k < 0) {
      closed.push({ vertices, parent });
      continue;
    }
    const [a, b, c] = [0, 1, 2].map((i) => vertices[(k + i) % 3]);
    const m = refinement.midpoint(a, b);
    greenPairs.push(closed.length);
    closed.push(
      { vertices: [a, m, c], parent },
      { vertices: [m, b, c], parent: parent + Number(restored) },
    );
  }
  const { parent, ...fine } = refinement.finish(closed);
  return { ...fine, ...(nested && { parent }), greenPairs: Int32Array.from(greenPairs) };
}
