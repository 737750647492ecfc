// Correlations as users state them, and the copula that has them.
import { RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkList,
  checkOptions,
  describe,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { suggest } from '@ranktrain/core/internal';
import type { Law } from '../laws/law.js';
import type { Copula, CopulaFamily } from './copula.js';
import { gaussian } from './elliptical.js';
import { copulaFamily, createCopula, mostMembers } from './families.js';
import { correlationCurve, matchCorrelation, type Standardized, standardized } from './matching.js';
import { checkCorrelation, checkMatrix, impossible, isPossible, type Matrix } from './matrix.js';
import { mixture } from './mixture-copula.js';
import { observedCorrelations } from './observed.js';

/** How inputs depend on each other. `pairs`, `matrix` and `samples` may be combined, if they give no pair twice. */
export interface Correlations {
  /** What the numbers are: correlations of the ranks, of the values, or the copula's own. */
  readonly kind: 'spearman' | 'pearson' | 'copula';
  /** Two inputs and their correlation. A pair that is not given has 0. */
  readonly pairs?: readonly (readonly [string, string, number])[];
  /** A row for each of `inputs`. */
  readonly matrix?: readonly (readonly number[])[];
  /** The names of the matrix's rows. @defaultValue all inputs that vary, in order */
  readonly inputs?: readonly string[];
  /** Joint observations of some inputs, by name, whose correlations are taken. A row with a NaN is left out. */
  readonly samples?: Readonly<Record<string, readonly number[]>>;
  /** A registered name, or an implementation. @defaultValue 'gaussian' */
  readonly copula?: string | CopulaFamily;
  /** The copula's own parameters, such as Student's `dof`. */
  readonly [parameter: string]: unknown;
}

type Pair = readonly [a: string, b: string, value: number];

const kinds = ['spearman', 'pearson', 'copula'] as const;

function checkCount(count: number): void {
  if (count > mostMembers)
    throw invalid('correlated inputs', `at most ${mostMembers}`, count, 'too-large');
}

const pairsIn = (R: Matrix, names: readonly string[]): Pair[] =>
  R.flatMap((row, i) => row.slice(0, i).map((value, j): Pair => [names[j], names[i], value]));

/** Every pair that is given, in whichever way. */
export function statedPairs(
  { kind, pairs = [], matrix, inputs, samples }: Correlations,
  varying: readonly string[],
): Pair[] {
  checkList('pairs', pairs);
  const stated = pairs.map((pair: unknown, i): Pair => {
    if (!Array.isArray(pair) || pair.length !== 3)
      throw invalid(`pairs[${i}]`, 'two inputs and a number, as in [a, b, 0.5]', pair);
    return [String(pair[0]), String(pair[1]), checkCorrelation(`pairs[${i}]`, pair[2])];
  });
  const blocks = [stated];
  if (matrix !== undefined) {
    const names = inputs ?? varying;
    checkList('inputs', names, 2);
    checkCount(names.length);
    blocks.push(pairsIn(checkMatrix('matrix', matrix, names), names.map(String)));
  }
  if (samples !== undefined) {
    const columns = isRecord(samples) ? Object.values(samples) : [];
    if (
      columns.length < 2 ||
      !columns.every((column) => Array.isArray(column) && column.length === columns[0].length)
    )
      throw invalid('samples', 'lists of one length for two or more inputs, by name', samples);
    checkCount(columns.length);
    const names = Object.keys(samples);
    const rounded = observedCorrelations(columns, kind).matrix.map((row) =>
      row.map((value) => Number(value.toFixed(12))),
    );
    blocks.push(pairsIn(checkMatrix('samples', rounded, names), names));
  }
  return blocks.flat();
}

function positionOf(name: string, names: readonly string[], laws: readonly Law[]): number {
  const k = names.indexOf(name);
  if (k < 0)
    throw new RanktrainError(
      'unknown-name',
      `${describe(name)} is no input; ${suggest(name, [...names])}`,
    );
  const { atoms, categories = [] } = laws[k];
  const fault =
    atoms?.values.length === 1
      ? 'is fixed'
      : categories.length > 2 && 'has categories with no order';
  if (fault)
    throw new RanktrainError('invalid-argument', `${name} ${fault}, so it has no correlation`);
  return k;
}

/** The copula that gives inputs with these laws those correlations, or nothing if they are independent. */
export function copulaFor(
  names: readonly string[],
  laws: readonly Law[],
  given: Correlations,
): Copula | undefined {
  if (!isRecord(given)) throw invalid('correlations', 'a kind, with pairs or a matrix', given);
  const { copula: choice = 'gaussian' } = given;
  const family = copulaFamily(choice);
  checkOptions(
    given,
    ['kind', 'pairs', 'matrix', 'inputs', 'samples', 'copula', ...family.parameters],
    'key',
  );
  if ((given.kind as unknown) === undefined)
    throw invalid('kind', 'spearman, pearson or copula, to say what the numbers are', undefined);
  const kind = checkChoice('kind', given.kind, kinds);
  if (!(given.pairs ?? given.matrix ?? given.samples))
    throw invalid('pairs', 'a list, or else a matrix or samples', given.pairs);
  if (family === mixture && kind !== 'copula')
    throw invalid('kind', 'copula, as the components of a mixture decide its correlations', kind);
  const parameters = Object.fromEntries(
    family.parameters.flatMap((key) => (key in given ? [[key, given[key]]] : [])),
  );

  // Under any other copula, inputs depend on each other even at a correlation of 0.
  const pairs = statedPairs(
    given,
    names.filter((_, k) => laws[k].atoms?.values.length !== 1),
  )
    .filter(
      ([a, b, value]) =>
        value !== 0 || family !== gaussian || !names.includes(a) || !names.includes(b),
    )
    .map(([a, b, value]) => ({ ends: [a, b].map((name) => positionOf(name, names, laws)), value }));
  const members = [...new Set(pairs.flatMap(({ ends }) => ends))].sort((a, b) => a - b);
  if (members.length === 0) return undefined;
  checkCount(members.length);
  const own = members.map((k) => names[k]);

  const forms = new Map<number, Standardized>();
  const formOf = (i: number): Standardized => {
    if (!forms.has(i)) forms.set(i, standardized(own[i], laws[members[i]], kind === 'spearman'));
    return forms.get(i) as Standardized;
  };
  const curveOf = (i: number, j: number): ((r: number) => number) => {
    if (kind === 'copula') return Number;
    const smooth = !laws[members[i]].atoms && !laws[members[j]].atoms;
    if (kind === 'spearman' && family === gaussian && smooth)
      return (r) => (6 / Math.PI) * Math.asin(r / 2);
    return correlationCurve(formOf(i), formOf(j), (r) =>
      family.create(
        [
          [1, r],
          [r, 1],
        ],
        parameters,
      ),
    );
  };

  const correlation = members.map((a) => members.map((b) => Number(a === b)));
  const seen = new Map<string, number>();
  for (const { ends, value } of pairs) {
    const [i, j] = ends.map((k) => members.indexOf(k)).sort((a, b) => a - b);
    const pair = `${own[i]} and ${own[j]}`;
    if (i === j) throw new RanktrainError('invalid-argument', `${own[i]} is paired with itself`);
    if ((seen.get(pair) ?? value) !== value)
      throw new RanktrainError(
        'invalid-argument',
        `${pair} have two correlations, ${seen.get(pair)} and ${value}`,
      );
    seen.set(pair, value);
    correlation[i][j] = correlation[j][i] =
      kind === 'copula' ? value : matchCorrelation(curveOf(i, j), value, pair);
  }
  if (!isPossible(correlation)) throw impossible(correlation, own, (i, j, r) => curveOf(i, j)(r));
  return createCopula({ family: choice, parameters, members, correlation });
}
