import { invalid } from '@ranktrain/core/authoring';
import { inner, vectorOf } from './vectors.js';

/** Measures of a random loss at a risk level β. */
export interface Risk {
  /** Its mean. */
  readonly mean: number;
  /** VaR: the least t with P(loss ≤ t) ≥ β. At β = 0, the least loss. */
  readonly valueAtRisk: number;
  /** CVaR: the mean of the worst share 1 − β, which is the least t + E(loss − t)₊/(1 − β). */
  readonly conditionalValueAtRisk: number;
  /** The derivative of CVaR by each loss. They sum to 1, and are 0 below VaR. */
  readonly tailWeights: Float64Array;
}

/** `level`, if it lies in [0, 1). */
export function checkRiskLevel(place: string, level: unknown): number {
  if (typeof level === 'number' && level >= 0 && level < 1) return level;
  throw invalid(place, 'a risk level of at least 0 and below 1', level);
}

function probabilitiesOf(count: number, weights?: ArrayLike<number>): Float64Array {
  const w =
    weights === undefined ? new Float64Array(count).fill(1) : vectorOf('weights', weights, count);
  const [negative, total] = [w.findIndex((p) => p < 0), w.reduce((sum, p) => sum + p, 0)];
  if (negative >= 0) throw invalid(`weights[${negative}]`, 'a number of at least 0', w[negative]);
  if (!(total > 0 && total < Infinity)) throw invalid('weights', 'a positive, finite sum', total);
  return w.map((p) => p / total);
}

/**
 * The mean, value at risk and conditional value at risk of a sample or a quadrature rule.
 *
 * @param level - β, in [0, 1). At 0 the conditional value at risk is the mean.
 * @param weights - Proportional to the probabilities; by default equal.
 * @see Rockafellar and Uryasev, J. Banking Finance 26 (2002).
 * @example
 * measureRisk([1, 2, 3, 4], 0.5).conditionalValueAtRisk; // 3.5
 */
export function measureRisk(
  losses: ArrayLike<number>,
  level: number,
  weights?: ArrayLike<number>,
): Risk {
  const [x, β] = [vectorOf('losses', losses), checkRiskLevel('level', level)];
  if (x.length === 0) throw invalid('losses', 'at least one number', losses);
  const p = probabilitiesOf(x.length, weights);
  const order = Int32Array.from(x.keys())
    .filter((i) => p[i] > 0)
    .sort((i, j) => x[i] - x[j]);
  // A sum of probabilities that should be β exactly must not miss it by rounding.
  const slack = Math.min(x.length * Number.EPSILON, (1 - β) / 2);
  let k = 0;
  for (let sum = p[order[0]]; sum < β - slack && k < order.length - 1;) sum += p[order[++k]];
  const t = x[order[k]];

  // Losses equal to VaR share what the worse ones leave of the tail.
  const worse = p.reduce((sum, q, i) => (x[i] > t ? sum + q : sum), 0);
  const tied = p.reduce((sum, q, i) => (x[i] === t ? sum + q : sum), 0);
  const tail = Math.max(1 - β, worse);
  const tailWeights = p.map(
    (q, i) => (q / tail) * (x[i] > t ? 1 : x[i] === t ? (tail - worse) / tied : 0),
  );
  return {
    mean: inner(p, x),
    valueAtRisk: t,
    conditionalValueAtRisk: inner(tailWeights, x),
    tailWeights,
  };
}
