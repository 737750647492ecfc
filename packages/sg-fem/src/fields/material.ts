import { checkList, checkOptions, isRecord, within } from '@ranktrain/core/authoring';
import type { Coefficient, Mesh, TensorCoefficient } from '@ranktrain/fem';
import {
  definiteSamplerOf,
  familyOf,
  hasTensors,
  samplerOf,
  tensorFamilyOf,
  tensorSamplerOf,
} from '@ranktrain/fem/internal';
import { type Laws, lawsOf } from '../chaos/variable.js';
import { bindField, type BoundField, type RandomField } from './random-field.js';

/** The tensor mean(x) + Σ modesₖ(x) yₖ, for independent variables yₖ. */
export interface AffineTensorField {
  /** The part that no variable multiplies. */
  readonly mean: TensorCoefficient;
  /** What each variable multiplies. */
  readonly modes: readonly TensorCoefficient[];
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** A certain tensor that a scalar random field multiplies. */
export interface Anisotropy {
  /** It must be positive definite. @defaultValue the identity */
  readonly anisotropy?: TensorCoefficient;
}

/** A conductivity or permeability: certain or random, a scalar or a tensor. */
export type Material = TensorCoefficient | (RandomField & Anisotropy) | AffineTensorField;

/** Tells a random field from values by name, which may have a part called `mean`. */
export function isRandom(value: unknown, mesh: Mesh): value is RandomField {
  if (!isRecord(value)) return false;
  const isPart = (key: string): boolean =>
    Object.hasOwn(mesh.regions, key) || Object.hasOwn(mesh.boundaries, key);
  return (
    Array.isArray(value.modes) ||
    ['mean', 'logMean', 'modes'].some((key) => key in value && !isPart(key))
  );
}

/** Binds a scalar that may be random. A certain one becomes a field without modes. */
export function bindScalar(
  place: string,
  value: Coefficient | RandomField,
  mesh: Mesh,
): BoundField {
  if (isRandom(value, mesh)) return bindField(place, value, mesh);
  const samplers = [samplerOf(place, value, mesh)];
  return { ...familyOf(samplers), samplers, lognormal: false, laws: [] };
}

/** Binds a material. With `power` −1 it gives the inverse, which an affine field with modes lacks. */
export function bindMaterial(
  place: string,
  material: Material,
  mesh: Mesh,
  power: 1 | -1 = 1,
): BoundField {
  if (!isRandom(material, mesh)) {
    const certain = material as TensorCoefficient;
    if (power > 0 && !hasTensors([[place, certain]], mesh))
      return bindScalar(place, certain as Coefficient, mesh);
    return {
      ...bindScalar(place, 1, mesh),
      anisotropy: definiteSamplerOf(place, certain, mesh, power),
    };
  }
  const { anisotropy, ...field } = material as RandomField & Anisotropy;
  if (anisotropy !== undefined) {
    return {
      ...bindField(place, field, mesh, power),
      anisotropy: definiteSamplerOf(`${place}.anisotropy`, anisotropy, mesh, power),
    };
  }
  if ('logMean' in field) return bindField(place, field, mesh, power);
  within(place, () => checkOptions(field, ['mean', 'modes', 'law', 'anisotropy'], 'field'));
  checkList(`${place}.modes`, field.modes);
  const named = [field.mean, ...field.modes].map(
    (term, k) => [k === 0 ? `${place}.mean` : `${place}.modes[${k - 1}]`, term] as const,
  );
  if (!hasTensors(named, mesh)) return bindField(place, field, mesh);
  const tensors = named.map(([name, term]) => tensorSamplerOf(name, term, mesh));
  return {
    ...tensorFamilyOf(tensors, mesh.dimension),
    tensors,
    samplers: [],
    lognormal: false,
    laws: within(place, () => lawsOf(field.modes.length, field.law)),
  };
}
