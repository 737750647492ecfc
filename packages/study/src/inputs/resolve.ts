// From a study as it is written to one with plain laws.
import { createLaw, type FittedLaw } from '@ranktrain/bases';
import { type Copula, type Correlations, createJointLaw } from '@ranktrain/bases/joint';
import { RanktrainError } from '@ranktrain/core';
import { checkList, describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { suggest } from '@ranktrain/core/internal';
import { isRowsLaw } from '@ranktrain/cross/internal';
import { at, checkStudy, located, type Study } from '../file/study.js';
import { type Categories, categoriesIn } from '../models/categories.js';
import { withConstants, withConstantsAt } from './constants.js';
import { resolveInput } from './law.js';

/** A checked study, with what was learnt on the way. */
export interface ResolvedStudy {
  /** Each of its inputs is a law or a number. */
  readonly study: Study;
  readonly copula?: Copula;
  /** The inputs for whose laws a table's rows stand. `study` has a stand-in for each. */
  readonly byRows: string[];
  readonly units: Record<string, string>;
  /** For the inputs that were given by samples. */
  readonly fits: Record<string, FittedLaw>;
  readonly warnings: string[];
}

/** A study's correlations, with numbers for their constants. */
export function correlationsOf({ correlations: given, inputs }: Study): Correlations | undefined {
  if (!isRecord(given)) return given;
  const { pairs, matrix, samples } = given as Record<string, unknown>;
  for (const [key, value] of Object.entries({ matrix, samples }))
    if (typeof value === 'string')
      throw invalid(key, 'numbers, as only the command and readStudy read files', value);
  const numeric = Object.keys(given).filter(
    (key) => !['kind', 'copula', 'inputs', 'pairs', 'samples'].includes(key),
  );
  const listed = Object.entries(inputs).flatMap(([name, law]) =>
    isRecord(law) && 'samples' in law ? [[name, law.samples]] : [],
  );
  const numbered = (pair: unknown, i: number): unknown =>
    Array.isArray(pair) && pair.length === 3
      ? pair.with(2, withConstants(`pairs[${i}]`, pair[2]))
      : pair;
  return {
    ...withConstantsAt(given, numeric, true),
    ...(Array.isArray(pairs) && { pairs: pairs.map(numbered) }),
    ...(samples === true && { samples: Object.fromEntries(listed) as unknown }),
  } as Correlations;
}

function checkGroups(groups: unknown, inputs: string[]): void {
  if (!isRecord(groups)) throw invalid('groups', 'lists of inputs, by name', groups);
  for (const [name, members] of Object.entries(groups)) {
    checkList(name, members, 1);
    for (const member of (members as unknown[]).map(String))
      if (!inputs.includes(member))
        throw new RanktrainError(
          'unknown-name',
          `${name}: ${describe(member)} is no input; ${suggest(member, inputs)}`,
          { place: name },
        );
  }
}

/** Checks a study, computes its constants, fits its samples and finds its copula. Its plug-ins must be loaded. */
export function resolveStudy({ source, ...keys }: Study): ResolvedStudy {
  const written = checkStudy(keys, source);
  if (written.posterior !== undefined)
    throw located(
      written,
      '',
      invalid(
        'posterior',
        'laws, as only the command and readStudy read folders; posteriorAsInputs gives them',
        written.posterior,
      ),
    );
  const byRows = Object.keys(written.inputs).filter((name) => isRowsLaw(written.inputs[name]));
  const entries = Object.entries(written.inputs).map(([name, given]) => ({
    name,
    ...at(written, `inputs.${name}`, () => resolveInput(given)),
  }));
  const inputs = Object.fromEntries(entries.map(({ name, law }) => [name, law]));
  const laws = Object.fromEntries(
    entries.map(({ name, law }) => [name, at(written, `inputs.${name}`, () => createLaw(law))]),
  );
  const correlations = at(written, 'correlations', () => correlationsOf(written));
  const { copula } = at(written, 'correlations', () =>
    createJointLaw({ inputs: laws, correlations }),
  );
  at(written, 'groups', () => checkGroups(written.groups ?? {}, Object.keys(inputs)));
  return {
    study: { ...written, inputs, ...(correlations && { correlations }) },
    copula,
    byRows,
    units: Object.fromEntries(entries.flatMap(({ name, unit }) => (unit ? [[name, unit]] : []))),
    fits: Object.fromEntries(entries.flatMap(({ name, fit }) => (fit ? [[name, fit]] : []))),
    warnings: [
      ...(source?.warnings ?? []),
      ...entries.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning}`)),
    ],
  };
}

/** The categories of a study's inputs. */
export const categoriesOf = ({ inputs }: Study): Categories =>
  categoriesIn({
    inputs: Object.keys(inputs),
    lawOf: (name) => createLaw(resolveInput(inputs[name]).law),
  });
