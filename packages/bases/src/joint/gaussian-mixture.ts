// A mixture of Gaussians. Each of its conditionals is a mixture too, so its Rosenblatt transform is exact.
import { tabulatedNormalCdf } from '../numerics/normal-tail.js';
import { normalQuantile } from '../special.js';

/** One Gaussian of a mixture: mean + factor · z. */
export interface Component {
  /** The weights of a mixture sum to 1. */
  readonly weight: number;
  readonly mean: Float64Array;
  /** d × d, lower triangular with a positive diagonal. */
  readonly factor: Float64Array;
}

const logRootTwoPi = Math.log(2 * Math.PI) / 2;
/** A component of this share of a conditional changes it at no more than that share of the samples. */
const negligible = 1e-13;
/** Enough for bisection alone to close any bracket. */
const mostSteps = 100;
/** The error after a Newton step is about its square, so one this short, in deviations, leaves only rounding. */
const lastStep = 1e-7;
/** Past this, Φ is no longer a normal double. */
const farthest = 37;

/** Writes the logarithm of a component's weight times its density at each row of `points`. */
export function componentLogs(
  { weight, mean, factor }: Component,
  points: Float64Array,
  out: Float64Array,
): Float64Array {
  const d = mean.length;
  const z = new Float64Array(d);
  const inverses = mean.map((_, k) => 1 / factor[k * (d + 1)]);
  const constant = inverses.reduce((sum, a) => sum + Math.log(a) - logRootTwoPi, Math.log(weight));
  for (let p = 0; p < out.length; p++) {
    let squares = 0;
    for (let k = 0; k < d; k++) {
      let rest = points[p * d + k] - mean[k];
      for (let j = 0; j < k; j++) rest -= factor[k * d + j] * z[j];
      rest *= inverses[k];
      z[k] = rest;
      squares += rest * rest;
    }
    out[p] = constant - squares / 2;
  }
  return out;
}

/** The logarithm of a mixture's density at each row of `points`. */
export function mixtureLogs(components: readonly Component[], points: Float64Array): Float64Array {
  const n = points.length / components[0].mean.length;
  const [peaks, sums] = [new Float64Array(n).fill(-Number.MAX_VALUE), new Float64Array(n)];
  const own = new Float64Array(n);
  for (const component of components) {
    componentLogs(component, points, own);
    for (let p = 0; p < n; p++) {
      const gap = own[p] - peaks[p];
      if (gap > 0) {
        sums[p] = sums[p] * Math.exp(-gap) + 1;
        peaks[p] = own[p];
      } else if (gap > -40) sums[p] += Math.exp(gap);
    }
  }
  return peaks.map((peak, p) => peak + Math.log(sums[p]));
}

/** Walks through the variables of one point, holding the conditional of the next. */
export class Conditionals {
  /** The logarithm of each component's weight, times its density in the variables so far. */
  readonly logs: Float64Array;
  /** Each component's normals of the variables so far, row by row. */
  readonly normals: Float64Array;
  private readonly components: readonly Component[];
  private readonly logWeights: Float64Array;
  private readonly logScales: Float64Array;
  private readonly centres: Float64Array;
  private readonly scales: Float64Array;
  private readonly shares: Float64Array;
  private readonly active: Int32Array;
  private count = 0;
  private readonly d: number;

  constructor(components: readonly Component[]) {
    const [n, d] = [components.length, components[0].mean.length];
    [this.components, this.d] = [components, d];
    this.logWeights = Float64Array.from(components, ({ weight }) => Math.log(weight));
    this.logScales = new Float64Array(n * d).map((_, at) =>
      Math.log(components[Math.floor(at / d)].factor[(at % d) * (d + 1)]),
    );
    [this.logs, this.centres, this.scales, this.shares] = [0, 1, 2, 3].map(
      () => new Float64Array(n),
    );
    [this.normals, this.active] = [new Float64Array(n * d), new Int32Array(n)];
  }

