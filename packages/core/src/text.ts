import { binaryFormatOf } from './binary.js';
import { RanktrainError } from './errors.js';

/** From the byte-order mark or, without one, from where the zero bytes of ASCII characters fall. */
export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  const zero = bytes.subarray(0, 200).indexOf(0);
  return zero < 0 ? 'utf-8' : zero % 2 === 1 ? 'utf-16le' : 'utf-16be';
}

/** The text of a file as editors save it: UTF-8, UTF-16 or else Windows-1252, with any line ends. */
export function decodeText(content: Uint8Array | string): string {
  const decode = (bytes: Uint8Array): string => {
    const format = binaryFormatOf(bytes);
    if (format) throw new RanktrainError('invalid-file', `this is ${format}, not text`);
    try {
      return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    } catch {
      // As a stream, since some versions of Node otherwise take Windows-1252 for Latin-1.
      return new TextDecoder('windows-1252').decode(bytes, { stream: true });
    }
  };
  const text = typeof content === 'string' ? content : decode(content);
  if (text.includes('\0')) throw new RanktrainError('invalid-file', 'not text in UTF-8 or UTF-16');
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n?/g, '\n');
}
