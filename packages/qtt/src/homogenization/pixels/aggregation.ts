// Multigrid for the Laplacian of a weighted graph of pixels. Aggregates follow the strong edges
// within blocks of 2ᵈ, so none joins conductors that a poor conductor or a void parts. The
// `multigrid` of linalg needs a definite matrix, and its smoothed levels several times the memory.

/** Each edge is listed from both ends. Single precision is enough for a preconditioner. */
export interface Graph {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly weights: Float32Array;
}

/** An edge is strong if it has this share of the largest weight at both its ends. */
const strongShare = 0.2;
/**
 * A piecewise constant correction has about twice the energy of the smooth error that it stands for,
 * so it comes out half as large. Any factor below 2 keeps the W-cycle definite.
 */
const overCorrection = 1.7;

/** For each node its aggregate, or −1 if it has no edge; and the first node of each aggregate. */
function aggregate({ starts, ends, weights }: Graph, blocks: Int32Array): [Int32Array, number[]] {
  const n = blocks.length;
  const [largest, owners] = [new Float32Array(n), new Int32Array(n).fill(-1)];
  for (let i = 0; i < n; i++)
    for (let e = starts[i]; e < starts[i + 1]; e++) largest[i] = Math.max(largest[i], weights[e]);
  const [firsts, stack]: number[][] = [[], []];
  for (let seed = 0; seed < n; seed++) {
    if (owners[seed] >= 0) continue;
    for (let i: number | undefined = seed; i !== undefined; i = stack.pop()) {
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        const j = ends[e];
        if (owners[j] >= 0 || blocks[j] !== blocks[seed]) continue;
        if (weights[e] < strongShare * Math.max(largest[i], largest[j])) continue;
        owners[i] = owners[j] = firsts.length;
        stack.push(j);
      }
    }
    if (owners[seed] >= 0) firsts.push(seed);
  }
  // A node that is left alone joins its strongest neighbour, so each level has at most half the nodes.
  for (let i = 0; i < n; i++) {
    if (owners[i] >= 0 || starts[i] === starts[i + 1]) continue;
    let e = starts[i];
    while (weights[e] < largest[i]) e++;
    if (owners[ends[e]] < 0) owners[ends[e]] = firsts.push(i) - 1;
    owners[i] = owners[ends[e]];
  }
  return [owners, firsts];
}

/** The graph of the aggregates, whose weights are the sums of those between their members. */
function contract({ starts, ends, weights }: Graph, owners: Int32Array, count: number): Graph {
  const [heads, next] = [new Int32Array(count).fill(-1), new Int32Array(owners.length)];
  let room = 0;
  for (let i = 0; i < owners.length; i++) {
    if (owners[i] < 0) continue;
    next[i] = heads[owners[i]];
    heads[owners[i]] = i;
    for (let e = starts[i]; e < starts[i + 1]; e++) if (owners[ends[e]] !== owners[i]) room++;
  }
  const [rows, columns, sums] = [
    new Int32Array(count + 1),
    new Int32Array(room),
    new Float64Array(room),
  ];
  const slots = new Int32Array(count).fill(-1);
  let used = 0;
  for (let a = 0; a < count; rows[++a] = used) {
    for (let i = heads[a]; i >= 0; i = next[i]) {
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        const b = owners[ends[e]];
        if (b === a) continue;
        if (slots[b] < rows[a]) columns[(slots[b] = used++)] = b;
        sums[slots[b]] += weights[e];
      }
    }
  }
  return {
    starts: rows,
    ends: columns.slice(0, used),
    weights: new Float32Array(sums.subarray(0, used)),
  };
}

/** One Gauss–Seidel sweep, forwards for a `step` of 1 and backwards for −1. */
function sweep(
  { starts, ends, weights }: Graph,
  b: Float64Array,
  x: Float64Array,
  step: number,
): void {
  for (let i = step > 0 ? 0 : x.length - 1; i >= 0 && i < x.length; i += step) {
    let sum = b[i];
    let degree = 0;
    for (let e = starts[i], end = starts[i + 1]; e < end; e++) {
      sum += weights[e] * x[ends[e]];
      degree += weights[e];
    }
    // The next node waits for this one, but the division need not.
    if (degree > 0) x[i] = sum * (1 / degree);
  }
}

/** Sums the residual over each aggregate. */
function restrict(
  { starts, ends, weights }: Graph,
  owners: Int32Array,
  b: Float64Array,
  x: Float64Array,
  sums: Float64Array,
): void {
  sums.fill(0);
  for (let i = 0; i < x.length; i++) {
    let residual = b[i];
    for (let e = starts[i], end = starts[i + 1]; e < end; e++)
      residual += weights[e] * (x[ends[e]] - x[i]);
    if (owners[i] >= 0) sums[owners[i]] += residual;
  }
}

function prolong(owners: Int32Array, coarse: Float64Array, x: Float64Array): void {
  for (let i = 0; i < x.length; i++) if (owners[i] >= 0) x[i] += overCorrection * coarse[owners[i]];
}

/** The block of 2ᵈ cells in which a cell of a grid lies. */
function blockOf(cell: number, shape: readonly number[]): number {
  let block = 0;
  for (let k = shape.length - 1, stride = 1; k >= 0; stride *= (shape[k--] + 1) >> 1) {
    block += ((cell % shape[k]) >> 1) * stride;
    cell = (cell / shape[k]) | 0;
  }
  return block;
}

/**
 * A symmetric W-cycle, which improves x in place towards Lx = b. Levels go on until each connected
 * part is one node, so a singular L needs no care.
 *
 * @param cells - For each node, its cell in a grid of this `shape`; by default its own number.
 */
export function aggregationCycle(
  graph: Graph,
  shape: readonly number[],
  cells?: Int32Array,
): (b: Float64Array, x: Float64Array) => void {
  const n = graph.starts.length - 1;
  if (graph.starts[n] === 0) return () => undefined;
  const blocks = new Int32Array(n).map((_, i) => blockOf(cells ? cells[i] : i, shape));
  const [owners, firsts] = aggregate(graph, blocks);
  const coarser = aggregationCycle(
    contract(graph, owners, firsts.length),
    shape.map((size) => (size + 1) >> 1),
    Int32Array.from(firsts, (i) => blocks[i]),
  );
  return cycleOf(graph, owners, firsts.length, coarser);
}

/** Apart from the set-up, whose arrays a closure would keep alive. */
function cycleOf(
  graph: Graph,
  owners: Int32Array,
  count: number,
  coarser: (b: Float64Array, x: Float64Array) => void,
): (b: Float64Array, x: Float64Array) => void {
  const [sums, correction] = [new Float64Array(count), new Float64Array(count)];
  return (b, x) => {
    sweep(graph, b, x, 1);
    restrict(graph, owners, b, x, sums);
    coarser(sums, correction.fill(0));
    coarser(sums, correction);
    prolong(owners, correction, x);
    sweep(graph, b, x, -1);
  };
}
