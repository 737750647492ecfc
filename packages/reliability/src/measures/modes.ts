import { norm2 } from '@ranktrain/core/ndarray';
import { designPoints } from '../estimators/design-point.js';
import { dot, type Samples, squaredDistance, sumOf } from '../samples.js';
import { type Margin, type NormalSpace, rowsAt, where } from '../space.js';

/** One way in which the event happens. */
export interface FailureMode {
  /** Its most likely inputs: the boundary's nearest point to the origin of standard normal space. */
  readonly designPoint: Record<string, number>;
  /** That point's distance, which is FORM's reliability index. It is negative if the event holds at the medians. */
  readonly beta: number;
  /** The share of the event's probability that lies nearer to this design point than to any other. */
  readonly share: number;
  /** The squares of the design point's normal scores, scaled to sum to 1. */
  readonly importance: Record<string, number>;
}

/** A mode with less of the probability is not listed. */
const leastShare = 0.005;

/** Starts whose directions have a larger cosine lead to the same point. */
const sameDirection = 0.95;

/** Each start costs gradients, so there are at most ten, and fewer with many inputs. */
const mostStarts = (d: number): number => Math.max(3, Math.min(10, Math.floor(300 / d)));

/** A design point is tested by turning it this share of the way towards a nearer one. */
const turn = 0.25;

/** Drops saddles, and points at which the iteration has stalled: a small turn from those leads into the event. */
function localMinima(margin: Margin, nearestFirst: readonly Float64Array[]): Float64Array[] {
  return nearestFirst.filter((u, i) =>
    nearestFirst.slice(0, i).every((v) => {
      const turned = u.map((x, k) => x + turn * (v[k] - x));
      // Just inside the sphere through u, so that a boundary along that sphere keeps its points.
      const factor = (0.999 * norm2(u)) / norm2(turned);
      return !(margin(turned.map((x) => x * factor))[0] < 0);
    }),
  );
}

/**
 * The modes of an event, largest first.
 *
 * @param inside - Samples of the event.
 * @param centres - Points around which they gather, the likeliest first.
 */
export function modesOf(
  space: NormalSpace,
  margin: Margin,
  inside: Samples,
  centres: readonly Float64Array[],
): FailureMode[] {
  const d = space.dimension;
  const side = margin(new Float64Array(d))[0] < 0 ? -1 : 1;
  const starts = centres.reduce<Float64Array[]>(
    (kept, u) =>
      kept.some((v) => dot(u, v) > sameDirection * norm2(u) * norm2(v)) ? kept : [...kept, u],
    [],
  );
  const outward: Margin = (u) => margin(u).map((value) => side * value);
  const found = localMinima(outward, designPoints(outward, starts.slice(0, mostStarts(d))));
  if (found.length === 0) {
    const radii = inside.weights.map((_, p) => norm2(inside.points.subarray(p * d, (p + 1) * d)));
    found.push(rowsAt(inside.points, d, [radii.indexOf(radii.reduce((a, b) => Math.min(a, b)))]));
  }
  const sharesOf = (points: readonly Float64Array[]): Float64Array => {
    const [shares, total] = [new Float64Array(points.length), sumOf(inside.weights)];
    inside.weights.forEach((weight, p) => {
      const distances = points.map((u) => squaredDistance(u, inside.points, p * d));
      shares[distances.indexOf(Math.min(...distances))] += weight / total;
    });
    return shares;
  };
  const kept = where(sharesOf(found), (share) => share >= leastShare).map((i) => found[i]);
  const shares = sharesOf(kept);
  return kept
    .map((u, i): FailureMode => {
      const squares = space.scores(u).map((z) => z * z);
      const total = sumOf(squares) || 1;
      return {
        designPoint: space.named(space.inputs(u)),
        beta: side * norm2(u),
        share: shares[i],
        importance: space.named(squares.map((square) => square / total)),
      };
    })
    .sort((a, b) => b.share - a.share);
}
