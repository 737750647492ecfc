// The most likely point of a mode: the iteration of Hasofer, Lind, Rackwitz and Fiessler.
import { norm2 } from '@ranktrain/core/ndarray';
import { dot, squaredDistance } from '../samples.js';
import type { Margin } from '../space.js';

/** The step of the differences, in standard deviations. It is long enough to pass over rounding in a model. */
const differenceStep = 1e-3;

const mostSteps = 25;

/** The iteration ends at a step shorter than this. */
const shortestStep = 2e-3;

/** Radii, as factors, between which a ray is searched for the boundary; and the halvings that follow. */
const rayFactors = [0, 0.5, 0.8, 0.95, 1, 1.05, 1.25, 1.6, 2.5];
const halvings = 16;

/** The half-space normal·u ≥ offset, with a normal of length 1. */
export interface HalfSpace {
  readonly normal: Float64Array;
  readonly offset: number;
}

/** The point, and then the point moved along each axis. */
export function stencil(u: Float64Array, step: number): Float64Array {
  const d = u.length;
  return new Float64Array((d + 1) * d).map(
    (_, at) => u[at % d] + (Math.floor(at / d) === (at % d) + 1 ? step : 0),
  );
}

/** Where the plane through the values of a {@link stencil} is negative; nothing if it is level. */
export function linearized(
  u: Float64Array,
  values: Float64Array,
  step: number,
): HalfSpace | undefined {
  const descent = u.map((_, k) => (values[0] - values[k + 1]) / step);
  const length = norm2(descent);
  if (!(length > 0 && length < Infinity)) return undefined;
  const normal = descent.map((slope) => slope / length);
  return { normal, offset: dot(normal, u) + values[0] / length };
}

/** The point of both that is nearest to the origin. With two, the iteration also finds the corner of a parallel system. */
function nearestIn(a: HalfSpace, b?: HalfSpace): Float64Array {
  const foot = ({ normal, offset }: HalfSpace): Float64Array => normal.map((n) => n * offset);
  const c = b ? dot(a.normal, b.normal) : 1;
  if (!b || c * a.offset >= b.offset || c * b.offset >= a.offset || 1 - c * c < 1e-6)
    return foot(a);
  const [s, t] = [(a.offset - c * b.offset) / (1 - c * c), (b.offset - c * a.offset) / (1 - c * c)];
  return a.normal.map((n, k) => s * n + t * b.normal[k]);
}

/** The first point along the ray through u at which the margin is negative. */
function onBoundary(margin: Margin, u: Float64Array): Float64Array | undefined {
  const d = u.length;
  const values = margin(
    new Float64Array(rayFactors.length * d).map(
      (_, at) => u[at % d] * rayFactors[Math.floor(at / d)],
    ),
  );
  const first = values.findIndex((value) => value < 0);
  if (first < 1) return undefined;
  let [low, high] = [rayFactors[first - 1], rayFactors[first]];
  for (let i = 0; i < halvings; i++) {
    const middle = (low + high) / 2;
    if (margin(u.map((x) => x * middle))[0] < 0) high = middle;
    else low = middle;
  }
  return u.map((x) => x * high);
}

/**
 * The boundary's nearest point to the origin, among those that the iteration reaches from `start`.
 * The origin must lie outside the event. Where there is no slope, it is the boundary towards `start`.
 */
export function designPointFrom(margin: Margin, start: Float64Array): Float64Array | undefined {
  const first = onBoundary(margin, start);
  let u = first ?? start;
  let [last, damping]: [HalfSpace | undefined, number] = [undefined, 1];
  for (let step = 0, length = Infinity; step < mostSteps && length > shortestStep; step++) {
    const plane = linearized(u, margin(stencil(u, differenceStep)), differenceStep);
    if (!plane) break;
    const target = nearestIn(plane, last);
    const distance = Math.sqrt(squaredDistance(target, u));
    // Steps that do not shrink are overshooting a sharply curved boundary.
    if (distance > 0.9 * length) damping = Math.max(0.1, damping / 2);
    const share = Math.min(damping, 2 / distance);
    [u, last, length] = [u.map((x, k) => x + share * (target[k] - x)), plane, distance];
  }
  const found = onBoundary(margin, u);
  return found && (!first || norm2(found) < norm2(first)) ? found : first;
}

/** Design points this close, as a share of their distance from the origin, are one. */
const sameWithin = 0.3;

/** The distinct design points that are reached from some starts, nearest first. */
export function designPoints(margin: Margin, starts: readonly Float64Array[]): Float64Array[] {
  const found = starts.flatMap((start) =>
    [designPointFrom(margin, start)].filter((u) => u !== undefined),
  );
  return found
    .sort((a, b) => norm2(a) - norm2(b))
    .reduce<Float64Array[]>(
      (kept, u) =>
        kept.some((v) => squaredDistance(u, v) < sameWithin ** 2 * dot(v, v)) ? kept : [...kept, u],
      [],
    );
}
