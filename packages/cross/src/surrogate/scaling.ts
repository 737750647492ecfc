import type { NdArray, RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { take } from '@ranktrain/linalg/ndarray';
import { moments } from '@ranktrain/tt/functional';
import { pooled, type Span, spanAt } from './curves/pooling.js';
import { standardFunction, type Surrogate } from './surrogate.js';
import { roughMoments } from './dependence/moments.js';

/** The offset and scale of each output, as far as the runs have shown them. */
export class OutputScaling {
  offsets: number[] = [];
  /** The columns of each curve, which share one unit. */
  spans: readonly Span[] = [];
  private spreads: number[] = [];
  private lowest: number[] = [];
  private highest: number[] = [];

  /** Begins anew, with other columns. */
  restart(spans: readonly Span[]): void {
    [this.spans, this.lowest, this.highest] = [spans, [], []];
  }

  /** Takes note of runs, one in each row. */
  note(values: RealArray): void {
    const m = values.shape[1];
    values.data.forEach((y, at) => {
      if (!(y >= this.lowest[at % m])) this.lowest[at % m] = y;
      if (!(y <= this.highest[at % m])) this.highest[at % m] = y;
    });
  }

  /** Each output's unit: its standard deviation as far as known, or 0 while it has varied by rounding error only. */
  get scales(): number[] {
    const own = this.offsets.map((offset, j) => {
      const span = this.highest[j] - this.lowest[j];
      const noise = 8 * Number.EPSILON * Math.abs(offset);
      return span <= noise
        ? 0
        : this.spreads[j] > noise / 8
          ? Math.min(span, this.spreads[j])
          : span;
    });
    if (this.spans.length === 0) return own;
    // A curve's unit must not change with each new mode, as fits in other units are thrown away.
    const [spreads, ranges] = [pooled(this.spreads, this.spans), pooled(own, this.spans)];
    return ranges.map((size, j) => size && ((spanAt(this.spans, j) && spreads[j]) || size));
  }

  /** Outputs less their offsets, over `scales`. */
  standardize(values: NdArray, scales = this.scales): RealArray {
    const m = scales.length;
    const data = values.data.map(
      (y, at) => scales[at % m] && (y - this.offsets[at % m]) / scales[at % m],
    );
    // No fit may explain a remainder, so that all of it counts as error.
    for (const [, end] of this.spans)
      for (let at = end - 1; at < data.length; at += m) data[at] = 0;
    return { shape: values.shape, data };
  }

  /** Takes the units from a fair sample of outputs. */
  centreOnSample(values: RealArray): void {
    const [count, m] = values.shape;
    const columns = Array.from({ length: m }, (_, j) => take(values, 1, [j]).data);
    this.offsets = columns.map(
      (y) => y[0] + y.reduce((sum, value) => sum + (value - y[0]) / count, 0),
    );
    for (const [, end] of this.spans) this.offsets[end - 1] = 0;
    this.spreads = columns.map(
      (y, j) => norm2(y.map((value) => value - this.offsets[j])) / Math.sqrt(count),
    );
  }

  /** Takes the units from a surrogate's moments. */
  centreOn(surrogate: Surrogate): void {
    const rough = surrogate.copula && roughMoments(surrogate);
    const found = surrogate.outputs.map((_, j, { length }) =>
      rough
        ? { mean: rough[j], variance: rough[length + j] ** 2 }
        : moments(standardFunction(surrogate, j)),
    );
    this.offsets = found.map(({ mean }, j) => surrogate.offsets[j] + surrogate.scales[j] * mean);
    this.spreads = found.map(({ variance }, j) => surrogate.scales[j] * Math.sqrt(variance));
  }
}
