import type { DType } from '@ranktrain/core';
import { checkFinite, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { entries, type TensorTrain, type TrainResult } from '@ranktrain/tt';
import {
  checkPoints,
  checkSameShape,
  checkTrain,
  packTrain,
  unpackTrain,
} from '@ranktrain/tt/internal';
import { checkGrid, createGrid, type Grid, type GridSpec } from './grid.js';
import { digitsAt } from './nodes.js';

/** Values at the nodes of a grid. */
export interface Field<D extends DType = DType> {
  /** Says which node each index means. */
  readonly grid: Grid;
  /** Of the grid's shape. */
  readonly train: TensorTrain<D>;
  /** The time at which it holds, if it is the state of an evolution. */
  readonly time?: number;
}

/** A field, with how it was reached. */
export type FieldResult<D extends DType = DType> = Field<D> & TrainResult<D>;

/** Refuses anything but a train on its grid. */
export function checkField(place: string, field: Field): void {
  if (!(isRecord(field) && 'grid' in field)) throw invalid(place, 'a field { grid, train }', field);
  checkGrid(field.grid);
  checkTrain(`${place}.train`, field.train);
  checkSameShape(field.train.shape, field.grid.shape, [`${place}.train`, 'its grid']);
}

/** The values at the nodes nearest to m points, given row by row. Complex values come interleaved. */
export function valuesAt(field: Field, points: ArrayLike<number>): Float64Array {
  checkField('field', field);
  const d = field.grid.bits.length;
  const digits = range(0, checkPoints(points, d)).flatMap((p) =>
    digitsAt(
      field.grid,
      range(p * d, (p + 1) * d).map((at) => points[at]),
    ),
  );
  return entries(field.train, Int32Array.from(digits));
}

/** A field as an `.npz` file of its cores, with its grid and time in `ranktrain.json`. */
export function fieldToNpz(field: Field): Uint8Array {
  checkField('field', field);
  const { bits, min, max, order, nodes } = field.grid;
  return packTrain(field.train, {
    format: 'field',
    version: 1,
    grid: { bits, min, max, order, nodes },
    time: field.time,
  });
}

/** Reads the file of {@link fieldToNpz}. */
export function fieldFromNpz(bytes: Uint8Array): Field {
  const { train, metadata } = unpackTrain(bytes, 'field', 1);
  const field = { grid: within('grid', () => createGrid(metadata.grid as GridSpec)), train };
  checkField('field', field);
  return metadata.time === undefined
    ? field
    : { ...field, time: checkFinite('time', metadata.time) };
}
