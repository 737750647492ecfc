import type { LawLike } from '@ranktrain/bases';
import { checkInteger, invalid, isRecord } from '@ranktrain/core/authoring';
import type { Coefficient, Point } from '@ranktrain/fem';
import { lawsOf, momentsOf, uniformLaw } from '../chaos/variable.js';
import type { AffineField } from './random-field.js';

/** A Karhunen–Loève expansion Σ √λₖ φₖ(x) ξₖ, for uncorrelated ξₖ of unit variance. */
export interface Expansion {
  /** The λₖ, largest first. */
  readonly eigenvalues: Float64Array;
  /** The functions √λₖ φₖ, where φₖ has unit L² norm. */
  readonly modes: ((x: Point) => number)[];
  /** The share of the field's variance, integrated over the domain, that these terms hold. */
  readonly captured: number;
}

/** Where to cut an expansion: at whichever limit comes first. One must be given. */
export interface Cut {
  /** The number of terms. */
  readonly terms?: number;
  /** The share of the variance to capture. */
  readonly capture?: number;
}

/** Both limits of a cut, checked. */
export function checkCut({ terms, capture }: Cut, most: number): Required<Cut> {
  if (terms === undefined && capture === undefined)
    throw invalid('terms or capture', 'one of them', undefined);
  if (capture !== undefined && !(typeof capture === 'number' && capture > 0 && capture < 1)) {
    throw invalid('capture', 'a share between 0 and 1', capture);
  }
  return { terms: checkInteger('terms', terms ?? most, 1, most), capture: capture ?? Infinity };
}

/**
 * The affine field with a given mean and the covariance of an expansion. The modes are divided by
 * the standard deviation of the law: for the default, uniform on [−1, 1], they gain a factor √3.
 *
 * @param law - A law of mean zero.
 */
export function affineField(
  mean: Coefficient,
  expansion: Expansion,
  law: LawLike = uniformLaw,
): AffineField {
  if (!isRecord(expansion) || !Array.isArray(expansion.modes)) {
    throw invalid('expansion', 'a Karhunen–Loève expansion', expansion);
  }
  const moments = momentsOf(lawsOf(1, law)[0]);
  if (Math.abs(moments.mean) > 1e-9 * moments.sd) throw invalid('law', 'a mean of 0', moments.mean);
  const factor = 1 / moments.sd;
  return { mean, modes: expansion.modes.map((mode) => (x: Point) => factor * mode(x)), law };
}
