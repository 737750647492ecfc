import type { Law, LawLike } from '@ranktrain/bases';
import type { Copula } from '@ranktrain/bases/joint';
import type { RealArray } from '@ranktrain/core';
import { checkList, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { finiteArray } from '@ranktrain/core/internal';
import { take } from '@ranktrain/linalg/ndarray';
import { lawsOf, type SurrogateProblem } from '../build.js';
import { checkCurves, type Curve } from '../curves/curve.js';
import { spanOf } from './support.js';

/** Runs of a model that are already made. */
export interface FinishedRuns extends Pick<SurrogateProblem, 'inputs' | 'correlations'> {
  /** The inputs of each run, row by row, in the order of `inputs`. */
  readonly points: ArrayLike<number>;
  /** The outputs of each run, row by row. */
  readonly values: ArrayLike<number>;
  /** The outputs' names. @defaultValue ['output'] */
  readonly outputs?: readonly string[];
  /** The curves among them. */
  readonly curves?: readonly Curve[];
}

/** Runs whose own rows stand for the laws of their inputs. */
export interface RunsAsLaws extends Omit<FinishedRuns, 'inputs' | 'correlations'> {
  /** The inputs' names. */
  readonly inputs: readonly string[];
}

/** The long form of one input in a list of names. */
export const rowsLaw = { distribution: 'rows' };

export const isRowsLaw = (law: unknown): boolean =>
  isRecord(law) && law.distribution === rowsLaw.distribution;

/** Runs, checked. */
export interface Rows {
  readonly inputs: string[];
  readonly laws: Law[];
  readonly copula?: Copula;
  readonly outputs: string[];
  readonly curves: Curve[];
  readonly points: RealArray;
  readonly values: RealArray;
  /** Whether they stand for the laws, which then only say where the surrogate is defined. */
  readonly ownLaws: boolean;
}

function matrixOf(
  place: string,
  given: ArrayLike<number>,
  rows: number,
  columns: number,
): RealArray {
  const { length } = Object(given) as ArrayLike<number>;
  if (!Number.isInteger(rows) || length !== rows * columns)
    throw invalid(`${place}.length`, `${columns} numbers for each run`, length, 'shape-mismatch');
  return finiteArray(place, given, [rows, columns]);
}

export function rowsOf(runs: FinishedRuns | RunsAsLaws): Rows {
  checkOptions(runs, ['inputs', 'correlations', 'points', 'values', 'outputs', 'curves'], 'field');
  const { outputs = ['output'], correlations } = runs as FinishedRuns;
  checkList('outputs', outputs, 1);
  const list: unknown = runs.inputs;
  if (
    Array.isArray(list) &&
    (list.some((name) => typeof name !== 'string') || new Set(list).size < list.length)
  )
    throw invalid('inputs', 'different names', list);
  const given = (
    Array.isArray(list) ? Object.fromEntries(list.map((name) => [name, rowsLaw])) : list
  ) as Record<string, LawLike>;
  const ownLaws = isRecord(given) && Object.values(given).some(isRowsLaw);
  if (ownLaws && correlations !== undefined)
    throw invalid('correlations', 'none, as the rows stand for the laws', correlations);

  const d = ownLaws ? Object.keys(given).length : lawsOf(given).names.length;
  const points = matrixOf('points', runs.points, (Object(runs.points) as number[]).length / d, d);
  const values = matrixOf('values', runs.values, points.shape[0], outputs.length);
  const spans = Object.entries(given).map(
    ([name, law], k) => [name, isRowsLaw(law) ? spanOf(take(points, 1, [k]).data) : law] as const,
  );
  const { names, laws, copula } = lawsOf(Object.fromEntries(spans), correlations);
  const curves = checkCurves(runs.curves ?? [], outputs.length);
  return { inputs: names, laws, copula, outputs: [...outputs], curves, points, values, ownLaws };
}
