// Means over independent standard normals, by randomised quasi-Monte Carlo with measured errors.
import { normalQuantile } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';

/** Independent digital shifts of one Sobol sequence. */
const replicates = 16;
/** Student's 97.5% point for so many is 2.13. That covered only 91%, as the replicates are skewed and sampling stops when they agree. */
const studentFactor = 2.6;

/** Each replicate has at least this many points before its error is believed, if the work allows. */
const leastPoints = 64;
/** And this many whatever the work. */
const fewestPoints = 8;

/** Normals are widened by this over √dimension, which tames tails and costs at most 40% in variance. */
const widening = 0.4;

/** Numbers in one block of points, which bounds the memory. */
const blockSize = 2 ** 19;

/** Between these many even probabilities Φ⁻¹ is straight to 3e-6, but for this many at each end. */
const cells = 8192;
const margin = 128;

let middle: Float64Array | undefined;

/** Φ⁻¹ to five digits, at a small part of the cost. */
export function quickScore(p: number): number {
  const position = p * cells;
  if (position < margin || position >= cells - margin) return normalQuantile(p);
  middle ??= new Float64Array(cells).map((_, i) => normalQuantile(i / cells));
  const i = position | 0;
  return middle[i] + (position - i) * (middle[i + 1] - middle[i]);
}

/** Weighted points, row by row. */
export interface Block {
  readonly normals: Float64Array;
  readonly uniforms: Float64Array;
  readonly weights: Float64Array;
}

/** Figures that are functions of some means. */
export interface Estimand {
  /** The normals and the uniforms of each point. */
  readonly normals: number;
  readonly uniforms?: number;
  /** How many sums are kept. */
  readonly size: number;
  /** The numbers that one point needs in memory. */
  readonly footprint: number;
  /** Adds a block's weighted terms to `sums`. */
  add(block: Block, sums: Float64Array): void;
  /** The figures, which must not change if all sums are scaled. */
  figures(sums: Float64Array): Float64Array;
}

/** Figures, each with the half-width of its 95% interval. */
export interface Estimates {
  readonly values: Float64Array;
  readonly errors: Float64Array;
}

/** When to stop. */
export interface Effort {
  /** Ever wider half-widths, each with the greater work that it is worth. */
  readonly goals: readonly { readonly error: number; readonly work: number }[];
  /** The work of one point. */
  readonly cost: number;
}

/** Blocks of a Sobol sequence under one random digital shift. */
export function blockSource(
  axes: ReturnType<typeof scrambledSobol>,
  D: number,
  random: Random,
): (first: number, count: number) => Block {
  const shifts = axes.map(() => random.integer(2 ** 32));
  const [U, scale] = [axes.length - D, 1 + widening / Math.sqrt(D)];
  return (first, count) => {
    const [normals, uniforms, column] = [
      new Float64Array(count * D),
      new Float64Array(count * U),
      new Float64Array(count),
    ];
    const squares = new Float64Array(count);
    axes.forEach((axis, k) => {
      axis(first, column);
      for (let p = 0; p < count; p++) {
        const u = ((((column[p] * 2 ** 32) ^ shifts[k]) >>> 0) + 0.5) / 2 ** 32;
        if (k >= D) uniforms[p * U + k - D] = u;
        else squares[p] += (normals[p * D + k] = scale * quickScore(u)) ** 2;
      }
    });
    return {
      normals,
      uniforms,
      weights: squares.map((sum) => Math.exp(D * Math.log(scale) - (sum * (1 - scale ** -2)) / 2)),
    };
  };
}

/** Doubles the points until the effort is met, pausing after each block. Resume it with `true` to make do with few. */
export function* estimate(
  estimand: Estimand,
  { goals, cost }: Effort,
  random: Random,
): Generator<void, Estimates, boolean> {
  const axes = scrambledSobol(estimand.normals + (estimand.uniforms ?? 0), random);
  const parts = Array.from({ length: replicates }, () => ({
    next: blockSource(axes, estimand.normals, random),
    sums: new Float64Array(estimand.size),
  }));
  const most = Math.max(
    fewestPoints,
    2 ** Math.floor(Math.log2(goals[goals.length - 1].work / (cost * replicates))),
  );
  const block = Math.max(1, Math.floor(blockSize / estimand.footprint));
  let hurried = false;
  for (let [done, goal] = [0, Math.min(most, leastPoints)]; ; goal *= 2) {
    while (done < goal && !(hurried && done > 0)) {
      const count = Math.min(block, goal - done);
      for (const { next, sums } of parts) {
        estimand.add(next(done, count), sums);
        hurried = (yield) || hurried;
      }
      done += count;
    }
    const values = estimand.figures(
      parts[0].sums.map((_, i) => parts.reduce((total, { sums }) => total + sums[i], 0)),
    );
    const own = parts.map(({ sums }) => estimand.figures(sums));
    const errors = values.map(
      (value, i) =>
        studentFactor *
        Math.sqrt(
          own.reduce((sum, figures) => sum + (figures[i] - value) ** 2, 0) /
            (replicates * (replicates - 1)),
        ),
    );
    const { error = Infinity } =
      goals.find(({ work }) => 2 * goal * replicates * cost <= work) ?? {};
    if (hurried || goal >= most || maxAbs(errors) <= error) return { values, errors };
  }
}
