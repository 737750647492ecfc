import type { RealArray } from '@ranktrain/core';
import { checkFinite, checkList, invalid } from '@ranktrain/core/authoring';
import { timesDense } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { referenceCells } from '../mesh/cells.js';
import { CellMapping } from '../mesh/cell-mapping.js';
import { ancestorsIn, type Location, locatorOf } from '../mesh/locate.js';
import { type Point, showPoint } from '../mesh/mesh.js';
import { lagrangeShapes } from '../mesh/shapes.js';
import { facetNormal } from '../mesh/normals.js';
import { inner, type LocalBasis, localBasis, shapesOf } from './basis.js';
import {
  checkField,
  checkSpace,
  type Field,
  localNodes,
  nodeOwners,
  nodePoint,
  type Space,
  type SpaceKind,
  unknownsPerCell,
} from './space.js';

/** The number of values that a function of the space has at a point. */
export const widthOfValues = (space: Space): number =>
  space.element === 'RT0' ? space.mesh.dimension : space.components;

/** Gives the basis of a space at any location, valid until the next call. */
export function probeOf<Kind extends SpaceKind>(
  space: Space<Kind>,
): (at: Location) => LocalBasis<Kind> {
  const [mapping, basis] = [new CellMapping(space.mesh), localBasis(space)];
  return ({ cell, ξ }) => {
    mapping.moveTo(cell, lagrangeShapes(referenceCells[space.mesh.cellType], 1, ξ));
    basis.moveTo(mapping, shapesOf(space, ξ));
    return basis;
  };
}

/** Linear functionals: at a location, a function's component along each direction. */
interface PointFunctionals {
  readonly at: Location;
  readonly directions: readonly Point[];
}

const axesOf = (m: number): Point[] =>
  Array.from({ length: m }, (_, c) => Array.from({ length: m }, (_, a) => Number(a === c)));

/** Basis functions are of size 1, so a smaller value is a zero blurred by rounding. */
const zeroEntry = 1e-13;

function functionalMatrix(
  space: Space,
  functionals: readonly PointFunctionals[],
): sparse.RealSparseMatrix {
  const [probe, n] = [probeOf(space), unknownsPerCell(space)];
  const [rows, columns, values]: number[][] = [[], [], []];
  let row = 0;
  for (const { at, directions } of functionals) {
    const { functions } = probe(at);
    for (const direction of directions) {
      functions.forEach(({ value }, i) => {
        const entry = typeof value === 'number' ? value : inner(value, direction);
        if (Math.abs(entry) < zeroEntry) return;
        rows.push(row);
        columns.push(space.cellUnknowns[at.cell * n + i]);
        values.push(entry);
      });
      row++;
    }
  }
  return sparse.fromTriplets([row, space.size], { rows, columns, values });
}

/**
 * The matrix that takes a function's unknowns to its values at points: a row for each point, or
 * for each component at each point.
 *
 * @throws RanktrainError naming a point that lies outside the mesh.
 */
export function evaluationMatrix(space: Space, points: readonly Point[]): sparse.RealSparseMatrix {
  checkSpace('space', space);
  checkList('points', points);
  const [d, directions] = [space.mesh.dimension, axesOf(widthOfValues(space))];
  const functionals = points.map((x, i) => {
    if (typeof x !== 'object' || x.length !== d)
      throw invalid(`points[${i}]`, `${d} coordinates`, x, 'shape-mismatch');
    const point = Array.from(x, (c) => checkFinite(`points[${i}]`, c));
    return { at: locatorOf(space.mesh).locate(point), directions };
  });
  return functionalMatrix(space, functionals);
}

/** A sparse matrix times plain numbers. */
export function timesVector(A: sparse.RealSparseMatrix, data: Float64Array): Float64Array {
  const x: RealArray = { shape: [data.length], data };
  return timesDense(A, x).data;
}

/** The values of a field at points; for a vector field, the components at each in turn. */
export function evaluate(field: Field, points: readonly Point[]): Float64Array {
  checkField('field', field);
  return timesVector(evaluationMatrix(field.space, points), field.values);
}

/** Visits each node with its point, a cell that holds it, and the directions of its unknowns. */
function mapNodes<T>(space: Space, visit: (x: Point, cell: number, directions: Point[]) => T): T[] {
  const perCell = localNodes(space).length;
  const axes = axesOf(space.components);
  return Array.from(nodeOwners(space), (at, node) =>
    visit(
      nodePoint(space, node),
      Math.floor(at / perCell),
      space.element === 'RT0' ? [facetNormal(space.mesh, at)] : axes,
    ),
  );
}

/**
 * The field that agrees with `f` at the nodes of a space.
 *
 * @example
 * const u = interpolate(scalarSpace(boxMesh([4, 4])), ([x, y]) => x + 2 * y);
 * evaluate(u, [[0.3, 0.1]]); // [0.5]
 */
export function interpolate<Kind extends SpaceKind>(
  space: Space<Kind>,
  f: (x: Point, cell: number) => Kind extends 'scalar' ? number : readonly number[],
): Field<Kind> {
  checkSpace('space', space);
  if (typeof f !== 'function') throw invalid('f', 'a function of a point', f);
  const m = widthOfValues(space);
  const values = mapNodes(space, (x, cell, directions) => {
    const given: number | readonly number[] = f(x, cell);
    const value = typeof given === 'object' ? Array.from(given) : [given];
    if (value.length === m && value.every(Number.isFinite))
      return directions.map((e) => inner(value, e));
    throw invalid(
      `the value at ${showPoint(x)}`,
      m > 1 ? `${m} finite numbers` : 'a finite number',
      given,
      'not-finite',
    );
  });
  return { space, values: Float64Array.from(values.flat()) };
}

/**
 * The matrix that interpolates functions of one space in another, on any two meshes of the same
 * domain. It is exact if the second space holds the first, as after nested refinement.
 */
export function transferMatrix(from: Space, to: Space): sparse.RealSparseMatrix {
  checkSpace('from', from);
  checkSpace('to', to);
  const [m, d] = [widthOfValues(from), from.mesh.dimension];
  if (widthOfValues(to) !== m || to.mesh.dimension !== d) {
    const got = [widthOfValues(to), to.mesh.dimension];
    throw invalid('to', `${m} components in ${d} dimensions`, got, 'shape-mismatch');
  }
  const [locator, ancestors] = [locatorOf(from.mesh), ancestorsIn(from.mesh, to.mesh)];
  let last = -1;
  const functionals = mapNodes(to, (x, cell, directions) => {
    const at = locator.locate(x, ancestors?.[cell] ?? last);
    last = at.cell;
    return { at, directions };
  });
  return functionalMatrix(from, functionals);
}

/** A field interpolated in another space; see {@link transferMatrix}. */
export function transfer<Kind extends SpaceKind>(field: Field<Kind>, to: Space<Kind>): Field<Kind> {
  checkField('field', field);
  return { space: to, values: timesVector(transferMatrix(field.space, to), field.values) };
}
