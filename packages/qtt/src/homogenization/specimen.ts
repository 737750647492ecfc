// An image and its constants, matched: which phase each pixel has.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { checkValues, invalid } from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { sizeOf, view } from '@ranktrain/core/ndarray';
import { mean } from '@ranktrain/tt';
import type { Field } from '../grid/field.js';
import { expandImage, shapeOf } from './image.js';
import { type Material, maxPhases, mixture, suitsCentral } from './material.js';

/** For each pixel of a periodic image, the number of its phase in `material`. */
export interface Pixels {
  readonly shape: readonly number[];
  readonly phases: Uint16Array;
  readonly material: Material;
}

export interface Specimen {
  readonly material: Material;
  readonly fractions: number[];
  /** With two phases, the share of phase A. */
  readonly chi?: RealArray | Field<'float64'>;
  /** Each mixture of two phases is a phase here. None for a large field, or too many mixtures. */
  readonly pixels?: Pixels;
}

/** A field of up to this many pixels is expanded, to judge central differences on it. */
const maxJudgedField = 2 ** 18;
/** And up to this many, if nothing else can solve it. */
const maxExpandedField = 2 ** 24;
/** A field's value this near to 0 or 1 differs by compression only. */
const compressionNoise = 1e-6;

/** The distinct values, largest first; it stops counting past the most phases. */
function levelsOf(data: Float64Array): number[] {
  const seen = new Set<number>();
  for (let at = 0; at < data.length && seen.size <= maxPhases; at++)
    if (at === 0 || data[at] !== data[at - 1]) seen.add(data[at]);
  return [...seen].sort((a, b) => b - a);
}

function pixelsOf({ shape, data }: RealArray, levels: number[], material: Material): Pixels {
  const [numbers, phases] = [
    new Map(levels.map((level, k) => [level, k])),
    new Uint16Array(data.length),
  ];
  for (let at = 0; at < data.length; at++)
    phases[at] =
      at > 0 && data[at] === data[at - 1] ? phases[at - 1] : (numbers.get(data[at]) ?? 0);
  return { shape, phases, material };
}

/** The share of the pixels that each phase has. */
export function fractionsOf({ phases, material }: Pixels): number[] {
  const counts = new Float64Array(material.laws.length);
  for (const phase of phases) counts[phase]++;
  return Array.from(counts, (count) => count / phases.length);
}

/** The pixels of an image of shares, in which a grey pixel has the mean of the two laws. */
function mixedPixels(chi: RealArray, material: Material): Pixels | undefined {
  const levels = levelsOf(chi.data);
  if (levels.every((level) => level === 0 || level === 1)) return pixelsOf(chi, [1, 0], material);
  if (levels.length > maxPhases || levels.some((level) => level < 0 || level > 1)) return undefined;
  const [laws, tensors] = [material.laws, material.tensors].map((pair) =>
    levels.map((level) => mixture(pair, level)),
  );
  return pixelsOf(chi, levels, { ...material, laws, tensors });
}

function expanded(field: Field<'float64'>): RealArray {
  const { shape, data } = view(expandImage(field), shapeOf(field));
  const snapped = (value: number): number =>
    Math.abs(value - Math.round(value)) < compressionNoise ? Math.round(value) + 0 : value;
  return { shape, data: data.map(snapped) };
}

function countMismatch(image: RealArray, levels: number[], listed: number): Error {
  const found =
    levels.length > maxPhases
      ? `more than ${maxPhases}`
      : `${levels.length}${levels.length <= 8 ? `, labelled ${levels.join(', ')}` : ''}`;
  const at = image.data.findIndex((value) => value < 0 || value > 1);
  const hint =
    listed === 2
      ? `; nor is it shares of phase A, as the image at (${unravel(at, image.shape).join(', ')}) is ${image.data[at]}`
      : '';
  return new RanktrainError(
    'invalid-argument',
    `the constants are for ${listed} phase${listed > 1 ? 's' : ''}, but the image has ${found}${hint}`,
  );
}

/** Matches an image with its constants. `scheme` says whether a field is worth expanding. */
export function specimenOf(
  image: RealArray | Field<'float64'>,
  material: Material,
  scheme: string,
): Specimen {
  const listed = material.laws.length;
  const ofShares = (chi: Specimen['chi'], share: number, dense?: RealArray): Specimen => ({
    material,
    fractions: [share, 1 - share],
    chi,
    pixels: dense && mixedPixels(dense, material),
  });
  if ('grid' in image) {
    if (listed !== 2) throw invalid('the phases', 'two, as the image is a field', listed);
    const limit = { central: 0, auto: suitsCentral(material) ? maxJudgedField : undefined }[scheme];
    const small = sizeOf(shapeOf(image)) <= (limit ?? maxExpandedField);
    return ofShares(image, mean(image.train), small ? expanded(image) : undefined);
  }
  checkValues('image', image);
  if (listed === 2 && image.data.every((value) => value >= 0 && value <= 1))
    return ofShares(image, image.data.reduce((a, b) => a + b) / image.data.length, image);
  const levels = levelsOf(image.data);
  if (levels.length !== listed) throw countMismatch(image, levels, listed);
  const pixels = pixelsOf(image, levels, material);
  const chi =
    listed === 2
      ? { shape: image.shape, data: Float64Array.from(pixels.phases, (phase) => 1 - phase) }
      : undefined;
  return { material, fractions: fractionsOf(pixels), chi, pixels };
}
