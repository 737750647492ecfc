// The error of a cross is measured, never inferred from its pivots.
import type { Steps } from '@ranktrain/blackbox/internal';
import type { NdArray, Random } from '@ranktrain/core';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { addScaled, concatenate, range } from '@ranktrain/linalg/ndarray';
import { sampleSquared } from '@ranktrain/tt/internal';
import type { Approximation } from './approximation.js';
import { fibres } from './fibres.js';
import { type GridProblem, packIndices } from './problem.js';

/** An estimate of a root mean square from samples. */
export interface Estimate {
  readonly error: number;
  /** With three standard errors of the mean square added. */
  readonly bound: number;
}

/** The root mean square of `samples`, of which `count` were drawn; any not listed are zero. */
export function estimateFrom(samples: ArrayLike<number>, count = samples.length): Estimate {
  const error = norm2(samples) / Math.sqrt(count || 1);
  if (error === 0 || error === Infinity) return { error, bound: error };
  const kurtosis = Array.from(samples).reduce((sum, x) => sum + (x / error) ** 4, 0) / count;
  return { error, bound: error * Math.sqrt(1 + 3 * Math.sqrt(Math.max(0, kurtosis - 1) / count)) };
}

function rowNorms({ shape: [m], data }: NdArray): Float64Array {
  const length = data.length / m;
  if (length === 1) return data.map(Math.abs);
  return new Float64Array(m).map((_, p) => norm2(data.subarray(p * length, (p + 1) * length)));
}

/** The first index whose running sum passes the given share of the last. */
function locate(sums: Float64Array, share: number): number {
  const target = share * sums[sums.length - 1];
  let low = 0;
  for (let high = sums.length - 1; low < high;) {
    const middle = (low + high) >> 1;
    if (sums[middle] > target) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The points at which the tensor has been compared with trains. None is ever forgotten. */
export class Probes<P> {
  private readonly problem: GridProblem<P>;
  private readonly random: Random;
  /** The running sums and the logarithms of the problem's laws. */
  private readonly sums: Float64Array[];
  private readonly logLaws: Float64Array[];
  private readonly indices: Int32Array[] = [];
  /** log of each one's probability under the problem's laws. */
  private readonly logChances: number[] = [];
  /** False for hints and local maxima of the error, which are no fair sample. */
  private readonly drawn: boolean[] = [];
  private values: NdArray | undefined;
  /** Each train's values at as many of the points as it has been compared on. */
  private readonly predictions = new WeakMap<Approximation, NdArray>();

  constructor(problem: GridProblem<P>, random: Random) {
    [this.problem, this.random] = [problem, random];
    this.logLaws = problem.laws.map((law) => law.map(Math.log));
    this.sums = problem.laws.map((law) => {
      let sum = 0;
      return law.map((chance) => (sum += chance));
    });
  }

  get count(): number {
    return this.indices.length;
  }

  /** Evaluates and remembers `indices`, and returns their values. */
  *add(indices: Int32Array[], drawn: boolean): Steps<P, NdArray> {
    const values = yield* this.problem.ask(packIndices(indices));
    this.values = this.values ? concatenate([this.values, values], 0) : values;
    for (const index of indices) {
      this.indices.push(index);
      this.logChances.push(index.reduce((sum, i, k) => sum + this.logLaws[k][i], 0));
      this.drawn.push(drawn);
    }
    return values;
  }

  /** Adds fresh points: half from the laws, and half from |x|², which is where a peaked tensor has its norm. */
  *draw(count: number, x?: Approximation): Steps<P, NdArray> {
    const d = this.sums.length;
    const peaked = x && x.logNorm > -Infinity ? count >> 1 : 0;
    const sampled = x && peaked ? sampleSquared(x.train, peaked, this.random) : new Int32Array(0);
    const indices = range(0, count).map((p) =>
      p < peaked
        ? sampled.slice(p * (d + 1), p * (d + 1) + d)
        : new Int32Array(d).map((_, k) => locate(this.sums[k], this.random.uniform())),
    );
    return yield* this.add(indices, true);
  }

  private predicted(x: Approximation): NdArray {
    const known = this.predictions.get(x);
    const unseen = this.indices.slice(known?.shape[0]);
    if (known && unseen.length === 0) return known;
    const all = concatenate([...(known ? [known] : []), x.at(packIndices(unseen))], 0);
    this.predictions.set(x, all);
    return all;
  }

  /** Each point's relative error, by itself and divided by the root of its chance of being drawn. */
  private compare(x: Approximation): { alone: Float64Array; weighted: Float64Array } {
    const values = this.values as NdArray;
    const predicted = this.predicted(x);
    const [errors, sizes] = [rowNorms(addScaled(values, -1, predicted)), rowNorms(predicted)];
    const logNorm = Math.max(x.logNorm, Math.log(maxAbs(values.data)));
    const typical = (p: number): number => Math.exp(logNorm + this.logChances[p] / 2);
    return {
      alone: errors.map((e) => e && Math.exp(Math.log(e) - logNorm)),
      weighted: errors.map(
        (e, p) => e && Math.min(1e100, (Math.SQRT2 * e) / Math.hypot(typical(p), sizes[p])),
      ),
    };
  }

  /**
   * The relative error of `x`, from the points from `first` on, which it has not seen.
   * Older points have shaped it, so they can only raise the estimate.
   */
  measure(x: Approximation, first: number): Estimate {
    const { alone, weighted } = this.compare(x);
    if (x.logNorm === -Infinity) return estimateFrom([maxAbs(alone) > 0 ? 1 : 0]);
    const fresh = estimateFrom(weighted.filter((_, p) => this.drawn[p] && p >= first));
    const known = Math.max(
      estimateFrom(weighted.filter((_, p) => this.drawn[p])).error,
      maxAbs(alone),
    );
    return { error: Math.max(fresh.error, known), bound: Math.max(fresh.bound, known) };
  }

  /** The `count` distinct points at which `x` errs most. */
  worst(x: Approximation, count: number): Int32Array[] {
    const { weighted } = this.compare(x);
    const chosen: Int32Array[] = [];
    for (const p of range(0, this.count).sort((a, b) => weighted[b] - weighted[a])) {
      const index = this.indices[p];
      if (!chosen.some((other) => other.every((i, k) => i === index[k]))) chosen.push(index);
      if (chosen.length === count) break;
    }
    return chosen;
  }

  /**
   * Maximises the error from `start`, one mode at a time, to find what random points are too
   * rare to hit. Returns a lower estimate of the relative error; the maximum is kept if that
   * exceeds `tolerance`.
   */
  *maximizeError(x: Approximation, start: Int32Array, tolerance: number): Steps<P, number> {
    const index = start.slice();
    const walk = x.walk(start);
    let [height, size, logBreadth] = [0, 0, 0];
    for (let k = 0, step = walk.next(); !step.done; step = walk.next(index[k++])) {
      const values = yield* this.problem.ask(
        fibres([index], k, this.problem.shape[k], [index], true),
      );
      const errors = rowNorms(addScaled(values, -1, step.value));
      height = maxAbs(errors);
      if (height > errors[index[k]]) index[k] = errors.indexOf(height);
      size = rowNorms(values)[index[k]];
      if (height > 0) logBreadth += Math.log(norm2(errors) / height);
    }
    // Where the train misses a whole hill, the fibres tell its extent, as if it had rank 1.
    const missed = height > size / 2 && this.problem.shape.length > 1;
    const error =
      height && Math.min(1, Math.exp(Math.log(height) + (missed ? logBreadth : 0) - x.logNorm));
    if (error > tolerance) yield* this.add([index], false);
    return error;
  }
}
