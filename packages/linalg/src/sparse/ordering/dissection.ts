import { type Graph, sequence, subgraph } from './graph.js';
import { minimumDegree } from './minimum-degree.js';
import { between, separate } from './separator.js';

/** Below this size, minimum degree does as well in far less time. */
const leafSize = 200;

/** So it does below this part of the whole, whose separators make little of the fill. */
const leafShare = 1 / 64;

/** A cut that leaves a side under this share divides nothing. */
const leastSide = 0.02;

/** Nested dissection: each separator is eliminated after the two parts that it separates. */
export function nestedDissection(whole: Graph): Int32Array {
  const [order, held] = [new Int32Array(whole.size), new Uint8Array(whole.size)];
  let unplaced = whole.size;

  const dissect = (graph: Graph, names: Int32Array): void => {
    if (graph.size <= Math.max(leafSize, leafShare * whole.size)) return;
    const [labels, vertices] = [separate(graph), sequence(graph.size)];
    const labelled = (label: number): Int32Array => vertices.filter((v) => labels[v] === label);
    const sides = [labelled(0), labelled(1)];
    if (sides.some((side) => side.length < leastSide * graph.size)) return;
    for (const v of labelled(between)) held[(order[--unplaced] = names[v])] = 1;
    for (const side of sides)
      dissect(
        subgraph(graph, side),
        side.map((v) => names[v]),
      );
  };

  dissect(whole, sequence(whole.size));
  order.set(minimumDegree(whole, held));
  return order;
}
