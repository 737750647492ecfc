import { RanktrainError } from './errors.js';

/** How the files begin that people give in place of text. None of these could begin a table. */
const signatures = {
  'gzip data': ['\x1f\x8b'],
  'a zip archive': ['PK\x03\x04', 'PK\x05\x06'],
  'a NumPy array': ['\x93NUMPY'],
  'an .xls workbook, or one with a password': ['\xd0\xcf\x11\xe0'],
  'a Parquet file': ['PAR1\x15'],
  'an Arrow or Feather file': ['ARROW1\0', 'FEA1\0'],
  'an HDF5 file': ['\x89HDF'],
  'a NetCDF file': ['CDF\x01', 'CDF\x02', 'CDF\x05'],
  'a MATLAB file': ['MATLAB 5.0 MAT-file', 'MATLAB 7.3 MAT-file'],
  "one of R's own files": ['RDX2\nX', 'RDX3\nX', 'X\n\0\0\0'],
  'a Python pickle': ['\x80\x02', '\x80\x03', '\x80\x04', '\x80\x05'],
  'an SQLite database': ['SQLite format 3\0'],
  'bzip2 data': Array.from('123456789', (level) => `BZh${level}1AY&SY`),
  'xz data': ['\xfd7zXZ\0'],
  'Zstandard data': ['\x28\xb5\x2f\xfd'],
  'a 7-Zip archive': ['7z\xbc\xaf'],
  'a RAR archive': ['Rar!\x1a'],
  'a PDF document': ['%PDF-'],
  'a PNG image': ['\x89PNG'],
  'a JPEG image': ['\xff\xd8\xff'],
};

/** A format that is not text, as a message names it. */
export type BinaryFormat = keyof typeof signatures | 'a tar archive';

/** The bytes that {@link binaryFormatOf} looks at. */
export const signatureLength = 265;

/** The binary format that `bytes` begin like, if any. */
export function binaryFormatOf(bytes: Uint8Array): BinaryFormat | undefined {
  const head = String.fromCharCode(...bytes.subarray(0, signatureLength));
  if (/^ustar *\0/.test(head.slice(257))) return 'a tar archive';
  const formats = Object.keys(signatures) as (keyof typeof signatures)[];
  return formats.find((format) => signatures[format].some((start) => head.startsWith(start)));
}

/** Unpacks gzip data, and stops as soon as it passes `limit` bytes. */
export async function gunzip(bytes: Uint8Array, limit: number): Promise<Uint8Array> {
  const stream = new Blob([bytes.slice()]).stream().pipeThrough(new DecompressionStream('gzip'));
  const [reader, chunks] = [stream.getReader(), new Array<Uint8Array<ArrayBuffer>>()];
  for (let length = 0; length <= limit;) {
    const { done, value } = await reader.read().catch((cause: unknown) => {
      throw new RanktrainError('invalid-file', 'the gzip data is damaged or cut short', { cause });
    });
    if (done) return new Uint8Array(await new Blob(chunks).arrayBuffer());
    chunks.push(value);
    length += value.length;
  }
  await reader.cancel();
  throw new RanktrainError('too-large', `it unpacks past the limit of ${limit / 2 ** 20} MiB`);
}
