// A plane domain of curved quadrilaterals: its description, and which sides and corners coincide.
import { RanktrainError } from '@ranktrain/core';
import { checkFinite, checkList, checkOptions, invalid } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/internal';
import { type PatchMap, patchMap } from './transfinite.js';

/** x and y. */
export type Point = readonly [number, number];

/** A patch's sides. South and north run from west to east, and the others from south to north. */
export type SideName = 'south' | 'east' | 'north' | 'west';

/** One side of a patch. By default it is straight and, if no other patch meets it, a fixed wall. */
export interface Side {
  /** Its points, for t from 0 to 1. */
  readonly curve?: (t: number) => Point;
  /** Makes it the shorter arc around this point. */
  readonly centre?: Point;
  /** Flow comes in along the normal, with this largest speed. */
  readonly inlet?: { readonly speed: number; readonly profile?: 'parabolic' | 'constant' };
  /** Flow leaves freely, at zero pressure. */
  readonly outlet?: boolean;
  /** A given velocity, as of a moving wall. */
  readonly velocity?: Point | ((x: number, y: number) => Point);
  /** The concentration held on it. Elsewhere none diffuses across the boundary. */
  readonly concentration?: number | ((x: number, y: number) => number);
}

/** A curved quadrilateral. */
export type Patch = {
  /** South-west, south-east, north-east and north-west. They may go round either way. */
  readonly corners: readonly Point[];
} & { readonly [Name in SideName]?: Side };

export const sideNames = ['south', 'east', 'north', 'west'] as const;

/** The corners at which each side begins and ends. */
export const sideCorners = [
  [0, 1],
  [1, 2],
  [3, 2],
  [0, 3],
];

/** A side of a patch, by their numbers. */
export interface Edge {
  readonly patch: number;
  readonly side: number;
  readonly given: Side;
  /** The other patch's side that is the same curve, and whether that runs the other way. */
  readonly twin?: { readonly patch: number; readonly side: number; readonly reversed: boolean };
}

export interface Domain {
  readonly maps: PatchMap[];
  readonly edges: Edge[];
  /** For corner c of patch p, at 4p + c: the first corner that is the same point. */
  readonly vertices: number[];
}

export const nameOf = ({ patch, side }: Pick<Edge, 'patch' | 'side'>): string =>
  `patches[${patch}].${sideNames[side]}`;

export function checkPoint(place: string, point: Point): Point {
  if ((point as ArrayLike<number> | undefined)?.length !== 2)
    throw invalid(place, 'a pair [x, y]', point);
  return [checkFinite(place, point[0]), checkFinite(place, point[1])];
}

export const distance = (p: Point, q: Point): number => Math.hypot(p[0] - q[0], p[1] - q[1]);

function checkPatch(patch: Patch, p: number): void {
  checkOptions(patch, ['corners', ...sideNames], 'field');
  if ((patch.corners as unknown[] | undefined)?.length !== 4)
    throw invalid(`patches[${p}].corners`, 'four points', patch.corners);
  patch.corners.forEach((corner, c) => checkPoint(`patches[${p}].corners[${c}]`, corner));
  for (const name of sideNames) {
    const side = patch[name] ?? {};
    checkOptions(
      side,
      ['curve', 'centre', 'inlet', 'outlet', 'velocity', 'concentration'],
      'field',
    );
    if ([side.inlet, side.outlet, side.velocity].filter(Boolean).length > 1)
      throw invalid(
        `patches[${p}].${name}`,
        'only one of inlet, outlet and velocity',
        Object.keys(side),
      );
  }
}

/** The most patches. Stitching has a dense core with a row and a column for each. */
const maxPatches = 256;

export function domainOf(patches: readonly Patch[]): Domain {
  checkList('patches', patches, 1);
  if (patches.length > maxPatches)
    throw invalid('patches', `at most ${maxPatches}`, patches.length, 'too-large');
  patches.forEach(checkPatch);
  const maps = patches.map(patchMap);
  const corners = patches.flatMap((patch) => patch.corners);
  const near = 1e-8 * Math.max(...corners.map((corner) => distance(corner, corners[0])));
  const vertices = corners.map((corner) =>
    corners.findIndex((other) => distance(corner, other) <= near),
  );
  const sides = patches.flatMap((patch, p) =>
    sideNames.map((name, side) => ({
      patch: p,
      side,
      given: patch[name] ?? {},
      ends: sideCorners[side].map((c) => vertices[4 * p + c]),
      curve: maps[p].curves[side],
    })),
  );
  const mismatch = (message: string): Error => new RanktrainError('shape-mismatch', message);

  const edges = sides.map((own): Edge => {
    const length = distance(own.curve(0), own.curve(1));
    const twins = sides.flatMap((other) => {
      if (other === own) return [];
      const [same, reversed] = [other.ends, other.ends.toReversed()].map(
        (ends) => String(ends) === String(own.ends),
      );
      const gap = Math.max(
        ...[0.21, 0.5, 0.83].map((t) => distance(own.curve(t), other.curve(reversed ? 1 - t : t))),
      );
      if ((same || reversed) && gap <= near)
        return [{ patch: other.patch, side: other.side, reversed }];
      // Two sides with the same ends may also enclose a hole, but not one so thin.
      const touching =
        other.patch !== own.patch &&
        [0.3, 0.5, 0.7].every(
          (t) => maps[other.patch].distanceTo(other.side, own.curve(t)) < 1e-3 * length,
        );
      if (touching)
        throw mismatch(
          `${nameOf(own)} and ${nameOf(other)} do not meet: they must share both ends, and the same curve at the same pace`,
        );
      return [];
    });
    if (twins.length > 1) throw mismatch(`${nameOf(own)} is shared by more than two patches`);
    const conditions = Object.keys(own.given).filter((key) => key !== 'curve' && key !== 'centre');
    if (twins.length > 0 && conditions.length > 0)
      throw mismatch(`${nameOf(own)} is inside the domain, so it can have no ${conditions[0]}`);
    return { patch: own.patch, side: own.side, given: own.given, twin: twins.at(0) };
  });

  const reached = new Set([0]);
  for (const p of reached)
    for (const { patch, twin } of edges) if (patch === p && twin) reached.add(twin.patch);
  const apart = range(0, patches.length).find((p) => !reached.has(p));
  if (apart !== undefined)
    throw mismatch(
      `the sides of patches[${apart}] do not meet those of the patches joined to patches[0]`,
    );
  return { maps, edges, vertices };
}
