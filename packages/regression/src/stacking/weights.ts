import { solveDense } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/ndarray';

/** A member with less weight than this gains less than it costs to evaluate. */
const leastWeight = 0.06;

/**
 * The convex weights w that nearly minimise wᵀGw, for a positive definite k × k matrix G. Members
 * are dropped one at a time, the one of least weight first, until all that remain count.
 */
export function convexWeights(G: Float64Array): Float64Array {
  const k = Math.sqrt(G.length);
  let members = range(0, k).filter((a) => G[a * k + a] < Infinity);
  for (;;) {
    // In units of each member's own error, as those can differ by many orders of magnitude.
    const n = members.length;
    const errors = members.map((a) => Math.sqrt(G[a * k + a]));
    const data = new Float64Array(n * n);
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++)
        data[i * n + j] = G[members[i] * k + members[j]] / errors[i] / errors[j];
    const least = Math.min(...errors);
    const x = solveDense(
      { shape: [n, n], data },
      { shape: [n, 1], data: Float64Array.from(errors, (error) => least / error) },
    ).data.map((value, i) => (value * least) / errors[i]);
    const total = x.reduce((a, b) => a + b);
    const weakest = x.indexOf(Math.min(...x));
    if (n === 1 || x[weakest] >= leastWeight * total) {
      const weights = new Float64Array(k);
      members.forEach((a, i) => (weights[a] = x[i] / total));
      return weights;
    }
    members = members.toSpliced(weakest, 1);
  }
}
