import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { type Mesh, type Point, showPoint } from '../mesh/mesh.js';
import { connectedPieces, facetsOf, namedPart, selectFacets } from '../mesh/topology.js';
import {
  boundaryUnknowns,
  localNodes,
  nodeOwners,
  nodePoint,
  type Space,
} from '../spaces/space.js';
import { type Coefficient, type Sampler, samplerOf } from './coefficient.js';

/** Values on the whole boundary, or on each named part, as in `{ inlet: 1, outlet: 0 }`. */
export type BoundaryData = number | ((x: Point) => number) | Readonly<Record<string, Coefficient>>;

/** Data on one part of the boundary, or with no name on all of it. */
export interface Condition {
  readonly name?: string;
  readonly value: Sampler;
}

/** Checks boundary data and binds it to a mesh. */
export function conditionsOf(place: string, data: BoundaryData, mesh: Mesh): Condition[] {
  if (!isRecord(data)) return [{ value: samplerOf(place, data, mesh) }];
  return Object.entries(data).map(([name, value]) => {
    if (within(place, () => namedPart(mesh, 'boundaries', name)).length === 0) {
      throw invalid(place, 'a boundary with at least one facet', name);
    }
    return { name, value: samplerOf(`${place}[${describe(name)}]`, value, mesh) };
  });
}

/**
 * Refuses conditions that miss a connected piece of the mesh, where a constant would stay free.
 * A piece is also held by any of the vertices `damped`, at which a reaction or a Robin condition acts.
 */
export function checkAnchored(
  place: string,
  conditions: readonly Pick<Condition, 'name'>[],
  mesh: Mesh,
  damped: Iterable<number> = [],
): void {
  const [pieces, { vertices, width }, d] = [
    connectedPieces(mesh),
    facetsOf(mesh).sets,
    mesh.dimension,
  ];
  const held = new Set(
    conditions.flatMap(({ name }) =>
      Array.from(selectFacets(mesh, name), (f) => pieces[vertices[f * width]]),
    ),
  );
  for (const vertex of damped) held.add(pieces[vertex]);
  const loose = pieces.findIndex((piece) => !held.has(piece));
  if (loose < 0) return;
  const where = showPoint(mesh.points.subarray(loose * d, (loose + 1) * d));
  throw new RanktrainError(
    'singular',
    `${place}: no value is given on the piece of the mesh at ${where}, so the solution is not unique`,
  );
}

/** The value of each unknown that the conditions fix. Where parts meet, the later one counts. */
export function fixedValues(
  space: Space<'scalar'>,
  conditions: readonly Condition[],
): Map<number, number> {
  const [owners, perCell, fixed] = [
    nodeOwners(space),
    localNodes(space).length,
    new Map<number, number>(),
  ];
  for (const { name, value } of conditions) {
    for (const i of boundaryUnknowns(space, name))
      fixed.set(i, value(nodePoint(space, i), Math.floor(owners[i] / perCell)));
  }
  return fixed;
}
