// By Thomson's principle, rᵀL⁺r is the least energy of any flow with the sources r. The flow along a
// spanning forest is therefore an upper bound, and a fair one if the forest takes the best conductors.
import type { Graph } from './aggregation.js';

/** Nodes in an order that has each after its parent, and the edge from each to its parent, or −1. */
interface Forest {
  readonly order: Int32Array;
  readonly links: Int32Array;
}

/** Prim's method, with weights told apart only by their binary exponents. Equal ones go breadth first, for short paths. */
function heaviestForest({ starts, ends, weights }: Graph): Forest {
  const [n, bits] = [
    starts.length - 1,
    new Int32Array(weights.buffer, weights.byteOffset, weights.length),
  ];
  const [order, links, offered] = [
    new Int32Array(n),
    new Int32Array(n).fill(-1),
    new Int16Array(n),
  ];
  const queues = Array.from({ length: 256 }, () => ({
    now: [] as number[],
    later: [] as number[],
  }));
  const joined = queues.length;
  let count = 0;
  for (let root = 0; root < n; root++) {
    if (offered[root] === joined) continue;
    queues[0].now.push(root);
    for (let top = 0, bottom = joined; top >= 0;) {
      const queue = queues[top];
      if (queue.now.length === 0) [queue.now, queue.later] = [queue.later, queue.now];
      const i = queue.now.pop();
      if (i === undefined) top = top > bottom ? top - 1 : -1;
      if (i === undefined || offered[i] === joined) continue;
      offered[i] = joined;
      order[count++] = i;
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        const j = ends[e];
        const exponent = bits[e] >> 23;
        if (offered[j] === joined && (links[i] < 0 || weights[e] > weights[links[i]])) links[i] = e;
        if (offered[j] >= exponent) continue;
        offered[j] = exponent;
        queues[exponent].later.push(j);
        top = Math.max(top, exponent);
        bottom = Math.min(bottom, exponent);
      }
    }
  }
  return { order, links };
}

/** The energy of the flow that carries the sources r to the roots. */
function flowEnergy(
  order: Int32Array,
  parents: Int32Array,
  resistances: Float32Array,
  r: Float64Array,
): number {
  let energy = 0;
  for (let at = order.length - 1; at >= 0; at--) {
    const flow = r[order[at]];
    if (parents[at] < 0) continue;
    energy += flow * flow * resistances[at];
    r[parents[at]] += flow;
  }
  return energy;
}

/** Gives an upper bound of rᵀL⁺r for the Laplacian L of a graph. It overwrites r. */
export function forestBound(graph: Graph): (r: Float64Array) => number {
  const { order, links } = heaviestForest(graph);
  // In the forest's order, so that only r is read out of sequence.
  const [parents, resistances] = [new Int32Array(order.length), new Float32Array(order.length)];
  for (let at = 0; at < order.length; at++) {
    const link = links[order[at]];
    parents[at] = link < 0 ? -1 : graph.ends[link];
    resistances[at] = link < 0 ? 0 : 1 / graph.weights[link];
  }
  return (r) => flowEnergy(order, parents, resistances, r);
}
