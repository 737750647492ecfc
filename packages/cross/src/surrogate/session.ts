import { createBasis, type Law } from '@ranktrain/bases';
import { normalQuantile } from '@ranktrain/bases/internal';
import type { NdArray, RealArray } from '@ranktrain/core';
import { norm2, type Run } from '@ranktrain/core/internal';
import { take } from '@ranktrain/linalg/internal';
import { zeros } from '@ranktrain/tt';
import { moments } from '@ranktrain/tt/functional';
import type { Oracle, Steps } from '../driver/oracle.js';
import type { OutputReader } from '../driver/outputs.js';
import { standardFunction, type Surrogate } from './surrogate.js';

/** What every builder works with: the laws, the model's runs, and the present units of its outputs. */
export class Session {
  readonly inputs: string[];
  readonly laws: Law[];
  readonly oracle: Oracle<Float64Array>;
  readonly run: Run;
  /** The normal score beyond which a tail is too light to matter at this tolerance, unless the model grows there. */
  readonly reach: number;
  offsets: number[] = [];
  private spreads: number[] = [];
  private readonly lowest: number[] = [];
  private readonly highest: number[] = [];
  private readonly reader: OutputReader;

  constructor(inputs: string[], laws: Law[], oracle: Oracle<Float64Array>, reader: OutputReader) {
    [this.inputs, this.laws, this.oracle, this.reader] = [inputs, laws, oracle, reader];
    this.run = oracle.run;
    this.reach = Math.max(
      3,
      -normalQuantile(Math.min(0.5, 4 * Math.max(this.run.tolerance, 1e-15) ** 2)),
    );
  }

  /** The model's outputs at m × d points. */
  *ask(points: Float64Array): Steps<Float64Array, RealArray> {
    const values = (yield* this.oracle.ask(points)) as RealArray;
    const m = values.shape[1];
    values.data.forEach((y, at) => {
      if (!(y >= this.lowest[at % m])) this.lowest[at % m] = y;
      if (!(y <= this.highest[at % m])) this.highest[at % m] = y;
    });
    return values;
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
    const found = surrogate.outputs.map((_, j) => moments(standardFunction(surrogate, j)));
    this.offsets = found.map(({ mean }, j) => surrogate.offsets[j] + surrogate.scales[j] * mean);
    this.spreads = found.map(({ variance }, j) => surrogate.scales[j] * Math.sqrt(variance));
  }

  /** The surrogate with these parts, in the present offsets. */
  surrogate(parts: Pick<Surrogate, 'bases' | 'coefficients' | 'scales'>): Surrogate {
    const { kind, keys } = this.reader;
    const outputs =
      kind === 'record'
        ? keys
        : this.offsets.map((_, j) => (kind === 'list' ? `output[${j}]` : 'output'));
    return { inputs: this.inputs, outputs, offsets: this.offsets, ...parts };
  }

  /** The surrogate that is the offsets everywhere. */
  constant(): Surrogate {
    const bases = this.laws.map((law) =>
      createBasis(
        law.atoms
          ? { basis: 'indicator', law }
          : { basis: 'polynomial', law, degree: 0, coordinate: 'normal' },
      ),
    );
    const coefficients = zeros([...bases.map((basis) => basis.size), this.offsets.length]);
    return this.surrogate({ bases, coefficients, scales: this.offsets.map(() => 0) });
  }
}
