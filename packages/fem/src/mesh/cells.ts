/** The shapes of cell. A mesh has one of them. */
export type CellType = 'interval' | 'triangle' | 'quadrilateral' | 'tetrahedron' | 'hexahedron';

/** Lists of a cell's own vertex numbers. */
export type Entities = readonly (readonly number[])[];

/** The unit simplex or cube, numbered as in VTK. */
export interface ReferenceCell {
  readonly dimension: number;
  readonly simplex: boolean;
  readonly volume: number;
  readonly vertices: readonly (readonly number[])[];
  readonly edges: Entities;
  /** Each turns outward. Facet i of a simplex lies opposite vertex i. */
  readonly facets: Entities;
  /** The edges, faces and interior that carry a node of the quadratic element, kind by kind. */
  readonly midpoints: readonly Entities[];
  /** The renumbering that turns the cell inside out. */
  readonly mirror: readonly number[];
}

/** Reads '01 12' as [[0, 1], [1, 2]]. */
const lists = (text: string): number[][] => text.split(' ').map((word) => Array.from(word, Number));

function referenceCell(
  vertices: string,
  edges: string,
  facets: string,
  mirror: string,
): ReferenceCell {
  const corners = lists(vertices);
  const dimension = corners[0].length;
  const simplex = corners.length === dimension + 1;
  const inner = simplex ? [] : [...(dimension === 3 ? [lists(facets)] : []), [[...corners.keys()]]];
  return {
    dimension,
    simplex,
    volume: simplex ? 1 / [1, 1, 2, 6][dimension] : 1,
    vertices: corners,
    edges: lists(edges),
    facets: lists(facets),
    midpoints: [lists(edges), ...inner],
    mirror: lists(mirror)[0],
  };
}

export const referenceCells: Readonly<Record<CellType, ReferenceCell>> = {
  interval: referenceCell('0 1', '01', '1 0', '10'),
  triangle: referenceCell('00 10 01', '01 12 20', '12 20 01', '021'),
  quadrilateral: referenceCell('00 10 11 01', '01 12 23 30', '01 12 23 30', '0321'),
  tetrahedron: referenceCell('000 100 010 001', '01 12 20 03 13 23', '123 032 013 021', '0213'),
  hexahedron: referenceCell(
    '000 100 110 010 001 101 111 011',
    '01 12 23 30 45 56 67 74 04 15 26 37',
    '0473 1265 0154 3762 0321 4567',
    '03214765',
  ),
};

export const cellTypes = Object.keys(referenceCells) as CellType[];

/** The reference coordinates of the centre of some vertices, by default of all. */
export function centreOf(
  { vertices }: ReferenceCell,
  entity: readonly number[] = [...vertices.keys()],
): number[] {
  return vertices[0].map(
    (_, a) => entity.reduce((sum, v) => sum + vertices[v][a], 0) / entity.length,
  );
}

/** The vertices that each Lagrange node is the centre of. */
export function nodeEntities(cell: ReferenceCell, degree: 1 | 2): Entities {
  const corners = cell.vertices.map((_, v) => [v]);
  return degree === 1 ? corners : [...corners, ...cell.midpoints.flat()];
}
