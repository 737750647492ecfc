// The number types of NumPy's and MATLAB's files.
import { damaged } from './zip.js';

type Reader = (view: DataView, at: number, little: boolean) => number;

function half(view: DataView, at: number, little: boolean): number {
  const bits = view.getUint16(at, little);
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
}

/** The 80-bit long double of x86, which stores its leading 1 and is padded to `size` bytes. */
function extended(size: number): Reader {
  return (view, at, little) => {
    const word = (byte: number): number =>
      view.getUint16(at + (little ? byte : size - 2 - byte), little);
    const digits = [0, 2, 4, 6].reduce((sum, byte) => (sum + word(byte)) / 65536, 0);
    // Other processors use the same code for 128 bits, which these bits then do not fit.
    if (digits < 0.5 && (digits > 0 || (word(8) & 0x7fff) > 0))
      throw damaged('this long double is not that of x86; save the array as float64');
    return (word(8) >> 15 ? -2 : 2) * digits * 2 ** ((word(8) & 0x7fff) - 16383);
  };
}

/** By NumPy's code: the kind, then the size in bytes. */
const readers = new Map<string, Reader>([
  ['f8', (view, at, little) => view.getFloat64(at, little)],
  ['f4', (view, at, little) => view.getFloat32(at, little)],
  ['f2', half],
  ['f12', extended(12)],
  ['f16', extended(16)],
  ['i8', (view, at, little) => Number(view.getBigInt64(at, little))],
  ['u8', (view, at, little) => Number(view.getBigUint64(at, little))],
  ['i4', (view, at, little) => view.getInt32(at, little)],
  ['u4', (view, at, little) => view.getUint32(at, little)],
  ['i2', (view, at, little) => view.getInt16(at, little)],
  ['u2', (view, at, little) => view.getUint16(at, little)],
  ['i1', (view, at) => view.getInt8(at)],
  ['u1', (view, at) => view.getUint8(at)],
  ['b1', (view, at) => Math.sign(view.getUint8(at))],
]);

export const isNumberType = (code: string): boolean => readers.has(code);

/** The first `count` numbers of `bytes`. If they are aligned doubles already, `share` spares the copy. */
export function readNumbers(
  bytes: Uint8Array,
  code: string,
  little: boolean,
  count: number,
  share = false,
): Float64Array {
  if (code === 'f8' && little) {
    if (share && bytes.byteOffset % 8 === 0)
      return new Float64Array(bytes.buffer, bytes.byteOffset, count);
    const data = new Float64Array(count);
    new Uint8Array(data.buffer).set(bytes.subarray(0, 8 * count));
    return data;
  }
  const [read, step] = [readers.get(code) as Reader, Number(code.slice(1))];
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const data = new Float64Array(count);
  for (let i = 0; i < count; i++) data[i] = read(view, i * step, little);
  return data;
}
