// One curved quadrilateral, as its user describes it.
import { checkFinite, checkOptions, invalid } from '@ranktrain/core/authoring';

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

export const nameOf = ({ patch, side }: { patch: number; side: number }): string =>
  `patches[${patch}].${sideNames[side]}`;

export function checkPoint(place: string, point: Point): Point {
  if ((point as ArrayLike<number> | undefined)?.length !== 2)
    throw invalid(place, 'a pair [x, y]', point);
  return [checkFinite(place, point[0]), checkFinite(place, point[1])];
}

export const distance = (p: Point, q: Point): number => Math.hypot(p[0] - q[0], p[1] - q[1]);

export function checkPatch(patch: Patch, p: number): void {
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
