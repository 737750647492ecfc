// fflate writes and inflates. The directory is read here, so that sizes are checked before
// anything is allocated and checksums after, neither of which fflate does.
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { Inflate, zipSync } from 'fflate';

/** The error for bytes that are not what they should be. */
export function damaged(message: string): RanktrainError {
  return new RanktrainError('invalid-file', message);
}

/** Refuses anything but bytes. */
export function checkBytes(bytes: Uint8Array): void {
  if (!(bytes instanceof Uint8Array)) throw invalid('bytes', 'a Uint8Array', bytes);
}

function crc32(bytes: Uint8Array): number {
  const table = new Int32Array(256).map((_, word) => {
    for (let bit = 0; bit < 8; bit++) word = (word >>> 1) ^ (word & 1 ? 0xedb88320 : 0);
    return word;
  });
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

interface Member {
  readonly name: string;
  readonly method: number;
  readonly crc: number;
  readonly size: number;
  readonly stored: Uint8Array;
}

function listMembers(bytes: Uint8Array): Member[] {
  const read = (at: number, length: number): number => {
    if (at < 0 || at + length > bytes.length) throw damaged('the archive is truncated or damaged');
    return bytes.subarray(at, at + length).reduceRight((value, byte) => value * 256 + byte, 0);
  };
  if (bytes[0] !== 0x50 || bytes[1] !== 0x4b)
    throw damaged('not an .npz file: it is no zip archive');
  let end = bytes.length - 22;
  while (read(end, 4) !== 0x06054b50) end = bytes.length - end > 66_000 ? -1 : end - 1;
  const wide = end >= 20 && read(end - 20, 4) === 0x07064b50 ? read(end - 12, 8) : undefined;
  const count = wide === undefined ? read(end + 10, 2) : read(wide + 32, 8);

  const members: Member[] = [];
  for (
    let at = wide === undefined ? read(end + 16, 4) : read(wide + 48, 8);
    members.length < count;
  ) {
    if (read(at, 4) !== 0x02014b50) throw damaged("the archive's directory is damaged");
    const extras = at + 46 + read(at + 28, 2);
    const comment = extras + read(at + 30, 2);
    // ZIP64 moves each of these three, if it overflows, to an extra field with tag 1.
    let extra = extras;
    while (extra < comment && read(extra, 2) !== 1) extra += 4 + read(extra + 2, 2);
    const [size, length, header] = [24, 20, 42].map((field) =>
      read(at + field, 4) === 0xffffffff ? read((extra += 8) - 4, 8) : read(at + field, 4),
    );
    const start = header + 30 + read(header + 26, 2) + read(header + 28, 2);
    const name = new TextDecoder().decode(bytes.subarray(at + 46, extras));
    members.push({
      name,
      method: read(at + 10, 2),
      crc: read(at + 16, 4),
      size,
      stored: bytes.subarray(start, start + length),
    });
    at = comment + read(at + 32, 2);
  }
  // The directory ends where the closing record begins; a wrong count would hide members.
  const listed = wide === undefined ? read(end + 8, 2) : read(wide + 24, 8);
  if (listed !== count) throw damaged("the archive's directory is damaged");
  return members;
}

/** Deflated bytes that are taken at a time. They unpack to at most 17 MB. */
const pieceLength = 2 ** 14;

/** Stops as soon as the contents pass their declared size, however much more the stream would give. */
function inflate(stored: Uint8Array, size: number): Uint8Array {
  const contents = new Uint8Array(size);
  let length = 0;
  const stream = new Inflate((piece) => {
    contents.set(piece, length);
    length += piece.length;
  });
  for (let at = 0; at < stored.length; at += pieceLength)
    stream.push(stored.subarray(at, at + pieceLength), at + pieceLength >= stored.length);
  return contents.subarray(0, length);
}

function extract({ name, method, crc, size, stored }: Member): Uint8Array {
  const place = `member ${describe(name)}`;
  if (method !== 0 && method !== 8)
    throw damaged(`${place} uses compression method ${method}, not deflate`);
  // Deflate shrinks by at most 1032 times.
  if (size > 1032 * stored.length) throw damaged(`${place} is truncated`);
  let contents = stored;
  try {
    if (method === 8) contents = inflate(stored, size);
  } catch {
    throw damaged(`${place} is damaged`);
  }
  if (contents.length !== size || crc32(contents) !== crc)
    throw damaged(`${place} fails its checksum`);
  return contents;
}

/** The members of a zip archive, by name. If they hold more than `limit` bytes, none is unpacked. */
export function readZip(bytes: Uint8Array, limit = Infinity): Map<string, Uint8Array> {
  checkBytes(bytes);
  const members = listMembers(bytes);
  const total = members.reduce((sum, { size }) => sum + size, 0);
  if (total > limit)
    throw new RanktrainError('too-large', `it unpacks past the limit of ${limit / 2 ** 20} MiB`);
  checkLength('this archive', total / 8);
  const contents = new Map(members.map((member) => [member.name, extract(member)]));
  if (contents.size < members.length) throw damaged('two members of the archive have one name');
  return contents;
}

/** An archive without compression. Its dates are fixed, so that equal contents give equal bytes. */
export function writeZip(members: Record<string, Uint8Array>, deflate = false): Uint8Array {
  if (Object.keys(members).length >= 0xffff)
    throw invalid('cores', 'fewer than 65,534', 'more', 'too-large');
  return zipSync(members, { level: deflate ? 6 : 0, mtime: new Date(2000, 0, 1, 12) });
}
