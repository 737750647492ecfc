// What the readers of all formats share.
import { RanktrainError } from '@ranktrain/core';
import { sizeOf } from '@ranktrain/core/ndarray';

/** One picture, of which only the header has been read. */
export interface Slice {
  /** What messages call it. */
  readonly name: string;
  /** Rows and columns. */
  readonly shape: readonly number[];
  /** Writes one level for each pixel. */
  decode(out: Float64Array): void | Promise<void>;
}

/** The most pixels: 4096², or 256³. Elasticity then needs several gigabytes. */
export const maxPixels = 2 ** 24;

export function checkSize(path: string, shape: readonly number[]): void {
  if (sizeOf(shape) > maxPixels)
    throw new RanktrainError(
      'too-large',
      `${path}: ${shape.join(' × ')} pixels is past the limit of 2^24`,
    );
}

/** The lightness of a colour by the weights of sRGB, up to `white`. Transparent pixels lie on white. */
export function lightnessOf(
  red: number,
  green: number,
  blue: number,
  alpha: number,
  white: number,
): number {
  const lightness = (2126 * red + 7152 * green + 722 * blue) / 10_000;
  return alpha === white ? lightness : white - ((white - lightness) * alpha) / white;
}
