// The mesh of a file, its boundaries and its probes.
import { RanktrainError } from '@ranktrain/core';
import {
  checkInteger,
  checkList,
  checkOptions,
  describe,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import {
  boxMesh,
  evaluationMatrix,
  type Mesh,
  nameParts,
  type Point,
  scalarSpace,
} from '@ranktrain/fem';
import { conditionsOf, facetsOf, selectFacets } from '@ranktrain/fem/internal';
import { entriesOf, type Formulas } from '../formulas.js';

/** The names of the coordinates in formulas. */
export const coordinates = ['x', 'y', 'z'];

/** The parts into which a box is first cut, by dimension. Refinement does the rest. */
const firstParts = [32, 256, 216];

/** The most cells of a file's mesh. */
export const maxCells = 2 ** 20;

function boxOf(given: Record<string, unknown>, formulas: Formulas): Mesh {
  checkOptions(given, ['box', 'cells'], 'key');
  const { box, cells } = given;
  if (!Array.isArray(box) || box.length < 1 || box.length > 3 || !Array.isArray(box[0]))
    throw invalid('box', '[min, max] for one to three axes, as in [[0, 2], [0, 1]]', box);
  const sides = box.map((ends: unknown, a) => {
    const [min, max] = formulas.constants(`box[${a}]`, ends, 2, '[min, max]');
    if (min < max) return { min, max };
    throw invalid(`box[${a}]`, '[min, max] with min below max', [min, max]);
  });
  const d = sides.length;
  const width =
    (sides.reduce((volume, { min, max }) => volume * (max - min), 1) / firstParts[d - 1]) **
    (1 / d);
  const even = sides.map(({ min, max }) =>
    Math.max(2, Math.min(firstParts[d - 1] / 2 ** (d - 1), Math.round((max - min) / width))),
  );
  const counts: unknown = typeof cells === 'number' ? sides.map(() => cells) : (cells ?? even);
  if (!Array.isArray(counts) || counts.length !== d)
    throw invalid('cells', `one count, or ${d}`, cells, 'shape-mismatch');
  const divisions = counts.map((count) => checkInteger('cells', count, 1));
  // A part is cut into d! simplices.
  checkCells(
    'cells',
    divisions.reduce((product, n, a) => product * n * (a + 1), 1),
  );
  return boxMesh(divisions, { min: sides.map(({ min }) => min), max: sides.map(({ max }) => max) });
}

function checkCells(place: string, count: number): void {
  if (count > maxCells)
    throw invalid(place, `at most ${maxCells} cells in all`, count, 'too-large');
}

/** The mesh that a file gives. */
export function meshOf(given: unknown, formulas: Formulas): Mesh {
  if (typeof given === 'string')
    throw invalid('mesh', 'a mesh, which readEquation makes of a file', given);
  if (!isRecord(given))
    throw invalid('mesh', "a Gmsh file's name, or { box: [[0, 2], [0, 1]] }", given);
  if (!(given.cells instanceof Int32Array)) return within('mesh', () => boxOf(given, formulas));
  const mesh = given as unknown as Mesh;
  checkCells('mesh', mesh.cellCount);
  return mesh;
}

/** Stands for all of the outer boundary that has no other condition. */
const rest = 'elsewhere';

/** The keys under one name of `boundaries`. */
export interface BoundaryKeys {
  readonly name: string;
  readonly place: string;
  readonly keys: Record<string, unknown>;
}

/**
 * The conditions by boundary, and the mesh with a name for `elsewhere`.
 *
 * @param known - The keys of a condition. The first fixes the solution, and so excludes the others.
 */
export function boundariesOf(
  given: unknown,
  mesh: Mesh,
  known: readonly string[],
): { mesh: Mesh; boundaries: BoundaryKeys[] } {
  const owners = new Map<number, string>();
  const { sets, sides } = facetsOf(mesh);
  const isRest = (name: string): boolean => name === rest && !Object.hasOwn(mesh.boundaries, rest);
  const boundaries = entriesOf(
    'boundaries',
    given ?? {},
    'conditions by the name of a boundary',
  ).map(([name, keys]) => {
    const place = `boundaries.${name}`;
    const fault = (cause: string): RanktrainError =>
      new RanktrainError('invalid-argument', `${place}: ${cause}`, { place });
    if (!isRest(name)) conditionsOf(place, { [name]: 0 }, mesh);
    if (!isRecord(keys) || Object.keys(keys).length === 0)
      throw invalid(place, `a condition, such as { ${known[0]}: 0 } or { inflow: 1 }`, keys);
    within(place, () => checkOptions(keys, known, 'key'));
    const fixes = known[0] in keys;
    if (fixes && Object.keys(keys).length > 1)
      throw fault(`a ${known[0]} leaves no room for another condition`);
    for (const facet of isRest(name) ? [] : selectFacets(mesh, name)) {
      if (owners.has(facet))
        throw fault(`it overlaps ${describe(owners.get(facet))}, which has a condition too`);
      if (sides[2 * facet + 1] >= 0 && known[0] === 'pressure')
        throw fault('it lies inside the domain');
      owners.set(facet, name);
    }
    return { name, place, keys };
  });
  if (!boundaries.some(({ name }) => isRest(name))) return { mesh, boundaries };
  const facets = Array.from(selectFacets(mesh))
    .filter((facet) => !owners.has(facet))
    .map((facet) => sets.vertices.slice(facet * sets.width, (facet + 1) * sets.width));
  const named = boundaries.filter(({ name }) => !isRest(name));
  if (facets.length === 0) return { mesh, boundaries: named };
  // It comes first, so that a named value counts where the two meet.
  return {
    mesh: nameParts(mesh, { boundaries: { [rest]: facets } }),
    boundaries: [...boundaries.filter(({ name }) => isRest(name)), ...named],
  };
}

/** A point at which the solution is wanted. */
export interface Probe {
  readonly name: string;
  readonly point: Point;
}

/** The probes of a file, which must lie in the mesh. */
export function probesOf(given: unknown, mesh: Mesh, formulas: Formulas): Probe[] {
  const d = mesh.dimension;
  return entriesOf('probes', given ?? {}, 'points by name, as in { centre: [0.5, 0.5] }').map(
    ([name, value]) => {
      const [place, list] = [`probes.${name}`, d === 1 && !Array.isArray(value) ? [value] : value];
      checkList(place, list);
      const point = formulas.constants(place, list, d, `${d} coordinate${d > 1 ? 's' : ''}`);
      within(place, () => evaluationMatrix(scalarSpace(mesh), [point]));
      return { name, point };
    },
  );
}
