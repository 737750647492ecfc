// A microstructure from a PNG, a folder of PNG slices or an .npy, as one level for each pixel.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { checkValues, invalid, messageOf, within } from '@ranktrain/core/authoring';
import { allocate, sizeOf } from '@ranktrain/core/ndarray';
import { onDisk, readBytes } from '@ranktrain/study/node/internal';
import { fromNpy } from '@ranktrain/tt/io';
import { PNG } from 'pngjs';

/** The most pixels: 4096², or 256³. Elasticity then needs several gigabytes. */
const maxPixels = 2 ** 24;

function checkSize(path: string, shape: readonly number[]): void {
  if (sizeOf(shape) > maxPixels)
    throw new RanktrainError(
      'too-large',
      `${path}: ${shape.join(' × ')} pixels is past the limit of 2^24`,
    );
}

const isPng = (bytes: Buffer): boolean =>
  bytes.length > 33 && bytes.toString('latin1', 0, 4) === '\x89PNG';

/** Rows and columns, from the header alone. */
function pngShape(path: string, bytes: Buffer): number[] {
  if (!isPng(bytes)) throw new RanktrainError('invalid-file', `${path}: not a PNG or an .npy file`);
  return [bytes.readUInt32BE(20), bytes.readUInt32BE(16)];
}

/** A PNG up to the end of its last chunk. Some editors and downloads leave bytes after it. */
function withoutTrailer(bytes: Buffer): Buffer {
  // After the signature, each chunk has a length, a type, its data and a checksum.
  for (let at = 8; at + 12 <= bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    if (bytes.toString('latin1', at + 4, at + 8) === 'IEND') return bytes.subarray(0, at + 12);
  }
  return bytes;
}

/** Lightness, up to 255 or 65535 as the file has it. Transparent pixels lie on white. */
function pngLevels(path: string, bytes: Buffer, out: Float64Array): void {
  const deep = bytes[24] === 16;
  let data: ArrayLike<number>;
  try {
    ({ data } = PNG.sync.read(withoutTrailer(bytes), { skipRescale: deep }));
  } catch (cause) {
    throw new RanktrainError('invalid-file', `${path}: the PNG is damaged: ${messageOf(cause)}`, {
      cause,
    });
  }
  const white = deep ? 65535 : 255;
  for (let p = 0, at = 0; p < out.length; p++, at += 4) {
    const lightness = (2126 * data[at] + 7152 * data[at + 1] + 722 * data[at + 2]) / 10_000;
    out[p] =
      data[at + 3] === white ? lightness : white - ((white - lightness) * data[at + 3]) / white;
  }
}

const bufferOf = async (path: string): Promise<Buffer> => {
  const bytes = await readBytes(path, 16 * maxPixels + 2 ** 16);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
};

/** Slices in the order of their names, with numbers compared as numbers. */
async function readSlices(folder: string): Promise<RealArray> {
  const names = (await onDisk(folder, () => readdir(folder))).filter((name) =>
    /^[^.].*\.png$/i.test(name),
  );
  if (names.length === 0)
    throw new RanktrainError('invalid-file', `${folder}: the folder holds no PNG slices`);
  names.sort(new Intl.Collator('en', { numeric: true }).compare);
  let stack: RealArray | undefined;
  for (const [k, name] of names.entries()) {
    const path = join(folder, name);
    const bytes = await bufferOf(path);
    const shape = pngShape(path, bytes);
    if (!stack) checkSize(folder, [names.length, ...shape]);
    stack ??= allocate([names.length, ...shape]);
    const [own, first] = [shape, stack.shape.slice(1)].map(
      ([rows, columns]) => `${columns} wide and ${rows} high`,
    );
    if (own !== first)
      throw new RanktrainError('shape-mismatch', `${path} is ${own}, but ${names[0]} is ${first}`);
    pngLevels(path, bytes, stack.data.subarray(k * sizeOf(shape), (k + 1) * sizeOf(shape)));
  }
  return stack as RealArray;
}

export async function readLevels(path: string): Promise<RealArray> {
  if ((await onDisk(path, () => stat(path))).isDirectory()) return readSlices(path);
  const bytes = await bufferOf(path);
  if (bytes.toString('latin1', 0, 6) === '\x93NUMPY') {
    checkSize(
      path,
      /'shape':\s*\(([^)]*)/
        .exec(bytes.toString('latin1', 0, 1000))?.[1]
        .match(/\d+/g)
        ?.map(Number) ?? [],
    );
    return within(path, () => {
      const array = fromNpy(bytes);
      if (array.dtype === 'complex128' || array.shape.length < 2 || array.shape.length > 3)
        throw invalid(
          'the array',
          'real numbers on two or three axes',
          array.shape,
          'shape-mismatch',
        );
      checkValues('the array', array);
      return array as RealArray;
    });
  }
  const shape = pngShape(path, bytes);
  checkSize(path, shape);
  if (shape.includes(0)) throw new RanktrainError('invalid-file', `${path}: the PNG is empty`);
  const image = allocate(shape);
  pngLevels(path, bytes, image.data);
  return image;
}