  /**
   * Takes the first `count` coordinates at `at` from independent normals to the mixture in place, or
   * back. Returns the logarithm of the mixture's density there, less that of the normals.
   */
  move(point: Float64Array, at: number, inverse: boolean, count = this.d): number {
    const { logs, normals, centres, scales, logScales, d } = this;
    logs.set(this.logWeights);
    let squares = 0;
    for (let k = 0; k < count; k++) {
      this.condition(k);
      const given = point[at + k];
      const moved = inverse ? this.normalOf(given) : this.valueOf(given);
      const x = inverse ? given : moved;
      point[at + k] = moved;
      squares += (inverse ? moved : given) ** 2;
      for (let c = 0; c < logs.length; c++) {
        const z = (x - centres[c]) / scales[c];
        normals[c * d + k] = z;
        logs[c] -= (z * z) / 2 + logScales[c * d + k];
      }
    }
    let [peak, sum] = [-Infinity, 0];
    for (const log of logs) if (log > peak) peak = log;
    for (const log of logs) if (log > peak - 40) sum += Math.exp(log - peak);
    return peak + Math.log(sum) + squares / 2;
  }

  private condition(k: number): void {
    const { components, logs, normals, centres, scales, shares, active, d } = this;
    let [peak, total, count] = [-Infinity, 0, 0];
    for (const log of logs) if (log > peak) peak = log;
    const least = peak + Math.log(negligible);
    for (let c = 0; c < components.length; c++) {
      const { mean, factor } = components[c];
      let centre = mean[k];
      for (let j = 0; j < k; j++) centre += factor[k * d + j] * normals[c * d + j];
      centres[c] = centre;
      scales[c] = factor[k * (d + 1)];
      if (logs[c] < least) continue;
      total += shares[count] = Math.exp(logs[c] - peak);
      active[count++] = c;
    }
    for (let i = 0; i < count; i++) shares[i] /= total;
    this.count = count;
  }

  /** The conditional's mass below x, or with `sign` −1 above it. */
  private tail(x: number, sign: number): number {
    const { centres, scales, shares, active, count } = this;
    let sum = 0;
    for (let i = 0; i < count; i++)
      sum += shares[i] * tabulatedNormalCdf((sign * (x - centres[active[i]])) / scales[active[i]]);
    return sum;
  }

  private density(x: number): number {
    const { centres, scales, shares, active, count } = this;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const z = (x - centres[active[i]]) / scales[active[i]];
      if (z * z < farthest ** 2)
        sum += (shares[i] * Math.exp((-z * z) / 2 - logRootTwoPi)) / scales[active[i]];
    }
    return sum;
  }

  private normalOf(x: number): number {
    if (this.count === 1) return (x - this.centres[this.active[0]]) / this.scales[this.active[0]];
    const below = this.tail(x, 1);
    const z = below < 0.5 ? normalQuantile(below) : -normalQuantile(this.tail(x, -1));
    return Math.max(-farthest, Math.min(farthest, z));
  }

  /** Newton's method on the logarithm of the nearer tail, between the components' own quantiles. */
  private valueOf(normal: number): number {
    const { centres, scales, shares, active, count } = this;
    const z = Math.max(-farthest, Math.min(farthest, normal));
    let [low, high, x, narrowest] = [Infinity, -Infinity, 0, Infinity];
    for (let i = 0; i < count; i++) {
      const own = centres[active[i]] + scales[active[i]] * z;
      low = Math.min(low, own);
      high = Math.max(high, own);
      narrowest = Math.min(narrowest, scales[active[i]]);
      x += shares[i] * own;
    }
    const sign = z > 0 ? -1 : 1;
    const wanted = tabulatedNormalCdf(sign * z);
    for (let step = 0, last = Infinity; step < mostSteps && low < high; step++) {
      const tail = this.tail(x, sign);
      if (sign * (tail - wanted) > 0) high = x;
      else low = x;
      const change = (sign * Math.log(wanted / tail) * tail) / this.density(x);
      if (Math.abs(change) < lastStep * narrowest) return x + change;
      const inside = x + change > low && x + change < high && Math.abs(change) < last;
      last = inside ? Math.abs(change) : high - low;
      x = inside ? x + change : (low + high) / 2;
    }
    return x;
  }
}
