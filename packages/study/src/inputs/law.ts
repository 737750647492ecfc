// One input as a study file has it: with constant formulas, a unit, or samples in place of parameters.
import { createLaw, type FittedLaw, fitLaw, type LawLike, type LawSpec } from '@ranktrain/bases';
import { familyOf, isBuiltIn } from '@ranktrain/bases/internal';
import { RanktrainError } from '@ranktrain/core';
import { checkFinite, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { isRowsLaw } from '@ranktrain/cross/internal';
import { withConstants, withConstantsAt } from './constants.js';

export interface ResolvedInput {
  readonly law: LawLike;
  readonly unit?: string;
  readonly fit?: FittedLaw;
  readonly warnings: string[];
}

/** Whether a key of an input is the study's, and not a parameter of a plug-in's law. */
export function hasStudyKey(given: unknown, key: string): given is Record<string, unknown> {
  if (!isRecord(given) || given[key] === undefined) return false;
  const family: unknown =
    given.distribution && familyOf(given.distribution as LawSpec['distribution']);
  return !(isRecord(family) && (family.parameters as string[]).includes(key));
}

function withNumbers(spec: Record<string, unknown>): Record<string, unknown> {
  const keys = Object.keys(spec).filter((key) => key !== 'distribution');
  if (typeof spec.distribution !== 'string')
    return spec.distribution ? spec : withConstantsAt(spec, keys);
  const family = familyOf(spec.distribution);
  if (isBuiltIn(family)) {
    const named = family === familyOf('categorical');
    return withConstantsAt(
      spec,
      keys.filter((key) => key !== 'coordinate' && !(named && key === 'values')),
    );
  }
  // A plug-in's parameter may be text.
  try {
    createLaw(spec as LawSpec);
    return spec;
  } catch {
    return withConstantsAt(spec, keys, true);
  }
}

function fitted({
  samples,
  column,
  ...held
}: Record<string, unknown>): Pick<ResolvedInput, 'fit' | 'warnings'> & { law: LawSpec } {
  if (typeof samples === 'string')
    throw invalid('samples', 'a list, as only the command and readStudy read files', samples);
  if (column !== undefined) throw invalid('column', 'a file in "samples"', column);
  const named =
    typeof held.distribution === 'string' &&
    familyOf(held.distribution) === familyOf('categorical');
  const all: unknown =
    Array.isArray(samples) &&
    (named || samples.every((value) => typeof value === 'string' && /\p{L}/u.test(value)))
      ? samples
      : withConstants('samples', samples);
  const present = Array.isArray(all) ? all.filter((value) => !Number.isNaN(value)) : all;
  const fit = fitLaw(present as number[], withNumbers(held));
  return { law: fit.law.spec, fit, warnings: fit.warnings };
}

export function resolveInput(given: unknown): ResolvedInput {
  if (isRowsLaw(given)) return { law: { distribution: 'uniform', min: 0, max: 1 }, warnings: [] };
  if (typeof given === 'string') {
    const value = withConstants('value', given);
    if (typeof value === 'string')
      throw invalid('law', 'a number, or a distribution with its parameters', given);
    return { law: value, warnings: [] };
  }
  if (!isRecord(given) || typeof given.quantile === 'function')
    return { law: given as LawLike, warnings: [] };
  if (hasStudyKey(given, 'unit')) {
    const { unit, ...rest } = given;
    if (typeof unit !== 'string' && unit !== 1) throw invalid('unit', 'text', unit);
    return { ...resolveInput(rest), ...(unit !== 1 && { unit }) };
  }
  return lawIn(given);
}

function lawIn(given: Record<string, unknown>): ResolvedInput {
  const { distribution, value, sd, samples } = given;
  if (distribution === undefined && value !== undefined) {
    checkOptions(given, ['value', 'unit'], 'key');
    return { law: checkFinite('value', withConstants('value', value)), warnings: [] };
  }
  if (samples !== undefined && hasStudyKey(given, 'samples')) return fitted(given);
  if (distribution === undefined && 'column' in given)
    throw new RanktrainError('invalid-argument', '"column" needs a file in "samples"');
  const law = (distribution === undefined ? given : withNumbers(given)) as LawSpec;
  const relative =
    typeof sd === 'string' && sd.trim().endsWith('%') && !String(given.mean).trim().endsWith('%');
  return {
    law,
    warnings: relative
      ? [`Its sd of ${sd} is the number ${String(law.sd)}. For a share of the mean, write cv.`]
      : [],
  };
}
