import type { DecimalMark } from '../table/numbers.js';

/** What was read for one output. */
export interface Extract {
  /** A number, or a curve in a form that any model may return. */
  readonly value: unknown;
  /** Where it stood, for a person to check. */
  readonly evidence: string;
}

/** Reads one output from a text, or throws what it sought there. */
export type Reader = (text: string) => Extract;

/** What every reader is told. */
export interface Target {
  readonly name: string;
  /** The file's name, or `stdout`. */
  readonly source: string;
  readonly decimal?: DecimalMark;
}

/** One output's keys in the study. */
export type Settings = Readonly<Record<string, unknown>>;
