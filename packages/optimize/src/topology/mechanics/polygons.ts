// Segments and flat convex polygons, as lists of corners. A corner may carry values after its coordinates.

export type Corner = readonly number[];

export const dot = (p: Corner, q: Corner): number => p.reduce((sum, x, a) => sum + x * q[a], 0);

/** The point a share t of the way from p to q. */
export const between = (p: Corner, q: Corner, t: number): Corner =>
  p.map((x, a) => x + t * (q[a] - x));

/** The part where a linear function is at least 0. */
export function clip(polygon: readonly Corner[], level: (p: Corner) => number): Corner[] {
  const levels = polygon.map(level);
  return polygon.flatMap((p, i) => {
    const next = (i + 1) % polygon.length;
    const [a, b] = [levels[i], levels[next]];
    // A segment has one edge, not two.
    const crosses = a < 0 !== b < 0 && (polygon.length > 2 || i === 0);
    return [...(a < 0 ? [] : [p]), ...(crosses ? [between(p, polygon[next], a / (a - b))] : [])];
  });
}

/** A normal of a segment in the plane, or of a triangle in space, as long as that is large. */
export function areaVector([p, q, r]: readonly Corner[], d: number): number[] {
  if (d === 2) return [q[1] - p[1], p[0] - q[0]];
  const term = (a: number, b: number): number => (q[a] - p[a]) * (r[b] - p[b]);
  return [0, 1, 2].map(
    (a) => (term((a + 1) % 3, (a + 2) % 3) - term((a + 2) % 3, (a + 1) % 3)) / 2,
  );
}

/** A polygon as segments or triangles, each with its size and centre. */
export function piecesOf(
  polygon: readonly Corner[],
  d: number,
): { size: number; centre: Corner }[] {
  return polygon.slice(d - 1).map((_, i) => {
    const corners = [polygon[0], ...polygon.slice(i + 1, i + d)];
    return {
      size: Math.hypot(...areaVector(corners, d)),
      centre: polygon[0].map((_, a) => corners.reduce((sum, p) => sum + p[a], 0) / d),
    };
  });
}
