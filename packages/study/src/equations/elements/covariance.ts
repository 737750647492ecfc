// A random field of unit variance, from its covariance in a file.

import { checkPositive, invalid, type Run } from '@ranktrain/core/authoring';
import type { Mesh } from '@ranktrain/fem';
import {
  type Covariance,
  type Cut,
  type Expansion,
  karhunenLoeve,
  maternCovariance,
} from '@ranktrain/sg-fem';
import type { Formulas } from '../formulas.js';

/** The keys that say how a field is correlated and cut short. */
export const covarianceKeys = ['covariance', 'length', 'smoothness', 'capture', 'terms'];

/** The correlation at a distance r, in correlation lengths. */
function correlationOf(
  { covariance, smoothness }: Record<string, unknown>,
  formulas: Formulas,
): (r: number) => number {
  if (covariance === 'matern') {
    const C = maternCovariance({
      length: 1,
      smoothness: formulas.constant('smoothness', smoothness ?? 1),
    });
    const [origin, point] = [[0], [0]];
    return (r) => C(origin, point.fill(r));
  }
  if (smoothness !== undefined)
    throw invalid('smoothness', 'nothing, unless the covariance is matern', smoothness);
  if (covariance === 'exponential') return (r) => Math.exp(-r);
  if (covariance === 'gaussian') return (r) => Math.exp(-r * r);
  if (typeof covariance !== 'string' || !covariance.includes('('))
    throw invalid(
      'covariance',
      'exponential, gaussian, matern, or a formula in r such as exp(-r)',
      covariance,
    );
  const { at } = formulas.read('covariance', covariance, ['r']);
  if (Math.abs(at([0]) - 1) > 1e-9)
    throw invalid('covariance', 'a formula that is 1 at r = 0, as sd gives the size', at([0]));
  return (r) => at([r]);
}

/** Unless the file cuts it, an expansion is first made this complete. */
const longCapture = 0.9995;
/** And at most this long. Each term costs two solves, and a product at every cell of every sample. */
const longTerms = 256;
/** Eigenvalues this accurate leave far less error than the terms that are cut. */
const eigenvalueTolerance = 5e-3;

/** The share of the variance that the first terms of an expansion hold. */
export function capturedBy({ eigenvalues, captured }: Expansion, terms: number): number {
  const sum = (count: number): number => eigenvalues.subarray(0, count).reduce((a, b) => a + b, 0);
  return Math.min(1, (captured * sum(terms)) / sum(eigenvalues.length));
}

/** Its first terms. */
export const firstTerms = (expansion: Expansion, terms: number): Expansion => ({
  eigenvalues: expansion.eigenvalues.slice(0, terms),
  modes: expansion.modes.slice(0, terms),
  captured: capturedBy(expansion, terms),
});

/** Whether the file says where a field's expansion ends, so that the short one is the field that is meant. */
export const isCut = (keys: Record<string, unknown>): boolean =>
  'terms' in keys || 'capture' in keys;

/** The Karhunen–Loève expansion that the keys of a field ask for, or else a long one. */
export function expansionOf(
  keys: Record<string, unknown>,
  mesh: Mesh,
  formulas: Formulas,
  run: Run,
): Expansion & { shortfall?: string } {
  const d = mesh.dimension;
  const { length, terms, capture } = keys;
  if (length === undefined)
    throw invalid('length', 'the correlation length, or one for each axis', length);
  const given = Array.isArray(length) ? length : new Array<unknown>(d).fill(length);
  const lengths = formulas
    .constants('length', given, d, `one length, or ${d}`)
    .map((ℓ) => checkPositive('length', ℓ));
  const correlation = correlationOf(keys, formulas);
  const C: Covariance = (x, y) => {
    let squares = 0;
    for (let a = 0; a < d; a++) squares += ((x[a] - y[a]) / lengths[a]) ** 2;
    return correlation(Math.sqrt(squares));
  };
  const { signal, maxSeconds } = run.forwarded();
  const cut = (isCut(keys) ? { terms, capture } : { capture: longCapture }) as Cut;
  const whole = karhunenLoeve(mesh, C, {
    ...cut,
    tolerance: eigenvalueTolerance,
    signal,
    maxSeconds,
  });
  const percent = (share: number): string => `${(100 * share).toPrecision(3)}%`;
  const shortfall =
    whole.error > eigenvalueTolerance
      ? `its eigenvalues are known only to ${percent(whole.error)}; the length may be too short beside the domain`
      : terms === undefined && whole.captured < (capture as number)
        ? `its ${whole.modes.length} terms hold only ${percent(whole.captured)} of the variance; lower capture`
        : undefined;
  return { ...firstTerms(whole, isCut(keys) ? Infinity : longTerms), shortfall };
}
