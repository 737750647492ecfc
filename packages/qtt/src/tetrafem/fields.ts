import type { Controls } from '@ranktrain/core';
import { checkFinite, checkFunction, checkInteger, invalid } from '@ranktrain/core/authoring';
import { cross } from '@ranktrain/cross';
import { range } from '@ranktrain/linalg/ndarray';
import { entry, type RealTrain } from '@ranktrain/tt';
import { causeOf } from '../functions/quantize.js';
import { indexOf, nodeOf, patchMode } from './layout.js';
import { checkPoint, distance, type Point } from './patch.js';
import { inSpace } from './relayout.js';
import { checkSpace, domainOfSpace, type PatchSpace } from './space.js';
import type { PatchMap } from './transfinite.js';

/** A constant, or a function of x and y. */
export type PlaneFunction = number | ((x: number, y: number) => number);

/** A function whose values are checked. */
export const checked =
  (name: string, f: PlaneFunction) =>
  ([x, y]: Point): number => {
    const value = typeof f === 'function' ? f(x, y) : f;
    return Number.isFinite(value) ? value : checkFinite(`${name} at (${x}, ${y})`, value);
  };

/** The values of a function at all nodes, by cross. */
export function nodalValues(
  space: PatchSpace,
  f: PlaneFunction,
  options: Pick<Controls, 'tolerance' | 'maxSeconds' | 'seed' | 'signal' | 'onProgress'> = {},
): RealTrain {
  checkSpace(space);
  if (typeof f !== 'number') checkFunction('f', f);
  const [{ bits, shape }, { maps }, at] = [space, domainOfSpace(space), checked('f', f)];
  const valueOf = (index: Int32Array): number => {
    const [s, t] = nodeOf(space, index).map((j) => j / (2 ** bits - 1));
    return at(maps[index[patchMode(space)]].at(s, t));
  };
  return causeOf(() => cross(valueOf, shape, options)).train;
}

/**
 * From the nearest of a coarse grid Newton's method needs few steps, unless the point is outside.
 */
const maxNewtonSteps = 20;
/** The distance from the point that counts as none, in units of the patch. */
const newtonTolerance = 1e-10;

/** The place in a patch's unit square that maps to `point`, by Newton's method; none if it lies outside. */
function preimage(map: PatchMap, point: Point): number[] | undefined {
  const gap = ([s, t]: number[]): number => distance(map.at(s, t), point);
  let place = range(0, 81)
    .map((at) => [Math.floor(at / 9) / 8, (at % 9) / 8])
    .reduce((best, other) => (gap(other) < gap(best) ? other : best));
  for (let step = 0; step < maxNewtonSteps; step++) {
    const [[x, y], [a, b, c, d]] = [map.at(place[0], place[1]), map.jacobian(place[0], place[1])];
    const [dx, dy] = [point[0] - x, point[1] - y];
    if (Math.hypot(dx, dy) < newtonTolerance * Math.hypot(a, b, c, d)) return place;
    place = [d * dx - b * dy, a * dy - c * dx].map((move, k) =>
      Math.max(0, Math.min(1, place[k] + move / (a * d - b * c))),
    );
  }
  return undefined;
}

/** The value of a function in a patch, at a place of its unit square. */
export function valueIn(
  space: PatchSpace,
  field: RealTrain,
  patch: number,
  place: readonly number[],
): number {
  const { bits } = space;
  const scaled = place.map((s) => s * (2 ** bits - 1));
  return range(0, 4).reduce((sum, corner) => {
    const [i, j] = scaled.map(
      (s, k) => Math.min(2 ** bits - 2, Math.floor(s)) + ((corner >> k) & 1),
    );
    return (
      sum +
      (1 - Math.abs(i - scaled[0])) *
        (1 - Math.abs(j - scaled[1])) *
        entry(field, indexOf(space, [i, j], patch))
    );
  }, 0);
}

/**
 * The values of a function at points of the domain.
 *
 * @throws RanktrainError if a point lies outside.
 */
export function valuesAt(space: PatchSpace, field: RealTrain, points: readonly Point[]): number[] {
  checkSpace(space);
  const own = inSpace(space, field, 'field');
  const { maps } = domainOfSpace(space);
  return points.map((point, k) => {
    checkPoint(`points[${k}]`, point);
    for (const [patch, map] of maps.entries()) {
      const place = preimage(map, point);
      if (place) return valueIn(space, own, patch, place);
    }
    throw invalid(`points[${k}]`, 'a point of the domain', point);
  });
}

/** The values at `count` even steps along a straight line, both ends included. */
export function profile(
  space: PatchSpace,
  field: RealTrain,
  from: Point,
  to: Point,
  count = 50,
): number[] {
  const shares = range(0, checkInteger('count', count, 2)).map((k) => k / (count - 1));
  return valuesAt(
    space,
    field,
    shares.map((t) => [from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])]),
  );
}
