// A small set of vertices that cuts a graph in two, by the multilevel scheme of
// Karypis and Kumar, SIAM J. Sci. Comput. 20 (1998): coarsen, cut, and refine on the way back.
import { mix } from '@ranktrain/core/internal';
import { Buckets } from './buckets.js';
import { breadthFirst, type Graph } from './graph.js';

/** A graph this small is cut directly, from several roots. */
const coarsestSize = 60;

/** Coarsening ends when a level keeps more than this share of the vertices, as around a star. */
const leastCoarsening = 0.9;

/** Passes of refinement on a level; the first few bring nearly all the gain. */
const mostPasses = 8;

/** Moves without gain after which a pass is given up, however large the separator. */
const mostUphillMoves = 300;

/** The label of a separator's vertices; the two sides are 0 and 1. */
export const between = 2;

/** The most that one side may weigh, as a part of the whole. */
const balance = 0.62;

interface WeightedGraph extends Graph {
  readonly weights: Int32Array;
  readonly edgeWeights: Int32Array;
}

/** Contracts each vertex with the free neighbour across its heaviest edge. */
function coarsen(graph: WeightedGraph): { coarse: WeightedGraph; images: Int32Array } {
  const { size, starts, neighbours, weights, edgeWeights } = graph;
  const [images, pairs] = [new Int32Array(size).fill(-1), new Int32Array(2 * size)];
  let count = 0;
  for (let v = 0; v < size; v++) {
    if (images[v] >= 0) continue;
    let mate = v;
    for (let p = starts[v], best = 0; p < starts[v + 1]; p++) {
      if (images[neighbours[p]] >= 0) continue;
      // Scrambled ties keep a regular grid from coarsening into bricks, which hide its best cuts.
      const merit = (edgeWeights[p] + (mix(p) & 1023) / 2048) / weights[neighbours[p]];
      if (merit <= best) continue;
      best = merit;
      mate = neighbours[p];
    }
    images[v] = images[mate] = count;
    pairs[2 * count] = v;
    pairs[2 * count++ + 1] = mate;
  }

  const coarse = {
    size: count,
    starts: new Int32Array(count + 1),
    neighbours: new Int32Array(starts[size]),
    weights: new Int32Array(count),
    edgeWeights: new Int32Array(starts[size]),
  };
  const position = new Int32Array(count).fill(-1);
  for (let c = 0, edges = 0; c < count; coarse.starts[++c] = edges) {
    for (let half = pairs[2 * c] === pairs[2 * c + 1] ? 1 : 0; half < 2; half++) {
      const v = pairs[2 * c + half];
      coarse.weights[c] += weights[v];
      for (let p = starts[v]; p < starts[v + 1]; p++) {
        const d = images[neighbours[p]];
        if (d === c) continue;
        if (position[d] < coarse.starts[c]) coarse.neighbours[(position[d] = edges++)] = d;
        coarse.edgeWeights[position[d]] += edgeWeights[p];
      }
    }
  }
  return { coarse, images };
}

/** A separator that can be improved by moving its vertices to a side (Fiduccia–Mattheyses). */
class Cut {
  readonly graph: WeightedGraph;
  readonly labels: Uint8Array;
  private readonly totals = new Int32Array(3);
  private readonly heaviest: number;
  private readonly limit: number;
  private readonly queue: Buckets;
  /** For a vertex of the separator, the weight that its move would pull in from the other side. */
  private readonly pulls: Int32Array;

  constructor(graph: WeightedGraph, labels: Uint8Array) {
    let heaviest = 0;
    for (let v = 0; v < graph.size; v++) {
      this.totals[labels[v]] += graph.weights[v];
      heaviest = Math.max(heaviest, graph.weights[v]);
    }
    this.graph = graph;
    this.labels = labels;
    this.heaviest = heaviest;
    this.limit = balance * (this.totals[0] + this.totals[1] + this.totals[between]);
    this.queue = new Buckets(graph.size, 16 * heaviest);
    this.pulls = new Int32Array(graph.size);
  }

  /** The separator's weight, with a slight preference for even sides. */
  cost(): number {
    const { totals } = this;
    const uneven = (totals[0] - totals[1]) / (totals[0] + totals[1] + 1);
    return totals[between] * (1 + 2 * uneven * uneven);
  }

  refine(): this {
    let side = this.totals[0] < this.totals[1] ? 0 : 1;
    for (let pass = 0, failures = 0; pass < mostPasses && failures < 2; pass++, side = 1 - side) {
      failures = this.grow(side) ? 0 : failures + 1;
    }
    return this;
  }

