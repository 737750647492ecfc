import { checkFinite, checkInteger, checkList, invalid, isRecord } from '@ranktrain/core/authoring';
import { chainWithWeights } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { type RealTrain, sumModes } from '@ranktrain/tt';
import {
  balance,
  checkPoints,
  checkSameShape,
  checkTrain,
  packTrain,
  unpackTrain,
} from '@ranktrain/tt/internal';
import { type Axis, checkAxis, samplingMatrix } from './axis.js';

/** A function on a box, as its values at the nodes of a grid. It is a plain value. */
export interface BoxField {
  /** One for each mode. */
  readonly axes: Axis[];
  /** The values at all nodes. */
  readonly train: RealTrain;
  /** The time at which it holds, if it is the state of an evolution. */
  readonly time?: number;
}

/** Refuses anything but a real train on its axes. */
export function checkBoxField(place: string, field: BoxField): void {
  if (!(isRecord(field) && 'axes' in field)) throw invalid(place, 'a field { axes, train }', field);
  checkList(`${place}.axes`, field.axes, 1);
  const sizes = field.axes.map((axis, k) => checkAxis(`${place}.axes[${k}]`, axis).size);
  checkTrain(`${place}.train`, field.train);
  const dtype: string = field.train.dtype;
  if (dtype !== 'float64') throw invalid(`${place}.train`, 'real values', dtype);
  checkSameShape(field.train.shape, sizes, [`${place}.train`, 'its axes']);
  if (field.time !== undefined) checkFinite(`${place}.time`, field.time);
}

/** `x`, if it lies on the axis; what is outside only by rounding is moved onto its end. */
export function checkCoordinate(place: string, x: number, { min, max }: Axis): number {
  const slack = 8 * Number.EPSILON * (Math.abs(min) + Math.abs(max));
  if (checkFinite(place, x) >= min - slack && x <= max + slack)
    return Math.min(max, Math.max(min, x));
  throw invalid(place, `a number from ${min} to ${max}`, x);
}

/** The interpolated values at m points of the box, given as the rows of an m × d array. */
export function valuesAt(field: BoxField, points: ArrayLike<number>): Float64Array {
  checkBoxField('field', field);
  const d = field.axes.length;
  const { cores, exponent } = balance(field.train.cores);
  return chainWithWeights(cores, exponent, checkPoints(points, d), (k, first, size, out) => {
    const xs = range(first, first + size).map((p) =>
      checkCoordinate(`points[${p}][${k}]`, points[p * d + k], field.axes[k]),
    );
    out.set(samplingMatrix(field.axes[k], xs).data);
  }).data;
}

/** The field of the other axes, where coordinate `axis` equals `at`. */
export function sliceAt(field: BoxField, axis: number, at: number): BoxField {
  checkBoxField('field', field);
  const { axes, train } = field;
  if (axes.length < 2) throw invalid('field', 'two axes or more; for one value, use valuesAt', 1);
  checkInteger('axis', axis, 0, axes.length - 1);
  const { data } = samplingMatrix(axes[axis], [checkCoordinate('at', at, axes[axis])]);
  return { axes: axes.toSpliced(axis, 1), train: sumModes(train, [axis], [data]) };
}

/** A field as an `.npz` file of its cores, with its axes and time in `ranktrain.json`. */
export function boxFieldToNpz(field: BoxField): Uint8Array {
  checkBoxField('field', field);
  return packTrain(field.train, {
    format: 'box-field',
    version: 1,
    axes: field.axes,
    time: field.time,
  });
}

/** Reads the file of {@link boxFieldToNpz}. */
export function boxFieldFromNpz(bytes: Uint8Array): BoxField {
  const { train, metadata } = unpackTrain(bytes, 'box-field', 1);
  const { axes, time } = metadata;
  const field = { axes, train, ...(time !== undefined && { time }) } as BoxField;
  checkBoxField('field', field);
  return field;
}
