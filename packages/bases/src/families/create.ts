import type { Plugin } from '@ranktrain/core';
import { checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import type { Basis, BasisFamily, BasisSpec } from '../basis.js';
import { indicator, lagrange } from './piecewise.js';
import { polynomialFamilies } from './polynomial.js';
import { chebyshev, fourier } from './spectral.js';

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Families of bases in one variable. */
    bases: BasisFamily;
  }
}

export const basesPlugin: Plugin = {
  name: '@ranktrain/bases',
  bases: { ...polynomialFamilies, chebyshev, fourier, lagrange, indicator },
};

const isBasis = (source: BasisSpec | Basis): source is Basis =>
  typeof source.derivatives === 'function';

/**
 * Makes a basis from its spec. A basis comes back as it is.
 *
 * @throws RanktrainError naming the parameter, if one is unknown, missing or out of range.
 * @example
 * createBasis({ basis: 'polynomial', degree: 6, law: { distribution: 'gamma', shape: 3, scale: 2 } });
 */
export function createBasis(source: BasisSpec | Basis): Basis {
  if (!isRecord(source)) throw invalid('basis', 'a basis or its spec', source);
  if (isBasis(source)) return source;
  const { basis, ...given } = source;
  const family = resolve('bases', basis, basesPlugin);
  if (!isRecord(family)) throw invalid('basis', 'the name of a basis', basis);
  checkOptions(given, family.parameters, 'parameter');
  const definition = family.create(given);
  return {
    ...definition,
    spec: 'law' in given ? { ...source, law: definition.law.spec } : { ...source },
  };
}
