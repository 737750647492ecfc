// Several random fields of one problem, and the variables that they share.
import type { Law } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import { checkOptions, invalid, isRecord, within } from '@ranktrain/core/authoring';
import type { Coefficient } from '@ranktrain/fem';
import type { AffineField } from '@ranktrain/sg-fem';
import { lawsOf } from '@ranktrain/sg-fem/internal';

/** A datum that is certain, or affine in the variables. */
export type RandomData = Coefficient | AffineField;

/** The datum as an affine field, of no modes if it is certain. */
export function asAffine(place: string, data: RandomData): AffineField {
  if (!isRecord(data) || !Array.isArray(data.modes))
    return { mean: data as Coefficient, modes: [] };
  if ('logMean' in data) throw invalid(place, 'an affine field { mean, modes }', 'a lognormal one');
  within(place, () => checkOptions(data, ['mean', 'modes', 'law'], 'field'));
  return data as unknown as AffineField;
}

/** The laws of an affine field's own variables. */
export const lawsOfField = (place: string, { modes, law }: AffineField): Law[] =>
  within(place, () => lawsOf(modes.length, law));

/** Whether two laws have the same quantiles. */
export function sameLaw(a: Law, b: Law): boolean {
  const spread = a.quantile(0.9) - a.quantile(0.1);
  return [1e-3, 0.1, 0.3, 0.5, 0.8, 0.999].every(
    (p) => Math.abs(a.quantile(p) - b.quantile(p)) <= 1e-9 * spread,
  );
}

/** The variables of a problem, and for each field the number of its first. */
export interface Variables {
  readonly laws: Law[];
  readonly firsts: number[];
}

/** Joins the variables of the named fields: one after another if they are independent, else by number. */
export function joinVariables(
  fields: readonly (readonly [place: string, laws: readonly Law[]])[],
  independent: unknown = false,
): Variables {
  if (typeof independent !== 'boolean') throw invalid('independent', 'true or false', independent);
  const [laws, owners]: [Law[], string[]] = [[], []];
  const firsts = fields.map(([place, own]) => {
    const first = independent ? laws.length : 0;
    own.forEach((law, k) => {
      owners[first + k] ??= place;
      if (sameLaw((laws[first + k] ??= law), law)) return;
      const message = `${owners[k]} and ${place} share variable ${k}, but give it different laws; make those agree, or set independent: true`;
      throw new RanktrainError('invalid-argument', message);
    });
    return first;
  });
  return { laws, firsts };
}
