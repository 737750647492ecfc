import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { dtypeOf, sizeOf, widthOf } from '@ranktrain/core/ndarray';
import { binary } from './binary.generated.js';

/** Most kernels first take whether their scalars are complex. */
type Kernel = (...operands: (number | boolean)[]) => number;

/** The exports of assembly/index.ts. */
type KernelName =
  | 'applySlices'
  | 'blendSlices'
  | 'blendTabulated'
  | 'cholesky'
  | 'denseTimesEach'
  | 'drawSquared'
  | 'extendSpan'
  | 'hermitianEigen'
  | 'invertLower'
  | 'khatriRao'
  | 'largestEntry'
  | 'leftVectors'
  | 'lowerGram'
  | 'lu'
  | 'mirrorLower'
  | 'packSlices'
  | 'pivotStep'
  | 'product'
  | 'qr'
  | 'solveTriangular'
  | 'sparseTimesEach'
  | 'svd'
  | 'tameRows'
  | 'transpose';

/** What a module exports: its kernels, and the allocator in assembly/arena.ts. */
type Kernels<Name extends string> = Record<Name, Kernel> & {
  readonly memory: WebAssembly.Memory;
  reserve(doubles: number): number;
  reset(): void;
};

/** WebAssembly memory cannot shrink, so an instance that grew past this is dropped. */
const retainedBytes = 2 ** 27;

/** The kernels with their scratch memory. Addresses are in bytes. */
export class Arena<Name extends string = KernelName> {
  readonly kernels: Kernels<Name>;
  /** Whether it holds something that must outlive the call, so that it cannot be lent again. */
  occupied = false;
  private heap = new Float64Array(0);

  constructor(module: WebAssembly.Module) {
    this.kernels = new WebAssembly.Instance(module).exports as Kernels<Name>;
  }

  /** The whole memory. Growing it empties every earlier view. */
  get doubles(): Float64Array {
    if (this.heap.length === 0) this.heap = new Float64Array(this.kernels.memory.buffer);
    return this.heap;
  }

  /** A view of `count` integers, valid until the next reservation or kernel call. */
  integers(address: number, count: number): Int32Array {
    return new Int32Array(this.doubles.buffer, address, count);
  }

  /** Uninitialised space for `count` doubles. */
  reserve(count: number): number {
    return this.kernels.reserve(count) >>> 0;
  }

  /** Copies `data` in. */
  load(
    data: Float64Array | Int32Array,
    address = this.reserve(Math.ceil(data.byteLength / 8)),
  ): number {
    if (data instanceof Int32Array) this.integers(address, data.length).set(data);
    else this.doubles.set(data, address / 8);
    return address;
  }

  /** Copies `count` doubles out, into `spare` if that fits: fresh memory costs a fault for each page. */
  take(address: number, count: number, spare?: Float64Array): Float64Array {
    const [from, to] = [address / 8, address / 8 + count];
    if (spare?.length === count) return (spare.set(this.doubles.subarray(from, to)), spare);
    // The constructor costs more to call, but does not clear what it is about to fill.
    return count > 4096
      ? new Float64Array(this.doubles.subarray(from, to))
      : this.doubles.slice(from, to);
  }

  /** Copies out an array with the type of `like`. */
  read<D extends DType>(address: number, shape: number[], like: NdArray<D>): NdArray<D> {
    return { shape, data: this.take(address, sizeOf(shape) * widthOf(like)), dtype: dtypeOf(like) };
  }

  /** A new copy, transposed, of the m × n matrix at `address`. */
  transpose(this: Arena, address: number, m: number, n: number, like: NdArray): number {
    if (m === 1 || n === 1) return address;
    const result = this.reserve(m * n * widthOf(like));
    this.kernels.transpose(widthOf(like) === 2, m, n, address, result);
    return result;
  }
}

/** Runs `action`, which calls kernels, and explains it if their memory runs out. */
export function guarded<T>(action: () => T): T {
  try {
    return action();
  } catch (cause) {
    // The only `unreachable` in the kernels is the allocator's.
    if (!(cause instanceof WebAssembly.RuntimeError && /unreachable/i.test(cause.message)))
      throw cause;
    const message = 'this operation needs more than the 4 GiB that WebAssembly can address';
    throw new RanktrainError('too-large', message, { cause });
  }
}

/** Lends empty arenas of an embedded module. A nested call gets an arena of its own. */
export function arenaPool<Name extends string>(
  base64: string,
): <T>(action: (arena: Arena<Name>) => T) => T {
  let compiled: WebAssembly.Module | undefined;
  let idle: Arena<Name> | undefined;
  return (action) => {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(base64), (c) => c.charCodeAt(0)));
    const arena = idle ?? new Arena<Name>(compiled);
    idle = undefined;
    arena.kernels.reset();
    try {
      return guarded(() => action(arena));
    } finally {
      if (!arena.occupied && arena.doubles.byteLength <= retainedBytes) idle = arena;
    }
  };
}

/** Runs an action with an empty arena of the dense kernels. */
export const withArena = /* @__PURE__ */ arenaPool<KernelName>(binary);
