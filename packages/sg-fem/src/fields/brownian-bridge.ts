import {
  checkFinite,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
} from '@ranktrain/core/authoring';
import type { Mesh, Point } from '@ranktrain/fem';
import {
  boundingBox,
  checkMesh,
  facetNormal,
  facetsOf,
  selectFacets,
} from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { checkCut, type Cut, type Expansion } from './expansion.js';

/** Noise with the covariance sd² (min(s, t) − st) along a closed boundary, whose length counts as 1. */
export interface BrownianBridge extends Cut {
  /** The noise vanishes at the boundary vertex nearest to this. @defaultValue the mesh's lower left corner */
  readonly origin?: Point;
  /** Twice the standard deviation halfway round. @defaultValue 1 */
  readonly sd?: number;
}

/** A boundary edge from the point a to a + t, with the domain on its left. */
interface Segment {
  readonly from: number;
  readonly to: number;
  readonly a: Point;
  readonly t: Point;
  readonly length: number;
}

function boundarySegments(mesh: Mesh): Segment[] {
  const { sets, sides } = facetsOf(mesh);
  const pointOf = (v: number): Point => [mesh.points[2 * v], mesh.points[2 * v + 1]];
  return Array.from(selectFacets(mesh), (facet) => {
    const [ends, [nx, ny]] = [
      sets.vertices.slice(2 * facet, 2 * facet + 2),
      facetNormal(mesh, sides[2 * facet]),
    ];
    const [p, q] = ends.map(pointOf);
    const [from, to] = nx * (q[1] - p[1]) > ny * (q[0] - p[0]) ? ends : ends.toReversed();
    const a = pointOf(from);
    const t = pointOf(to).map((c, axis) => c - a[axis]);
    return { from, to, a, t, length: Math.hypot(...t) };
  });
}

/** The share of the way round a loop, at the boundary point nearest to x; 0 if that is on another loop. */
function arcLength(mesh: Mesh, origin: Point): { at: (x: Point) => number; total: number } {
  const segments = boundarySegments(mesh);
  const away = ({ a }: Segment): number => Math.hypot(a[0] - origin[0], a[1] - origin[1]);
  const leaving = new Map(segments.map((segment) => [segment.from, segment]));
  const starts = new Map<Segment, number>();
  let total = 0;
  let next: Segment | undefined = segments.reduce((p, q) => (away(q) < away(p) ? q : p));
  for (; next && !starts.has(next); next = leaving.get(next.to)) {
    starts.set(next, total);
    total += next.length;
  }
  const at = ([x, y]: Point): number => {
    let [least, s] = [Infinity, 0];
    for (const segment of segments) {
      const { a, t, length } = segment;
      const along = Math.min(1, Math.max(0, ((x - a[0]) * t[0] + (y - a[1]) * t[1]) / length ** 2));
      const gap = (a[0] + along * t[0] - x) ** 2 + (a[1] + along * t[1] - y) ** 2;
      if (gap >= least) continue;
      least = gap;
      s = (starts.get(segment) ?? -Infinity) + along * length;
    }
    return Math.max(0, s) / total;
  };
  return { at, total };
}

const maxTerms = 4096;

/**
 * The Karhunen–Loève expansion of a Brownian bridge along one boundary loop of a plane mesh, with
 * the modes sd √2 sin(kπs)/(kπ). The arc length s runs with the domain on its left.
 *
 * @example
 * affineField(0, brownianBridge(mesh, { terms: 10, sd: 0.1 }));
 */
export function brownianBridge(mesh: Mesh, bridge: BrownianBridge): Expansion {
  checkMesh('mesh', mesh);
  if (mesh.dimension !== 2) throw invalid('mesh', 'two dimensions', mesh.dimension);
  checkOptions(bridge, ['terms', 'capture', 'origin', 'sd']);
  const [{ terms, capture }, { origin = boundingBox(mesh).min }] = [
    checkCut(bridge, maxTerms),
    bridge,
  ];
  const sd = checkPositive('sd', bridge.sd ?? 1);
  checkList('origin', origin);
  if (origin.length !== 2) throw invalid('origin', '2 coordinates', origin, 'shape-mismatch');
  for (const c of origin) checkFinite('origin', c);

  let [count, captured] = [0, 0];
  while (count < terms && captured < capture) captured += 6 / (++count * Math.PI) ** 2;
  if (bridge.terms === undefined && captured < capture)
    throw invalid('capture', `a share that ${maxTerms} terms hold`, capture, 'too-large');
  const [{ at, total }, waves] = [
    arcLength(mesh, origin),
    range(1, count + 1).map((k) => k * Math.PI),
  ];
  return {
    eigenvalues: Float64Array.from(waves, (ω) => total * (sd / ω) ** 2),
    modes: waves.map((ω) => (x: Point) => (sd * Math.SQRT2 * Math.sin(ω * at(x))) / ω),
    captured,
  };
}
