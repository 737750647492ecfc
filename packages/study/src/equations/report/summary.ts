// A result in words and tables, for the terminal and the report alike.
import type { Status } from '@ranktrain/core';
import { formatError, formatValue } from '../../report/words/numbers.js';
import { causes } from '../../report/words/verdict.js';
import type { DensityResult, EquationResult, FieldResult } from '../result.js';

/** What a reader needs first. */
export interface EquationSummary {
  /** Whether the result can be trusted, how it was got, and what its error leaves out: a sentence each. */
  readonly sentences: string[];
  /** Each with its heads as the first row. */
  readonly tables: string[][][];
}

const ownCauses: Partial<Record<Status, string>> = {
  ...causes,
  aborted: 'the run was interrupted',
  'max-evaluations': 'the budget of solves was spent',
  'max-size': 'the limit on the size was reached',
  unresolved: 'part of the problem is not resolved',
  infeasible: 'there may be no stationary density within these limits',
  singular: 'the system mixes too slowly to settle its long run',
  diverged: 'the steps became unstable',
  indefinite: 'the operator is not positive definite',
};

/** A relative error, in per cent unless it is tiny. */
export const formatRelative = (error: number): string =>
  error === Infinity
    ? 'unknown'
    : error >= 1e-4
      ? `${Number((100 * error).toPrecision(2))}%`
      : formatError(error);

/** What the fields of a result are of. */
export const quantityOf = ({ equation }: FieldResult): string =>
  equation === 'darcy' ? 'pressure' : 'u';

function fieldTables(result: FieldResult): string[][][] {
  const [{ outputs, variables, fields }, u] = [result, quantityOf(result)];
  const [low, high] = [Math.min, Math.max].map((pick) =>
    fields.mean.values.reduce((a, b) => pick(a, b)),
  );
  const flows = Math.max(
    ...outputs.map(({ kind, mean }) => (kind === 'flow' ? Math.abs(mean) : 0)),
  );
  const rows = outputs.map(({ kind, name, mean, sd }) => {
    const label = {
      probe: `${u} at ${name ?? ''}`,
      average: name === null ? `average of ${u}` : `average on ${name}`,
      flow: `flow out through ${name ?? ''}`,
    }[kind];
    const spread = kind === 'flow' ? flows : Math.max(high - low, sd) || Math.abs(mean);
    return [
      label,
      formatValue(mean, spread),
      ...(variables > 0 ? [formatValue(sd, Math.max(sd, spread))] : []),
    ];
  });
  return [[variables > 0 ? ['output', 'mean', 'sd'] : ['output', 'value'], ...rows]];
}

function densityTables({
  states,
  regions,
  exits,
  mass,
  error,
  tolerance,
}: DensityResult): string[][][] {
  // The error of a probability is absolute, so the digits of a small one mean nothing.
  const floor = Math.min(error, 1);
  const chance = (p: number, standardError = 0): string => {
    const resolution = Math.max(floor, 3 * standardError);
    if (p < resolution && resolution < 1) return `below ${formatError(2 * resolution)}`;
    return standardError > 0 ? `${formatValue(p)} ± ${formatError(standardError)}` : formatValue(p);
  };
  const events = [
    ...regions.map(({ name, probability, standardError }) => [
      `in ${name}`,
      chance(probability, standardError),
    ]),
    ...exits.map(({ name, probability }) => [`has left ${name}`, chance(probability)]),
    ...(1 - mass > tolerance ? [['lost through a wall', chance(1 - mass)]] : []),
  ];
  const rounded = (value: number, sd: number): string =>
    Math.abs(value) < Math.min(floor, tolerance) * sd ? '0' : formatValue(value, sd);
  const rows = states.map(({ name, mean, sd, quantiles }) => [
    name,
    rounded(mean, sd),
    formatValue(sd),
    ...['0.05', '0.5', '0.95'].map((p) => rounded(quantiles[p], sd)),
  ]);
  return [
    [['state', 'mean', 'sd', '5%', 'median', '95%'], ...rows],
    ...(events.length > 0 ? [[['event', 'probability'], ...events]] : []),
  ];
}

/** The verdict on a result and its main figures, as the command prints them. */
export function summarizeEquation(result: EquationResult): EquationSummary {
  const { status, error, tolerance, method } = result;
  const measured =
    error === Infinity ? 'The error is unknown' : `The estimated error is ${formatRelative(error)}`;
  const sentences = [
    status === 'converged'
      ? `Converged. ${measured}, within the tolerance of ${formatRelative(tolerance)}.`
      : `Not converged: ${ownCauses[status] ?? status}. ${measured}, and the tolerance was ${formatRelative(tolerance)}.`,
    `Solver: ${method}.`,
  ];
  if (result.equation === 'fokker-planck') {
    const when =
      result.time === null
        ? 'The figures hold in the long run.'
        : `The figures hold at t = ${formatValue(result.time)}.`;
    return { sentences: [...sentences, when], tables: densityTables(result) };
  }
  const cuts = result.expansions.map(
    ({ key, terms, captured, inError }) =>
      `${terms} term${terms > 1 ? 's' : ''} of ${key} hold${terms > 1 ? '' : 's'} ${(100 * captured).toFixed(1)}% of its variance; the effect of the rest is ${inError ? '' : 'not '}in the error.`,
  );
  return { sentences: [...sentences, ...cuts], tables: fieldTables(result) };
}
