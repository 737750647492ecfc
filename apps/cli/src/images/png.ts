import { RanktrainError } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';
import { PNG } from 'pngjs';
import { lightnessOf, type Slice } from './slices.js';

export const isPng = (bytes: Buffer): boolean =>
  bytes.length > 33 && bytes.toString('latin1', 0, 4) === '\x89PNG';

/** A PNG up to the end of its last chunk. Some editors and downloads leave bytes after it. */
function withoutTrailer(bytes: Buffer): Buffer {
  // After the signature, each chunk has a length, a type, its data and a checksum.
  for (let at = 8; at + 12 <= bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    if (bytes.toString('latin1', at + 4, at + 8) === 'IEND') return bytes.subarray(0, at + 12);
  }
  return bytes;
}

/** Lightness, up to 255 or 65535 as the file has it. */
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
  for (let p = 0, at = 0; p < out.length; p++, at += 4)
    out[p] = lightnessOf(data[at], data[at + 1], data[at + 2], data[at + 3], white);
}

export const pngSlice = (path: string, bytes: Buffer): Slice => ({
  name: path,
  shape: [bytes.readUInt32BE(20), bytes.readUInt32BE(16)],
  decode: (out) => pngLevels(path, bytes, out),
});
