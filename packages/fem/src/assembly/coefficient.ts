import { RanktrainError } from '@ranktrain/core';
import { checkFinite, describe, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { ancestorsIn, locatorOf } from '../mesh/locate.js';
import { centroid, cornersOf, type Mesh, type Point, showPoint } from '../mesh/mesh.js';
import { namedPart } from '../mesh/topology.js';
import { shapesOf } from '../spaces/basis.js';
import { probeOf } from '../spaces/evaluation.js';
import { checkField, type Field } from '../spaces/space.js';
import { knownPoints, type RulePoint } from './known-points.js';

/**
 * A scalar that varies in space: a number, a function of the point, a field on any mesh of the
 * domain, or one of these for each named region, as in `{ sand: 1, clay: 0.01 }`.
 */
export type Coefficient =
  | number
  | ((x: Point, cell: number) => number)
  | Field<'scalar'>
  | { readonly [region: string]: Coefficient };

/** A coefficient on one mesh, at a point of a cell. */
export type Sampler = (x: Point, cell: number) => number;

export const isField = (c: object): c is Field<'scalar'> =>
  'space' in c && isRecord(c.space) && 'mesh' in c.space;

/** A field's value where the functions of a cell have the given ones. */
function combination({ space, values }: Field, cell: number, shapes: readonly number[]): number {
  const n = shapes.length;
  let sum = 0;
  for (let i = 0; i < n; i++) sum += shapes[i] * values[space.cellUnknowns[cell * n + i]];
  return sum;
}

function fieldSampler(place: string, field: Field<'scalar'>, mesh: Mesh): Sampler {
  checkField(place, field);
  const { space, values } = field;
  if ((space as Field['space']).kind !== 'scalar' || space.mesh.dimension !== mesh.dimension) {
    throw invalid(place, `a scalar field in ${mesh.dimension} dimensions`, field, 'shape-mismatch');
  }
  const ancestors = ancestorsIn(space.mesh, mesh);
  if (ancestors && space.element === 'P0') return (_, cell) => values[ancestors[cell]];
  const [locator, probe] = [locatorOf(space.mesh), probeOf(space)];
  let last = -1;
  let [given, known, shapes]: [Point | undefined, RulePoint | undefined, number[][]] = [
    undefined,
    undefined,
    [],
  ];
  return (x, cell) => {
    if (x !== given) {
      [given, known] = [x, knownPoints.get(x)];
      if (known?.mesh.cells !== space.mesh.cells || known.mesh.points !== space.mesh.points)
        known = undefined;
      shapes = known?.nodes.map(({ ξ }) => shapesOf(space, ξ).values) ?? [];
    }
    if (known) return combination(field, known.cell, shapes[known.node]);
    const at = within(place, () => locator.locate(x, ancestors?.[cell] ?? last));
    last = at.cell;
    return probe(at).combine(values, at.cell).value;
  };
}

/** Binds each region's part to the mesh. The regions must cover every cell once. */
export function byRegion<Part, Value>(
  place: string,
  parts: Readonly<Record<string, Part>>,
  mesh: Mesh,
  bind: (place: string, part: Part, mesh: Mesh) => (x: Point, cell: number) => Value,
): (x: Point, cell: number) => Value {
  const names = Object.keys(parts);
  const owner = new Int32Array(mesh.cellCount).fill(-1);
  const fault = (cell: number, cause: string): RanktrainError => {
    const x = centroid(mesh, mesh.cells, cell * cornersOf(mesh), cornersOf(mesh));
    return new RanktrainError('invalid-argument', `${place}: the cell at ${showPoint(x)} ${cause}`);
  };
  names.forEach((name, k) => {
    for (const cell of within(place, () => namedPart(mesh, 'regions', name))) {
      if (owner[cell] >= 0)
        throw fault(cell, `is in both ${describe(names[owner[cell]])} and ${describe(name)}`);
      owner[cell] = k;
    }
  });
  if (owner.includes(-1))
    throw fault(owner.indexOf(-1), `is in none of the regions ${describe(names)}`);
  const samplers = names.map((name) => bind(`${place}.${name}`, parts[name], mesh));
  return (x, cell) => samplers[owner[cell]](x, cell);
}

/** Checks a coefficient and binds it to a mesh. The sampler refuses values that are not finite. */
export function samplerOf(place: string, coefficient: Coefficient, mesh: Mesh): Sampler {
  if (typeof coefficient === 'number') {
    checkFinite(place, coefficient);
    return () => coefficient;
  }
  if (typeof coefficient === 'function') {
    return (x, cell) => {
      const value = coefficient(x, cell);
      if (Number.isFinite(value)) return value;
      throw invalid(`${place} at ${showPoint(x)}`, 'a finite number', value, 'not-finite');
    };
  }
  if (!isRecord(coefficient) || ArrayBuffer.isView(coefficient)) {
    throw invalid(place, 'a number, a function, a field or values by region', coefficient);
  }
  return isField(coefficient)
    ? fieldSampler(place, coefficient, mesh)
    : byRegion(place, coefficient, mesh, samplerOf);
}
