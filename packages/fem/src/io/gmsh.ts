import { RanktrainError } from '@ranktrain/core';
import { describe, invalid } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import { type CellType, referenceCells } from '../mesh/cells.js';
import { buildMesh } from '../mesh/create.js';
import type { Mesh } from '../mesh/mesh.js';
import { VertexSets } from '../mesh/vertex-sets.js';
import {
  checkFormat,
  fileError,
  type GmshContent,
  type GmshElement,
  readSections,
} from './gmsh-sections.js';

/** Gmsh's element types of the first and second order, with their numbers of nodes. */
const elementTypes: Readonly<Partial<Record<number, readonly [CellType | 'point', number]>>> = {
  15: ['point', 1],
  1: ['interval', 2],
  8: ['interval', 3],
  2: ['triangle', 3],
  9: ['triangle', 6],
  3: ['quadrilateral', 4],
  16: ['quadrilateral', 8],
  10: ['quadrilateral', 9],
  4: ['tetrahedron', 4],
  11: ['tetrahedron', 10],
  5: ['hexahedron', 8],
  17: ['hexahedron', 20],
  12: ['hexahedron', 27],
};

/** An element by its corners, which are numbered from 0. */
interface Shape extends GmshElement {
  readonly shape: CellType | 'point';
  readonly dimension: number;
  readonly corners: readonly number[];
}

function shapesOf({ nodes, elements }: GmshContent): Shape[] {
  const numbers = new Map([...nodes.keys()].sort((a, b) => a - b).map((tag, v) => [tag, v]));
  return elements.map((element) => {
    const refuse = (cause: string): RanktrainError =>
      fileError(element.line, `element ${element.tag} ${cause}`);
    const [shape, count] = elementTypes[element.type] ?? [];
    if (!shape) {
      throw refuse(
        `has type ${element.type}; only lines, triangles, quadrangles, tetrahedra and hexahedra of order 1 or 2 are read`,
      );
    }
    if (element.nodes.length !== count)
      throw refuse(`has ${element.nodes.length} nodes, but its type has ${describe(count)}`);
    const { dimension, vertices } =
      shape === 'point' ? { dimension: 0, vertices: [0] } : referenceCells[shape];
    const corners = element.nodes.slice(0, vertices.length).map((tag) => {
      const v = numbers.get(tag);
      if (v === undefined) throw refuse(`uses node ${tag}, which the file does not define`);
      return v;
    });
    return { ...element, shape, dimension, corners };
  });
}

/** The cells as one shape: among triangles, a quadrangle is cut in two. */
function uniformCells(
  cells: readonly Shape[],
  points: readonly (readonly number[])[],
): readonly Shape[] {
  const other = cells.find(({ shape }) => shape !== cells[0].shape);
  if (!other) return cells;
  if (other.dimension === 3) {
    throw fileError(
      other.line,
      `element ${other.tag} is a ${other.shape} among ${cells[0].shape} cells; a mesh has one shape`,
    );
  }
  const distance = (p: number, q: number): number =>
    Math.hypot(...points[p].map((c, a) => c - points[q][a]));
  return cells.flatMap((cell): Shape[] => {
    if (cell.shape === 'triangle') return [cell];
    const [p, q, r, s] = cell.corners;
    const halves =
      distance(p, r) <= distance(q, s)
        ? [
            [p, q, r],
            [p, r, s],
          ]
        : [
            [p, q, s],
            [q, r, s],
          ];
    return halves.map((corners) => ({ ...cell, shape: 'triangle', corners }));
  });
}

/** An extent this small beside the largest is rounding in a coordinate that does not vary. */
const flatExtent = 1e-9;

