import type { NdArray, RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { take } from '@ranktrain/linalg/ndarray';
import { moments } from '@ranktrain/tt/functional';
import { standardFunction, type Surrogate } from './surrogate.js';
import { roughMoments } from './dependence/moments.js';

/** The offset and scale of each output, as far as the runs have shown them. */
export class OutputScaling {
  offsets: number[] = [];
  private spreads: number[] = [];
  private readonly lowest: number[] = [];
  private readonly highest: number[] = [];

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
    return this.offsets.map((offset, j) => {
      const span = this.highest[j] - this.lowest[j];
      const noise = 8 * Number.EPSILON * Math.abs(offset);
      return span <= noise
        ? 0
        : this.spreads[j] > noise / 8
          ? Math.min(span, this.spreads[j])
          : span;
    });
  }

  /** Outputs less their offsets, over `scales`. */
  standardize(values: NdArray, scales = this.scales): RealArray {
    const m = scales.length;
    return {
      shape: values.shape,
      data: values.data.map(
        (y, at) => scales[at % m] && (y - this.offsets[at % m]) / scales[at % m],
      ),
    };
  }

  /** Takes the units from a fair sample of outputs. */
  centreOnSample(values: RealArray): void {
    const [count, m] = values.shape;
    const columns = Array.from({ length: m }, (_, j) => take(values, 1, [j]).data);
    this.offsets = columns.map(
      (y) => y[0] + y.reduce((sum, value) => sum + (value - y[0]) / count, 0),
    );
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
