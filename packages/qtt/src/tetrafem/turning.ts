// Where a side along s meets one along t, only the slow fused layout will do. Exchanging s and t in
// some patches often removes every such meeting.
import type { Domain } from './domain.js';
import type { PatchMap } from './transfinite.js';

/** For each patch, whether to exchange its s and t so that all are aligned. Nothing if no choice does that. */
export function turnsOf({ maps, edges }: Domain): boolean[] | undefined {
  const turns = new Map([[0, false]]);
  for (const [p, turned] of turns) {
    for (const { patch, side, twin } of edges) {
      if (patch !== p || !twin) continue;
      const wanted = turned !== (twin.side % 2 !== side % 2);
      if (turns.get(twin.patch) === !wanted) return undefined;
      turns.set(twin.patch, wanted);
    }
  }
  return maps.map((_, p) => turns.get(p) as boolean);
}

/** South and west change places, as do east and north, and each keeps its direction. */
function turnedMap(map: PatchMap): PatchMap {
  return {
    curves: map.curves.toReversed(),
    tangents: map.tangents.toReversed(),
    orientation: -map.orientation,
    at: (s, t) => map.at(t, s),
    jacobian(s, t) {
      const [xs, xt, ys, yt] = map.jacobian(t, s);
      return [xt, xs, yt, ys];
    },
    distanceTo: (side, point) => map.distanceTo(3 - side, point),
  };
}

/** The same domain with s and t exchanged in some patches. Its edges keep the user's names. */
export function turnedDomain({ maps, edges, vertices }: Domain, turns: readonly boolean[]): Domain {
  const moved = <T extends { patch: number; side: number }>(edge: T): T =>
    turns[edge.patch] ? { ...edge, side: 3 - edge.side } : edge;
  const cornerBefore = (at: number): number => (turns[at >> 2] && at % 2 ? at ^ 2 : at);
  const points = vertices.map((_, at) => vertices[cornerBefore(at)]);
  return {
    maps: maps.map((map, p) => (turns[p] ? turnedMap(map) : map)),
    edges: edges.map((edge) => ({ ...moved(edge), twin: edge.twin && moved(edge.twin) })),
    vertices: points.map((point) => points.indexOf(point)),
  };
}
