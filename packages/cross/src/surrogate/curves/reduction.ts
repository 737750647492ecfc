// Builders never see a curve's values, only its modes, so their cost does not follow its length.
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { concatenate, range, section, take } from '@ranktrain/linalg/ndarray';
import { finishedRows } from '../failures/record.js';
import type { Curve } from './curve.js';
import { Modes } from './modes.js';
import { numberPositions } from './parts.js';
import type { Span } from './pooling.js';

/** The values that are held whole at one time: 16 MB. */
const mostValues = 2 ** 21;

/** A model's outputs as columns: first its numbers, and then each curve's modes and remainder. */
export class Reduction {
  /** Of the columns. A curve's all have its name. */
  readonly names: string[];
  readonly spans: Span[] = [];
  readonly outputs: string[];
  readonly curves: readonly Curve[];
  readonly numbers: number[];
  readonly modes: Modes[];

  /** @param first - A fair sample of all outputs, a row for each run. */
  constructor(outputs: string[], curves: readonly Curve[], first: RealArray, target: number) {
    [this.outputs, this.curves] = [outputs, curves];
    this.numbers = numberPositions({ outputs, curves });
    this.names = this.numbers.map((j) => outputs[j]);
    this.modes = curves.map((curve) => {
      const modes = new Modes(columnsOf(curve, first), target);
      this.spans.push([this.names.length, this.names.length + modes.room + 1]);
      this.names.push(...new Array<string>(modes.room + 1).fill(curve.name));
      return modes;
    });
  }

  /** The runs whose whole outputs fit the memory together. */
  get runsAtOnce(): number {
    return Math.ceil(mostValues / this.outputs.length);
  }

  /** The columns of some runs. A failed run's row stays NaN. */
  readonly encode = (values: RealArray): RealArray => {
    const [[n], m] = [values.shape, this.names.length];
    const rows = allocate([n, m]);
    rows.data.fill(NaN);
    const finished = finishedRows(values);
    for (let start = 0; start < finished.length; start += this.runsAtOnce) {
      const some = finished.slice(start, start + this.runsAtOnce);
      const whole = some.length === n ? values : take(values, 0, some);
      const parts = this.curves.map((curve, c) => this.modes[c].encode(columnsOf(curve, whole)));
      if (this.numbers.length > 0) parts.unshift(take(whole, 1, this.numbers));
      const { data } = concatenate(parts, 1);
      some.forEach((p, i) => rows.data.set(data.subarray(i * m, (i + 1) * m), p * m));
    }
    return rows;
  };

  /** The outputs that some rows of columns stand for, without the remainders. */
  decode(rows: RealArray): RealArray {
    const [[n, k], m] = [rows.shape, this.outputs.length];
    const values = allocate([n, m]);
    for (let p = 0; p < n; p++)
      this.numbers.forEach((j, i) => (values.data[p * m + j] = rows.data[p * k + i]));
    this.curves.forEach(({ first }, c) => {
      const [[start], { basis, centre, count }] = [this.spans[c], this.modes[c]];
      const changes = count > 0 ? times(section(rows, 1, start, start + count), basis) : undefined;
      for (let p = 0; p < n; p++)
        for (let j = 0; j < centre.length; j++)
          values.data[p * m + first + j] = centre[j] + (changes?.data[p * centre.length + j] ?? 0);
    });
    return values;
  }

  /** The columns of `count` runs, whose outputs are fetched a few at a time. */
  encodeAll(count: number, fetch: (start: number, end: number) => RealArray): RealArray {
    const parts = range(0, Math.ceil(count / this.runsAtOnce)).map((i) =>
      this.encode(fetch(i * this.runsAtOnce, Math.min(count, (i + 1) * this.runsAtOnce))),
    );
    return concatenate(parts, 0);
  }
}

const columnsOf = ({ first, axis }: Curve, values: RealArray): RealArray =>
  axis.values.length === values.shape[1]
    ? values
    : section(values, 1, first, first + axis.values.length);
