import type { Law } from '@ranktrain/bases';
import {
  checkFinite,
  checkList,
  checkOptions,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import type { Coefficient, Mesh, Point } from '@ranktrain/fem';
import {
  checkMesh,
  type CoefficientFamily,
  type Sampler,
  samplerOf,
  type TensorSampler,
} from '@ranktrain/fem/internal';
import { type Laws, lawsOf, normalLaw } from '../chaos/variable.js';

/** The field mean(x) + Σ modesₖ(x) yₖ, for independent variables yₖ. */
export interface AffineField {
  /** The part that no variable multiplies. */
  readonly mean: Coefficient;
  /** What each variable multiplies. */
  readonly modes: readonly Coefficient[];
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** The field exp(logMean(x) + Σ modesₖ(x) ξₖ), for independent standard normal ξₖ. */
export interface LognormalField {
  /** The mean of the logarithm. */
  readonly logMean: Coefficient;
  /** What each variable multiplies. */
  readonly modes: readonly Coefficient[];
  /**
   * The variance of the logarithm before its expansion was cut short. If it is given, the part that
   * the modes miss is averaged out, so that the field keeps the mean of the uncut one.
   */
  readonly logVariance?: Coefficient;
}

/** A random coefficient. */
export type RandomField = AffineField | LognormalField;

export const isLognormal = (field: RandomField): field is LognormalField => 'logMean' in field;

/** A random field on one mesh. Its family is the constant term, then the modes. */
export interface BoundField extends CoefficientFamily {
  /** Whether the family describes the logarithm. */
  readonly lognormal: boolean;
  readonly laws: Law[];
  /** The field's terms one by one, as they were given: scalars, or else tensors. */
  readonly samplers: readonly Sampler[];
  readonly tensors?: readonly TensorSampler[];
}

/**
 * Checks a random field and binds it to a mesh. With `power` −1 a lognormal field gives its
 * reciprocal, whose own mean is then the one that `logVariance` preserves.
 */
export function bindField(place: string, field: RandomField, mesh: Mesh, power = 1): BoundField {
  if (!isRecord(field) || !('modes' in field)) {
    throw invalid(place, 'a random field { mean, modes } or { logMean, modes }', field);
  }
  const lognormal = isLognormal(field);
  const known = lognormal ? ['logMean', 'modes', 'logVariance'] : ['mean', 'modes', 'law'];
  within(place, () => checkOptions(field, known, 'field'));
  checkList(`${place}.modes`, field.modes);
  const samplers = [
    samplerOf(`${place}.${known[0]}`, lognormal ? field.logMean : field.mean, mesh),
    ...field.modes.map((mode, k) => samplerOf(`${place}.modes[${k}]`, mode, mesh)),
  ];
  const uncut = lognormal ? field.logVariance : undefined;
  const variance = uncut === undefined ? undefined : samplerOf(`${place}.logVariance`, uncut, mesh);
  return {
    lognormal,
    laws: within(place, () => lawsOf(field.modes.length, lognormal ? normalLaw : field.law)),
    samplers,
    count: samplers.length,
    sample(x, cell, out) {
      for (let k = 0; k < samplers.length; k++) out[k] = power * samplers[k](x, cell);
      if (!variance) return;
      out[0] += variance(x, cell) / 2;
      for (let k = 1; k < samplers.length; k++) out[0] -= out[k] ** 2 / 2;
    },
  };
}

/** The coefficient that a random field is on a mesh when its variables take the values y. */
export function realize(
  field: RandomField,
  mesh: Mesh,
  y: ArrayLike<number>,
): (x: Point, cell: number) => number {
  checkMesh('mesh', mesh);
  const bound = bindField('field', field, mesh);
  if (typeof y !== 'object' || y.length !== bound.laws.length) {
    throw invalid('y', `${bound.laws.length} numbers`, y, 'shape-mismatch');
  }
  const weights = [1, ...Array.from(y, (value, k) => checkFinite(`y[${k}]`, value))];
  const terms = new Float64Array(bound.count);
  return (x, cell) => {
    bound.sample(x, cell, terms);
    const sum = terms.reduce((total, term, k) => total + weights[k] * term, 0);
    return bound.lognormal ? Math.exp(sum) : sum;
  };
}
