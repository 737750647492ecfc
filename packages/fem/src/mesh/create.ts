import { RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkOptions,
  describe,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { type CellType, cellTypes, referenceCells } from './cells.js';
import {
  centroid,
  checkCellCount,
  checkMesh,
  cornersOf,
  mapNamed,
  type Mesh,
  type Point,
} from './mesh.js';
import { type CellLabel, checkOverlaps, orientCells } from './validity.js';
import { facetsOf, facetVertices, selectFacets } from './topology.js';

/** A list of rows, or the same numbers in one flat list. */
export type Rows = readonly ArrayLike<number>[] | ArrayLike<number>;

/** Names for parts of a mesh. */
export interface MeshNames {
  /** The vertices of each facet, or a test on the centres of the outer boundary's facets. */
  readonly boundaries?: Readonly<Record<string, Rows | ((x: Point) => boolean)>>;
  /** Cell numbers, or a test on the centres of cells. */
  readonly regions?: Readonly<Record<string, ArrayLike<number> | ((x: Point) => boolean)>>;
}

/** A mesh as its user has it. Numbers start at 0. */
export interface MeshData extends MeshNames {
  /** The coordinates of each vertex. */
  readonly points: Rows;
  /** The vertices of each cell. A quadrilateral or hexahedron is ordered as in VTK and Gmsh. */
  readonly cells: Rows;
  /** Needed only if the lists are flat. */
  readonly cellType?: CellType;
}

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** Rows of `width` coordinates, or of whole numbers below `bound`, in one list. */
function flatten(place: string, rows: Rows, width: number, bound?: number): number[] {
  if (!isList(rows)) throw invalid(place, 'a list', rows);
  const nested = isList(rows[0]);
  if (!nested && rows.length % width !== 0) {
    throw invalid(place, `${width} numbers for each row`, rows, 'shape-mismatch');
  }
  const flat: number[] = [];
  for (let i = 0; i < (nested ? rows.length : rows.length / width); i++) {
    const row = (nested ? rows[i] : rows) as ArrayLike<number>;
    if (nested && (!isList(row) || row.length !== width)) {
      throw invalid(`${place}[${i}]`, `${width} numbers`, row, 'shape-mismatch');
    }
    for (let j = 0; j < width; j++) {
      const value = row[nested ? j : i * width + j];
      if (bound === undefined) {
        if (!Number.isFinite(value)) checkFinite(`${place}[${i}]`, value);
      } else if (!(Number.isInteger(value) && value >= 0 && value < bound)) {
        checkInteger(`${place}[${i}]`, value, 0, bound - 1);
      }
      flat.push(value);
    }
  }
  return flat;
}

function cellTypeOf({ points, cells, cellType }: MeshData): CellType {
  if (!isList(cells) || cells.length === 0) throw invalid('cells', 'at least one cell', cells);
  if (!isList(points) || points.length === 0) throw invalid('points', 'coordinates', points);
  if (cellType !== undefined) return checkChoice('cellType', cellType, cellTypes);
  if (!isList(cells[0])) throw invalid('cellType', 'a shape, since cells is flat', cellType);
  const [d, n] = [isList(points[0]) ? points[0].length : 1, cells[0].length];
  const fits = (type: CellType): boolean =>
    referenceCells[type].dimension === d && referenceCells[type].vertices.length === n;
  const found = cellTypes.find(fits);
  if (found) return found;
  const message = `cells: no shape has ${n} vertices and ${d} coordinates; known: ${cellTypes.join(', ')}`;
  throw new RanktrainError('shape-mismatch', message);
}

/** The names, resolved on `mesh`. The user's vertex v is `renumbering[v]` there. */
function resolveNames(
  mesh: Mesh,
  { boundaries = {}, regions = {} }: MeshNames,
  renumbering: Int32Array,
): Pick<Mesh, 'boundaries' | 'regions'> {
  if (!isRecord(boundaries)) throw invalid('boundaries', 'facets by name', boundaries);
  if (!isRecord(regions)) throw invalid('regions', 'cells by name', regions);
  const [{ sets }, n] = [facetsOf(mesh), cornersOf(mesh)];
  return {
    boundaries: mapNamed(boundaries, (part, name) => {
      if (typeof part === 'function') return facetVertices(mesh, selectFacets(mesh, part));
      const place = `boundary ${describe(name)}`;
      const given = flatten(place, part, sets.width, renumbering.length);
      const facets = range(0, given.length / sets.width).map((i) => {
        const row = given.slice(i * sets.width, (i + 1) * sets.width);
        const vertices = row.map((v) => renumbering[v]);
        const facet = vertices.includes(-1) ? -1 : sets.find(vertices);
        if (facet < 0) throw invalid(`${place}[${i}]`, 'a side of some cell', row);
        return facet;
      });
      return facetVertices(mesh, new Set(facets));
    }),
    regions: mapNamed(regions, (part, name) => {
      const cells =
        typeof part === 'function'
          ? range(0, mesh.cellCount).filter((c) => part(centroid(mesh, mesh.cells, c * n, n)))
          : new Set(flatten(`region ${describe(name)}`, part, 1, mesh.cellCount));
      return Int32Array.from(cells).sort();
    }),
  };
}

/** {@link createMesh}, with the names by which messages call the cells. */
export function buildMesh(data: MeshData, label: CellLabel): Mesh {
  const cellType = cellTypeOf(data);
  const [{ dimension: d }, n] = [referenceCells[cellType], cornersOf({ cellType })];
  const cellCount = isList(data.cells[0]) ? data.cells.length : data.cells.length / n;
  checkCellCount(cellCount);
  const coordinates = flatten('points', data.points, d);
  const given = flatten('cells', data.cells, n, coordinates.length / d);

  const renumbering = new Int32Array(coordinates.length / d).fill(-1);
  for (const v of given) renumbering[v] = 0;
  const points = Float64Array.from(
    coordinates.filter((_, at) => renumbering[Math.floor(at / d)] === 0),
  );
  let vertexCount = 0;
  renumbering.forEach((mark, v) => mark === 0 && (renumbering[v] = vertexCount++));
  const cells = Int32Array.from(given.map((v) => renumbering[v]));

  const mesh = {
    cellType,
    dimension: d,
    vertexCount,
    cellCount,
    points,
    cells,
    boundaries: {},
    regions: {},
  };
  orientCells(mesh, label);
  checkOverlaps(mesh, label);
  return Object.assign(mesh, resolveNames(mesh, data, renumbering));
}

/**
 * Checks a user's mesh and puts it in order. Clockwise cells are mirrored. Unused vertices are
 * dropped, and the others keep their order.
 *
 * @throws RanktrainError naming a cell that is degenerate or overlaps its neighbour.
 * @example
 * createMesh({ points: [[0, 0], [1, 0], [0, 1]], cells: [[0, 1, 2]], boundaries: { base: [[0, 1]] } });
 */
export function createMesh(data: MeshData): Mesh {
  checkOptions(data, ['points', 'cells', 'cellType', 'boundaries', 'regions'], 'field');
  return buildMesh(data, (cell) => `cells[${cell}]`);
}

/**
 * The same mesh with more named parts.
 *
 * @example
 * nameParts(mesh, { boundaries: { inlet: ([x, y]) => x === 0 && y < 0.2 } });
 */
export function nameParts(mesh: Mesh, names: MeshNames): Mesh {
  checkMesh('mesh', mesh);
  checkOptions(names, ['boundaries', 'regions'], 'field');
  const added = resolveNames(
    mesh,
    names,
    new Int32Array(mesh.vertexCount).map((_, v) => v),
  );
  return {
    ...mesh,
    boundaries: { ...mesh.boundaries, ...added.boundaries },
    regions: { ...mesh.regions, ...added.regions },
  };
}
