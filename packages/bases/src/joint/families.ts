import type { Plugin } from '@ranktrain/core';
import {
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import type { Copula, CopulaFamily, CopulaSpec } from './copula.js';
import { gaussian, student } from './elliptical.js';
import { checkMatrix, isPossible } from './matrix.js';
import { mixture } from './mixture-copula.js';

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Families of copulas, which make inputs dependent. */
    copulas: CopulaFamily;
  }
}

export const copulasPlugin: Plugin = {
  name: '@ranktrain/bases',
  copulas: { gaussian, student, mixture },
};

/** The most inputs of one copula. Each sample of their Shapley effects costs the cube of this. */
export const mostMembers = 200;

export function copulaFamily(given: CopulaSpec['family']): CopulaFamily {
  const family = resolve('copulas', given, copulasPlugin);
  if (!isRecord(family)) throw invalid('copula', 'the name of a copula', given);
  return family;
}

/**
 * Makes a copula from its spec. {@link createJointLaw} finds that from correlations of the inputs themselves.
 *
 * @throws RanktrainError if the matrix is not positive definite.
 */
export function createCopula(spec: CopulaSpec): Copula {
  checkOptions(spec, ['family', 'parameters', 'members', 'correlation'], 'field');
  const { members, correlation, parameters } = spec;
  checkList('members', members, 2);
  if (members.length > mostMembers)
    throw invalid('members', `at most ${mostMembers}`, members.length, 'too-large');
  members.forEach((k, i) => checkInteger(`members[${i}]`, k, i > 0 ? members[i - 1] + 1 : 0));
  if (!isPossible(checkMatrix('correlation', correlation, members.map(String))))
    throw invalid('correlation', 'a positive definite matrix', correlation, 'indefinite');
  const family = copulaFamily(spec.family);
  checkOptions(parameters, family.parameters, 'parameter');
  return { ...family.create(correlation, parameters), spec };
}
