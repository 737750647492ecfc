// The pages of a TIFF or BigTIFF, as slices.
import { RanktrainError } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';
import { sizeOf } from '@ranktrain/core/ndarray';
import { fromArrayBuffer, type GeoTIFFImage } from 'geotiff';
import { checkSize, lightnessOf, type Slice } from './slices.js';

export const isTiff = (bytes: Buffer): boolean =>
  ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'].includes(bytes.toString('latin1', 0, 4));

/** The values of the tag PhotometricInterpretation that are read. */
const [whiteIsZero, blackIsZero, rgb, palette] = [0, 1, 2, 3];
/** The values of the tag SampleFormat. */
const [unsigned, signed, floating] = [1, 2, 3];
/** The bits of NewSubfileType that mark a thumbnail and a mask. */
const notASlice = 0b101;
const bitsPerSampleTag = 258;
/** Each page costs a directory, however small it is. */
const maxPages = 2 ** 16;

const refusal = (name: string, cause: string): Error =>
  new RanktrainError('invalid-file', `${name}: ${cause}`);

async function orDamaged<T>(name: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    if (cause instanceof RanktrainError) throw cause;
    throw new RanktrainError(
      'invalid-file',
      `${name}: the TIFF is damaged or cut short: ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** Refuses what the decoder cannot read, or would read wrongly in silence. */
async function checkEncoding(name: string, page: GeoTIFFImage, colours: number): Promise<void> {
  const [tags, bits] = [page.getFileDirectory(), page.getBitsPerSample()];
  const compression = tags.getValue('Compression') ?? 1;
  const predicted = ((await tags.loadValue('Predictor')) ?? 1) > 1;
  const faults = {
    // None, LZW, Deflate under its two numbers, PackBits and Zstandard.
    [`compression ${compression}`]: ![1, 5, 8, 32946, 32773, 50000].includes(compression),
    [`colour model ${colours}`]: colours > palette,
    [`${page.getSamplesPerPixel()} channels`]:
      page.getSamplesPerPixel() > (colours === rgb ? 4 : 2),
    'reversed bits': (await tags.loadValue('FillOrder')) === 2,
    [`samples of ${bits} bits in this form`]:
      page.getSampleFormat() > floating ||
      (bits > 8 && !page.littleEndian && (predicted || bits % 16 !== 0)) ||
      (bits === 64 && predicted && page.getSampleFormat() !== floating),
  };
  const fault = Object.keys(faults).find((key) => faults[key]);
  if (fault)
    throw refusal(
      name,
      `a TIFF with ${fault} is not read; save it as grey levels or RGB, without compression`,
    );
}

/** NumPy's default integers have 64 bits, which the decoder lacks. It carries them as it would doubles. */
function readLongIntegers(page: GeoTIFFImage): void {
  const isSigned = page.getSampleFormat() === signed;
  page.getSampleFormat = (): number => floating;
  page.getReaderForSample = () =>
    function (this: DataView, at: number, littleEndian?: boolean): number {
      return Number(
        isSigned ? this.getBigInt64(at, littleEndian) : this.getBigUint64(at, littleEndian),
      );
    };
}

/** @param labelled - Whether the stored numbers are the data, so that a palette or an inversion is only for display. */
async function decode(
  name: string,
  page: GeoTIFFImage,
  labelled: boolean,
  out: Float64Array,
): Promise<void> {
  const [tags, bits, format] = [
    page.getFileDirectory(),
    page.getBitsPerSample(),
    page.getSampleFormat(),
  ];
  const colours = tags.getValue('PhotometricInterpretation') ?? blackIsZero;
  await checkEncoding(name, page, colours);
  if (bits === 64 && format !== floating) readLongIntegers(page);
  const channels = (await page.readRasters()) as ArrayLike<number>[];
  const white = format === unsigned ? 2 ** bits - 1 : 1;
  const table = colours === palette && !labelled ? await tags.loadValue('ColorMap') : undefined;
  const [red, green, blue] = colours === rgb ? channels : [channels[0], channels[0], channels[0]];
  const alpha = channels.at(colours === rgb ? 3 : 1);
  // A grey with alpha is a picture; a second channel without that mark is other data.
  const marks = (await tags.loadValue('ExtraSamples')) as ArrayLike<number> | undefined;
  if (alpha && colours !== rgb && !marks?.[0])
    throw refusal(name, 'the TIFF has two channels; save only the one with the phases');
  const inverted = colours === whiteIsZero && !labelled;
  for (let p = 0; p < out.length; p++) {
    const level = red[p];
    if (table)
      out[p] =
        lightnessOf(table[level], table[level + white + 1], table[level + 2 * white + 2], 1, 1) /
        257;
    else if (colours === rgb || alpha)
      out[p] = lightnessOf(level, green[p], blue[p], alpha && marks?.[0] ? alpha[p] : white, white);
    else out[p] = inverted ? white - level : level;
  }
  const at = out.findIndex((level) => !Number.isFinite(level));
  if (at >= 0)
    throw refusal(
      name,
      `the pixel in row ${Math.floor(at / page.getWidth())} and column ${at % page.getWidth()} is ${out[at]}`,
    );
}

/** Refuses a file whose description says that its pages are not the slices of one volume. */
function checkDescription(
  path: string,
  description: string,
  [first, ...rest]: GeoTIFFImage[],
): void {
  const pages = rest.length + 1;
  const count = (pattern: RegExp): number => Number(pattern.exec(description)?.[1] ?? 1);
  const [channels, slices, frames] = [
    /(?:^channels=|SizeC=")(\d+)/m,
    /(?:^slices=|SizeZ=")(\d+)/m,
    /(?:^frames=|SizeT=")(\d+)/m,
  ].map(count);
  // Writers often call the only axis of a stack channels or time, so one axis of any name is taken as depth.
  if (
    [channels, slices, frames].filter((size) => size > 1).length > 1 &&
    pages === channels * slices * frames
  )
    throw refusal(
      path,
      `the TIFF holds ${channels} channels, ${slices} slices and ${frames} times; save one channel at one time`,
    );
  const shape = /^\{"shape": \[([\d, ]+)\]/.exec(description)?.[1].split(',').map(Number) ?? [];
  const axes = shape.filter((size) => size > 1);
  if (axes.length > 3 && axes[0] !== pages)
    throw refusal(path, `the TIFF holds an array of ${shape.join(' × ')}; save two or three axes`);
  if (axes.length === 3 && pages === 1 && first.planarConfiguration === 2)
    throw refusal(
      path,
      `the array of ${shape.join(' × ')} was saved as one picture in colour; for slices, save it with photometric='minisblack'`,
    );
  const perPage = first.getWidth() * first.getHeight() * first.getSamplesPerPixel();
  const announced = Math.max(count(/^images=(\d+)/m), sizeOf(shape) / perPage);
  if (announced > pages)
    throw refusal(path, `the TIFF announces ${announced} pages, but lists ${pages}; save it again`);
}

/** The pages, from their headers alone. It stops at the first that passes the limit on pixels. */
export function tiffSlices(path: string, bytes: Buffer): Promise<Slice[]> {
  return orDamaged(path, async () => {
    const file = await fromArrayBuffer(new Uint8Array(bytes).buffer);
    const [pages, offsets] = [[] as GeoTIFFImage[], new Set<number>()];
    for (let next = -1; next !== 0;) {
      if (offsets.has(next)) throw new Error('its pages run in a circle');
      if (next >= bytes.length) throw new Error(`page ${offsets.size + 1} lies past its end`);
      if (offsets.size === maxPages)
        throw new RanktrainError('too-large', `${path}: more than ${maxPages} pages`);
      const page = await file.getImage(offsets.add(next).size - 1);
      next = page.getFileDirectory().nextIFDByteOffset;
      if (((await page.getFileDirectory().loadValue('NewSubfileType')) ?? 0) & notASlice) continue;
      // Writers of black and white leave out the default of one bit, which the decoder wants stated.
      if (!page.getBitsPerSample())
        page.getFileDirectory().actualizedFields.set(bitsPerSampleTag, [1]);
      pages.push(page);
      checkSize(path, [
        ...(pages.length > 1 ? [pages.length] : []),
        page.getHeight(),
        page.getWidth(),
      ]);
      checkSize(`${path}, a tile`, [page.getTileHeight(), page.getTileWidth()]);
      if (page.getTileHeight() * page.getTileWidth() === 0) throw new Error('a page has no size');
    }
    if (pages.length === 0) throw refusal(path, 'the TIFF holds only thumbnails');
    const description = (await pages[0].getFileDirectory().loadValue('ImageDescription')) ?? '';
    checkDescription(path, description, pages);
    // ImageJ, tifffile and OME writers store arrays, and not pictures.
    const labelled = /^ImageJ=|^\{"shape"|<OME\b/.test(description);
    return pages.map((page, k) => {
      const name = pages.length > 1 ? `${path}, page ${k + 1}` : path;
      return {
        name,
        shape: [page.getHeight(), page.getWidth()],
        decode: (out) => orDamaged(name, () => decode(name, page, labelled, out)),
      };
    });
  });
}