  private relabel(v: number, label: number): void {
    this.totals[this.labels[v]] -= this.graph.weights[v];
    this.totals[(this.labels[v] = label)] += this.graph.weights[v];
  }

  private enqueue(v: number, pull: number): void {
    this.pulls[v] = pull;
    this.queue.set(v, Math.min(this.heaviest + pull - this.graph.weights[v], 16 * this.heaviest));
  }

  private weightNear(v: number, label: number): number {
    const { starts, neighbours, weights } = this.graph;
    let total = 0;
    for (let p = starts[v]; p < starts[v + 1]; p++) {
      if (this.labels[neighbours[p]] === label) total += weights[neighbours[p]];
    }
    return total;
  }

  /** Moves the cheapest vertices to `side`, even uphill, and keeps the best state on the way. */
  private grow(side: number): boolean {
    const { labels, queue, graph } = this;
    const { starts, neighbours, weights } = graph;
    const other = 1 - side;
    let patience = 10;
    for (let v = labels.indexOf(between); v >= 0; v = labels.indexOf(between, v + 1), patience++) {
      this.enqueue(v, this.weightNear(v, other));
    }
    const before = this.cost();
    const sinceBest: number[] = [];
    let best = before;
    for (let v = queue.first(), idle = 0; v >= 0; v = queue.first()) {
      queue.remove(v);
      if (idle > Math.min(patience, mostUphillMoves) || this.totals[side] + weights[v] > this.limit)
        continue;
      this.relabel(v, side);
      sinceBest.push(v);
      for (let p = starts[v]; p < starts[v + 1]; p++) {
        const w = neighbours[p];
        if (labels[w] !== other) continue;
        for (let q = starts[w]; q < starts[w + 1]; q++) {
          const x = neighbours[q];
          if (labels[x] === between) this.enqueue(x, this.pulls[x] - weights[w]);
        }
        this.relabel(w, between);
        sinceBest.push(w);
        this.enqueue(w, this.weightNear(w, other));
      }
      idle++;
      if (this.cost() >= best) continue;
      best = this.cost();
      idle = sinceBest.length = 0;
    }
    // Each change took a vertex one step along other → between → side.
    for (const v of sinceBest.reverse()) this.relabel(v, labels[v] === side ? between : other);
    return best < before;
  }
}

/** The cut around the half of the graph that is nearest to `root`. */
function cutAround(graph: WeightedGraph, root: number): Cut {
  const { starts, neighbours, weights } = graph;
  const labels = new Uint8Array(graph.size).fill(1);
  let lead = 0;
  for (let v = 0; v < graph.size; v++) lead += weights[v];
  for (const v of breadthFirst(graph, root)) {
    if (lead <= 0) break;
    lead -= labels[v] === 1 ? 2 * weights[v] : weights[v];
    labels[v] = 0;
    for (let p = starts[v]; p < starts[v + 1]; p++) {
      if (labels[neighbours[p]] !== 1) continue;
      labels[neighbours[p]] = between;
      lead -= weights[neighbours[p]];
    }
  }
  return new Cut(graph, labels).refine();
}

const cheaper = (a: Cut, b: Cut): Cut => (b.cost() < a.cost() ? b : a);

function multilevelCut(graph: WeightedGraph): Cut {
  const { size } = graph;
  const level = size > coarsestSize ? coarsen(graph) : undefined;
  if (!level || level.coarse.size > leastCoarsening * size) {
    return [0, 1, 2].map((k) => cutAround(graph, (k * (size - 1)) >> 1)).reduce(cheaper);
  }
  const [{ labels }, refined] = [multilevelCut(level.coarse), new Uint8Array(size)];
  for (let v = 0; v < size; v++) refined[v] = labels[level.images[v]];
  return new Cut(graph, refined).refine();
}

/** Labels each vertex 0, 1 or `between`, such that no edge joins a 0 to a 1. */
export function separate(graph: Graph): Uint8Array {
  const weighted = {
    size: graph.size,
    starts: graph.starts,
    neighbours: graph.neighbours,
    weights: new Int32Array(graph.size).fill(1),
    edgeWeights: new Int32Array(graph.neighbours.length).fill(1),
  };
  // On regular grids a level set from a far corner is often better, and it costs little to try.
  const corner = breadthFirst(graph, 0)[graph.size - 1];
  return cheaper(multilevelCut(weighted), cutAround(weighted, corner)).labels;
}