/** The coordinate axes along which the cells extend. */
function spannedAxes(cells: readonly Shape[], points: readonly (readonly number[])[]): number[] {
  const [min, max] = [[...points[cells[0].corners[0]]], [...points[cells[0].corners[0]]]];
  for (const { corners } of cells) {
    for (const v of corners)
      points[v].forEach((c, a) => ([min[a], max[a]] = [Math.min(min[a], c), Math.max(max[a], c)]));
  }
  const [widths, d] = [max.map((high, a) => high - min[a]), cells[0].dimension];
  const order = [0, 1, 2].sort((a, b) => widths[b] - widths[a]);
  if (d === 3 || widths[order[d]] <= flatExtent * widths[order[0]]) return order.slice(0, d).sort();
  const [kind, place, missing] =
    d === 1
      ? ['lines', 'along an axis', 'Surface']
      : ['surfaces', 'in a coordinate plane', 'Volume'];
  const hint = `once there are physical groups Gmsh saves only those, so a Physical ${missing} may be missing`;
  throw new RanktrainError(
    'invalid-file',
    `the mesh has only ${kind}, and they do not lie ${place}; ${hint}`,
  );
}

/**
 * Reads a Gmsh text mesh of format 2.2 or 4.1.
 *
 * Its elements of the highest dimension are the cells. Physical groups of cells become regions, and
 * those of one dimension less become boundaries; a group without a name goes by its number.
 * Second-order elements are read by their corners. Coordinates that do not vary are dropped.
 *
 * @throws RanktrainError naming the line, and the element if one is at fault.
 * @example
 * const mesh = fromGmsh(readFileSync('plate.msh'));
 */
export function fromGmsh(content: Uint8Array | string): Mesh {
  if (content instanceof Uint8Array) {
    // A binary mesh would fail as text, with a less helpful message.
    const header = String.fromCharCode(...content.subarray(0, 40));
    if (/^\$MeshFormat\s+\S+\s+\d/.test(header)) checkFormat(header);
  } else if (typeof content !== 'string')
    throw invalid('content', 'the text or bytes of a file', content);
  const file = readSections(decodeText(content));
  const shapes = shapesOf(file);
  const d = shapes.reduce((most, { dimension }) => Math.max(most, dimension), 0);
  if (d === 0)
    throw new RanktrainError(
      'invalid-file',
      'the file has no cells; mesh the geometry before saving',
    );

  const points = [...file.nodes].sort(([a], [b]) => a - b).map(([, x]) => x);
  const cells = uniformCells(
    shapes.filter(({ dimension }) => dimension === d),
    points,
  );
  const axes = spannedAxes(cells, points);
  const [boundaries, regions] = [new Map<string, number[]>(), new Map<string, number[]>()];
  const addToGroups = (
    parts: Map<string, number[]>,
    { dimension, groups }: Shape,
    members: readonly number[],
  ): void => {
    for (const tag of groups) {
      const name = file.names.get(`${dimension} ${tag}`) ?? String(tag);
      if (!parts.get(name)?.push(...members)) parts.set(name, [...members]);
    }
  };

  // Format 2.2 repeats an element for each of its groups.
  const [distinct, firsts] = [new VertexSets(cells[0].corners.length), [] as Shape[]];
  for (const cell of cells) {
    const number = distinct.add(cell.corners);
    firsts[number] ??= cell;
    addToGroups(regions, cell, [number]);
  }
  const cellType = cells[0].shape as CellType;
  const { facets } = referenceCells[cellType];
  const sides = new VertexSets(facets[0].length);
  for (const { corners } of firsts)
    for (const facet of facets) sides.add(facet.map((i) => corners[i]));
  for (const side of shapes.filter(
    ({ dimension, groups }) => dimension === d - 1 && groups.length > 0,
  )) {
    if (side.corners.length !== sides.width || sides.find(side.corners) < 0) {
      throw fileError(
        side.line,
        `element ${side.tag} is in a physical group, but is not a side of any cell`,
      );
    }
    addToGroups(boundaries, side, side.corners);
  }

  return buildMesh(
    {
      cellType,
      points: points.flatMap((x) => axes.map((a) => x[a])),
      cells: distinct.vertices,
      boundaries: Object.fromEntries(boundaries),
      regions: Object.fromEntries(regions),
    },
    (cell) => `element ${firsts[cell].tag} on line ${firsts[cell].line}`,
  );
}
