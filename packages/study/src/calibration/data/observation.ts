import type { RanktrainError } from '@ranktrain/core';
import type { Axis } from '@ranktrain/cross/surrogate';
import type { Setting } from './conditions.js';

/** What the model gives. */
export interface Layout {
  /** Its numbers and curves, in order. */
  readonly outputs: readonly { readonly name: string; readonly axis?: Axis }[];
  /** Whether it names them itself. */
  readonly named: boolean;
}

/** One value that a run gives. */
export interface Quantity {
  /** Its position in the layout. */
  readonly output: number;
  readonly setting: Setting;
  /** For a curve, the place along its axis. */
  readonly at?: number;
}

/** One measurement. */
export interface Observation extends Quantity {
  readonly value: number;
  /** From a column of the data. */
  readonly sd?: number;
  /** Its row among the experiments, from 0. */
  readonly row: number;
  /** That row as the user knows it, if there are rows. */
  readonly rowName?: string;
  /** The number in another column of its row, if there is such a column. */
  readonly beside?: (column: string) => number | undefined;
  /** The error for a fault in it, which names its place. */
  readonly error: (cause: string) => RanktrainError;
}

/** The data, matched to the model's outputs. */
export interface Measurements {
  readonly observations: Observation[];
  /** For each output that was read from a column of its own, that column's heading. */
  readonly columns: Record<string, string>;
  readonly warnings: string[];
}
