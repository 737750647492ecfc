// The Fortran interface of BLAS and LAPACK, which every build of OpenBLAS has.
import { type NdArray, RanktrainError } from '@ranktrain/core';
import koffi from 'koffi';
import { processLock } from './lock.js';

/** Fortran takes everything by address. A number stands for an integer, and a string for a letter. */
export type Operand = number | string | Float64Array | Int32Array;

/** Calls a routine, such as `'dgemm'`. */
export type Library = (name: string, ...operands: Operand[]) => void;

const usualNames: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: [
    'libopenblas.dylib',
    '/opt/homebrew/opt/openblas/lib/libopenblas.dylib',
    '/usr/local/opt/openblas/lib/libopenblas.dylib',
  ],
  win32: ['libopenblas.dll', 'openblas.dll'],
};

const installAdvice =
  'Install a build with 32-bit integers, as by `apt install libopenblas0-pthread` or ' +
  '`brew install openblas`, or set RANKTRAIN_OPENBLAS to the path of one.';

type SharedLibrary = ReturnType<typeof koffi.load>;

function load(path: string | undefined): SharedLibrary {
  const names = path ? [path] : (usualNames[process.platform] ?? ['libopenblas.so.0']);
  let cause: unknown;
  for (const name of names) {
    try {
      const library = koffi.load(name);
      // Threads would make the bits depend on the machine's load.
      library.func('openblas_set_num_threads', 'void', ['int'])(1);
      return library;
    } catch (error) {
      cause = error;
    }
  }
  const message = `OpenBLAS could not be loaded from ${names.join(' or ')}. ${installAdvice}`;
  throw new RanktrainError('missing-dependency', message, { cause });
}

/** Refuses a build that would read eight bytes of each integer, and crash the process. */
function checkIntegerWidth(library: SharedLibrary): void {
  const configuration = String(library.func('openblas_get_config', 'str', [])());
  if (!configuration.includes('USE64BITINT')) return;
  const message = `This OpenBLAS has 64-bit integers (${configuration}). ${installAdvice}`;
  throw new RanktrainError('missing-dependency', message);
}

function addressOf(operand: Operand): ArrayBufferView {
  if (typeof operand === 'number') return Int32Array.of(operand);
  return typeof operand === 'string' ? Uint8Array.of(operand.charCodeAt(0)) : operand;
}

/** Loads the library now, and binds each routine when it is first called. */
export function openLibrary(path: string | undefined): Library {
  const library = load(path);
  checkIntegerWidth(library);
  const isThreadSafe = library.func('openblas_get_parallel', 'int', [])() !== 0;
  const lock = isThreadSafe ? undefined : processLock();
  const routines = new Map<string, (...operands: unknown[]) => unknown>();
  return (name, ...operands) => {
    // The lengths of strings follow the other arguments, by value.
    const lengths = operands.flatMap((operand) => (typeof operand === 'string' ? 1 : []));
    const types = [...operands.map(() => 'void *'), ...lengths.map(() => 'size_t')];
    const routine = routines.get(name) ?? library.func(`${name}_`, 'void', types);
    routines.set(name, routine);
    const addresses = operands.map(addressOf);
    if (lock) lock(() => void routine(...addresses, ...lengths));
    else routine(...addresses, ...lengths);
  };
}

/** Numbers in each value of `a`. */
export const widthOf = (a: NdArray): number => (a.dtype === 'complex128' ? 2 : 1);

/** The name of a routine for the type of `a`. */
export const routineFor = (a: NdArray, real: string, complex = real): string =>
  widthOf(a) === 2 ? `z${complex}` : `d${real}`;

/** An array of the type of `like`, whose values are still to be written. */
export function uninitialized<A extends NdArray>(shape: number[], like: A): A {
  const length = shape[0] * shape[1] * widthOf(like);
  const { buffer } = Buffer.allocUnsafeSlow(8 * length);
  return { shape, data: new Float64Array(buffer, 0, length), dtype: like.dtype ?? 'float64' } as A;
}
