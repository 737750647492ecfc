import type { Point } from '@ranktrain/fem';
import { PrincipalAxes } from '@ranktrain/fem/internal';
import type { BoundField } from './random-field.js';
import { type Deviations, deviationsOf, type FieldRange } from './range.js';

/** An eigenvalue this small beside the mean is a zero blurred by rounding. */
const zeroEigenvalue = 1e-13;

/** Writes WAW, for symmetric matrices of d rows. */
function congruence(d: number, W: Float64Array, A: Float64Array, out: Float64Array): Float64Array {
  for (let at = 0; at < d * d; at++) {
    const row = at - (at % d);
    const column = (at % d) * d;
    let sum = 0;
    for (let i = 0; i < d; i++)
      for (let j = 0; j < d; j++) sum += W[row + i] * A[i * d + j] * W[column + j];
    out[at] = sum;
  }
  return out;
}

/**
 * Gathers the range of an affine tensor field. Relative to the mean, each mode is split into its
 * positive and negative parts, and each part takes its worst value. That is exact if the modes have
 * the same principal axes, and otherwise a bound.
 */
export class TensorRangeAccumulator {
  private least = Infinity;
  private where: Point = [];
  private low = Infinity;
  private high = -Infinity;
  private readonly peaks: Float64Array;
  private readonly variables: Deviations[];
  private readonly axes: PrincipalAxes;
  private readonly last: Float64Array;
  private readonly work: Float64Array[];

  constructor(
    private readonly place: string,
    { laws, count }: BoundField,
    private readonly d: number,
  ) {
    this.peaks = new Float64Array(laws.length);
    this.variables = laws.map(deviationsOf);
    this.axes = new PrincipalAxes(d);
    this.last = new Float64Array(count * d * d).fill(NaN);
    this.work = Array.from({ length: 5 }, () => new Float64Array(d * d));
  }

  /** Takes in the constant term and the modes at x. Refuses a mean that is not positive definite. */
  add(x: Point, terms: Float64Array): void {
    const { d, axes, variables, peaks, last } = this;
    if (last.every((entry, at) => entry === terms[at])) return;
    last.set(terms);
    const [root, whitening, down, up, B] = this.work.map((matrix) => matrix.fill(0));
    const modeOf = (k: number): Float64Array => terms.subarray((k + 1) * d * d, (k + 2) * d * d);

    B.set(modeOf(-1));
    variables.forEach(({ mean }, k) => modeOf(k).forEach((entry, at) => (B[at] += mean * entry)));
    axes.ofDefinite(`the mean of ${this.place}`, x, B);
    axes.addFunction(Math.sqrt, root);
    axes.addFunction((λ) => λ ** -0.5, whitening);

    variables.forEach(({ below, above }, k) => {
      const fall = (λ: number): number =>
        Math.abs(λ) < zeroEigenvalue ? 0 : λ * (λ > 0 ? below : above);
      const rise = (λ: number): number => -fall(-λ);
      axes.of(congruence(d, whitening, modeOf(k), B));
      axes.addFunction(fall, down);
      axes.addFunction(rise, up);
      for (const λ of axes.values) peaks[k] = Math.max(peaks[k], rise(λ), -fall(λ));
    });

    const leastOf = (A: Float64Array): number =>
      A.every(Number.isFinite) ? axes.of(A) : -Infinity;
    this.high = Math.max(this.high, 1 - leastOf(up.map((entry) => -entry)));
    for (let a = 0; a < d; a++) down[a * (d + 1)] += 1;
    this.low = Math.min(this.low, leastOf(down));
    const least = leastOf(congruence(d, root, down, B));
    if (least < this.least) [this.least, this.where] = [least, [...x]];
  }

  get range(): FieldRange {
    const { least, where, low, high, peaks } = this;
    return { least, where, interval: [low, high], tau: peaks.reduce((sum, peak) => sum + peak, 0) };
  }
}
