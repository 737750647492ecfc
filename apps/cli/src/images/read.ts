// A microstructure from a PNG, a TIFF, a folder of slices or an .npy, as one level for each pixel.
import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { checkValues, invalid, within } from '@ranktrain/core/authoring';
import { allocate, sizeOf } from '@ranktrain/core/ndarray';
import { onDisk, readBytes } from '@ranktrain/study/node/internal';
import { fromNpy } from '@ranktrain/tt/io';
import { isPng, pngSlice } from './png.js';
import { checkSize, maxPixels, type Slice } from './slices.js';
import { isTiff, tiffSlices } from './tiff.js';

const bufferOf = async (path: string): Promise<Buffer> => {
  const bytes = await readBytes(path, 16 * maxPixels + 2 ** 16);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
};

async function slicesOf(path: string, bytes: Buffer): Promise<Slice[]> {
  if (isPng(bytes)) return [pngSlice(path, bytes)];
  if (isTiff(bytes)) return tiffSlices(path, bytes);
  throw new RanktrainError('invalid-file', `${path}: not a PNG, a TIFF or an .npy file`);
}

/** Decodes slices into one array, once the first has shown that `count` of them are within the limit. */
async function stackOf(
  path: string,
  count: number,
  sliceAt: (k: number) => Slice | Promise<Slice>,
): Promise<RealArray> {
  const first = await sliceAt(0);
  if (first.shape.includes(0))
    throw new RanktrainError('invalid-file', `${first.name}: the image is empty`);
  checkSize(path, count > 1 ? [count, ...first.shape] : first.shape);
  const [stack, size] = [allocate([count, ...first.shape]), sizeOf(first.shape)];
  for (let k = 0; k < count; k++) {
    const slice = k === 0 ? first : await sliceAt(k);
    const [own, wanted] = [slice, first].map(
      ({ shape: [rows, columns] }) => `${columns} wide and ${rows} high`,
    );
    if (own !== wanted)
      throw new RanktrainError(
        'shape-mismatch',
        `${slice.name} is ${own}, but ${basename(first.name)} is ${wanted}`,
      );
    await slice.decode(stack.data.subarray(k * size, (k + 1) * size));
  }
  return stack;
}

/** Slices in the order of their names, with numbers compared as numbers. Beside PNGs, a TIFF is taken for their source. */
async function readFolder(folder: string): Promise<RealArray> {
  const all = await onDisk(folder, () => readdir(folder));
  const names = [/^[^.].*\.png$/i, /^[^.].*\.tiff?$/i]
    .map((pattern) => all.filter((name) => pattern.test(name)))
    .find(({ length }) => length > 0);
  if (!names)
    throw new RanktrainError(
      'invalid-file',
      `${folder}: the folder holds no PNG slices, and no TIFF ones`,
    );
  names.sort(new Intl.Collator('en', { numeric: true }).compare);
  return stackOf(folder, names.length, async (k) => {
    const path = join(folder, names[k]);
    const slices = await slicesOf(path, await bufferOf(path));
    if (slices.length > 1)
      throw new RanktrainError(
        'invalid-file',
        `${path} is a stack of ${slices.length} pages; name that file instead of its folder`,
      );
    return slices[0];
  });
}

function readArray(path: string, bytes: Buffer): RealArray {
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

export async function readLevels(path: string): Promise<RealArray> {
  if ((await onDisk(path, () => stat(path))).isDirectory()) return readFolder(path);
  const bytes = await bufferOf(path);
  if (bytes.toString('latin1', 0, 6) === '\x93NUMPY') return readArray(path, bytes);
  const slices = await slicesOf(path, bytes);
  const { shape, data } = await stackOf(path, slices.length, (k) => slices[k]);
  return { shape: slices.length > 1 ? shape : shape.slice(1), data };
}
