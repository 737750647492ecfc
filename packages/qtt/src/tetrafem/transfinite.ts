import { basisMatrix, createBasis } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import { RanktrainError } from '@ranktrain/core';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import {
  checkPoint,
  distance,
  nameOf,
  type Patch,
  type Point,
  type Side,
  sideCorners,
  sideNames,
} from './patch.js';

type Curve = (t: number) => Point;

/** The map of the unit square that blends a patch's four sides. */
export interface PatchMap {
  readonly curves: Curve[];
  readonly tangents: Curve[];
  /** 1 if the corners go round anticlockwise, else −1. */
  readonly orientation: number;
  at(s: number, t: number): Point;
  /** ∂x/∂s, ∂x/∂t, ∂y/∂s and ∂y/∂t. */
  jacobian(s: number, t: number): number[];
  distanceTo(side: number, point: Point): number;
}

function arc(place: string, from: Point, to: Point, centre: Point): Curve {
  const [cx, cy] = checkPoint(`${place}.centre`, centre);
  const [start, end] = [from, to].map(([x, y]) => Math.atan2(y - cy, x - cx));
  const turn = Math.atan2(Math.sin(end - start), Math.cos(end - start));
  const radius = distance(from, centre);
  return (t) => [
    cx + radius * Math.cos(start + turn * t),
    cy + radius * Math.sin(start + turn * t),
  ];
}

/** A curve must meet its corners to this share of their distance. */
const endTolerance = 1e-9;
/** The degrees that are tried. A curve that the last does not resolve has a kink. */
const degrees = [16, 32, 64, 128];
/** The most values kept of one curve, which bounds the memory. */
const maxCached = 1e5;

/** A side's curve and its derivative. Differentiating its Chebyshev interpolant leaves no noise for a cross to chase. */
function sideCurve(place: string, from: Point, to: Point, { curve, centre }: Side): [Curve, Curve] {
  const chord: Point = [to[0] - from[0], to[1] - from[1]];
  const given = curve ?? (centre && arc(place, from, to, centre));
  if (!given) return [(t) => [from[0] + t * chord[0], from[1] + t * chord[1]], () => chord];
  const at: Curve = (t) => checkPoint(`${place} at t = ${t}`, given(t));
  const near = endTolerance * Math.hypot(...chord);
  if (distance(at(0), from) > near || distance(at(1), to) > near) {
    throw new RanktrainError(
      'shape-mismatch',
      `${place} does not meet its corners: it runs from (${at(0).join(', ')}) to (${at(1).join(', ')}), not from (${from.join(', ')}) to (${to.join(', ')})`,
    );
  }
  for (const degree of degrees) {
    const basis = createBasis({ basis: 'chebyshev', degree, min: 0, max: 1 });
    const c = times(interpolationMatrix(basis), {
      shape: [degree + 1, 2],
      data: Float64Array.from([...basis.nodes].flatMap(at)),
    });
    const probes = range(0, 23).map((k) => (k + 0.37) / 23);
    const fitted = times(basisMatrix(basis, probes), c).data;
    if (probes.some((t, k) => distance(at(t), [fitted[2 * k], fitted[2 * k + 1]]) > near / 1000))
      continue;
    const slopes = new Float64Array(degree + 1);
    const tangent: Curve = (t) => {
      basis.derivatives(t, slopes, 0);
      return slopes.reduce<Point>(
        ([x, y], slope, k) => [x + slope * c.data[2 * k], y + slope * c.data[2 * k + 1]],
        [0, 0],
      );
    };
    return [at, tangent];
  }
  throw new RanktrainError(
    'invalid-argument',
    `${place} is not smooth; split the patch at its kinks`,
  );
}

/** Remembers a curve's values, since a grid meets few distinct parameters. */
function memoized(curve: Curve): Curve {
  const known = new Map<number, Point>();
  return (t) => {
    if (known.size > maxCached) known.clear();
    return known.get(t) ?? (known.set(t, curve(t)).get(t) as Point);
  };
}

export function patchMap(patch: Patch, p: number): PatchMap {
  const { corners } = patch;
  const sides = sideNames.map((name, side) =>
    sideCurve(
      nameOf({ patch: p, side }),
      corners[sideCorners[side][0]],
      corners[sideCorners[side][1]],
      patch[name] ?? {},
    ).map(memoized),
  );
  const [curves, tangents] = [0, 1].map((order) => sides.map((pair) => pair[order]));
  const [south, east, north, west] = curves;

  /** The sides blended with the weights of each end of s and of t, less the same blend of the corners. */
  const blend = (
    i: number,
    [s0, s1]: number[],
    [t0, t1]: number[],
    across: Point[],
    along: Point[],
  ): number =>
    t0 * (across[0][i] - s0 * corners[0][i] - s1 * corners[1][i]) +
    t1 * (across[1][i] - s0 * corners[3][i] - s1 * corners[2][i]) +
    s0 * along[0][i] +
    s1 * along[1][i];
  const jacobian = (s: number, t: number): number[] =>
    [0, 1].flatMap((i) => [
      blend(i, [-1, 1], [1 - t, t], [tangents[0](s), tangents[2](s)], [west(t), east(t)]),
      blend(i, [1 - s, s], [-1, 1], [south(s), north(s)], [tangents[3](t), tangents[1](t)]),
    ]);

  const places = range(0, 33 * 33).map((at) =>
    [Math.floor(at / 33), at % 33].map((k) => (k + 0.01) / 32.02),
  );
  const areas = places.map(([s, t]) => jacobian(s, t)).map(([a, b, c, d]) => a * d - b * c);
  const orientation = Math.sign(areas.reduce((a, b) => a + b));
  const fold = areas.findIndex((area) => !(area * orientation > 0));
  if (fold >= 0) {
    throw new RanktrainError(
      'invalid-argument',
      `patches[${p}] is folded: its Jacobian changes sign near (${places[fold].map((k) => k.toFixed(2)).join(', ')}) of its unit square. Check the order of its corners, or split it`,
    );
  }
  return {
    curves,
    tangents,
    orientation,
    jacobian,
    at: (s, t) =>
      [0, 1].map((i) =>
        blend(i, [1 - s, s], [1 - t, t], [south(s), north(s)], [west(t), east(t)]),
      ) as [number, number],
    distanceTo(side, point) {
      const gap = (t: number): number => distance(curves[side](t), point);
      let t = range(0, 9).reduce((best, k) => (gap(k / 8) < gap(best) ? k / 8 : best), 0);
      for (let step = 0; step < 5; step++) {
        const [[x, y], [dx, dy]] = [curves[side](t), tangents[side](t)];
        t = Math.max(
          0,
          Math.min(1, t + ((point[0] - x) * dx + (point[1] - y) * dy) / (dx * dx + dy * dy)),
        );
      }
      return gap(t);
    },
  };
}
