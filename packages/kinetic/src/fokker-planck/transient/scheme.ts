import type { Status } from '@ranktrain/core';
import type { RealTrain } from '@ranktrain/tt';
import type { BoxField } from '../../box/field.js';

/** A density after a step, with the relative error of its crosses, solves and roundings. */
export interface Stepped {
  readonly train: RealTrain;
  readonly status: Status;
  readonly error: number;
}

/** A step that may yet be refused. */
export interface Trial {
  /** Its parts, of which the last holds the new density. */
  readonly parts: Stepped[];
  /** The relative error that is due to its length. */
  readonly estimate: number;
  /** The relative error that a shorter step would not lessen. */
  readonly truncation: number;
}

/** A way to step a density, which it keeps in unknowns of its own. */
export interface Scheme {
  /** The power of the step with which the estimate grows. */
  readonly order: number;
  /** Step control may halve the longest step this often. */
  readonly maxHalvings: number;
  /** For each axis and end, whether mass may leave there. */
  readonly open: boolean[][];
  readonly whole: (unknowns: RealTrain) => BoxField;
  readonly step: (unknowns: RealTrain, t: number, h: number, estimated: boolean) => Trial;
}
