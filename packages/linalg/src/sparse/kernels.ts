import { type Arena, guarded, arenaPool } from '../wasm/arena.js';
import { binary } from './binary.generated.js';
import type { SparseMatrix } from './matrix.js';

/** The exports of assembly/sparse/index.ts that take a scalar type. */
type KernelName =
  | 'addProduct'
  | 'bandedLu'
  | 'bandedSolve'
  | 'cholesky'
  | 'incompleteLu'
  | 'lu'
  | 'relax'
  | 'substitute';

/** The other exports. */
interface Helpers {
  interleave(rows: number, depths: number, spare: number): void;
  applyReal(rows: number, depths: number, x: number, y: number): void;
  addToColumns(rows: number, z: number, k: number, targets: number, y: number, r: number): void;
  assignRows(rows: number, targets: number, x: number, r: number, backward: boolean): void;
  timesTransposed(x: number, n: number, r: number, rows: number, z: number): void;
  blend(n: number, a: number, x: number, b: number, y: number, z: number): void;
  dotReal(n: number, x: number, y: number): number;
  mark(): number;
  release(mark: number): void;
  gather(count: number, doubles: number, rows: number, from: number, to: number): void;
  scatter(count: number, doubles: number, rows: number, from: number, to: number): void;
}

/** The sparse kernels with their scratch memory. */
export type SparseArena = Arena<KernelName> & { readonly kernels: Helpers };

/** Runs an action with an empty arena of the sparse kernels. */
export const withSparseArena = /* @__PURE__ */ arenaPool(binary) as <T>(
  action: (arena: SparseArena) => T,
) => T;

/** Writes a record of counts and addresses, for one of the classes in assembly/sparse/records.ts. */
export function loadRecord(arena: SparseArena, ...fields: number[]): number {
  return arena.load(Int32Array.from(fields));
}

/** Copies a matrix in, as `Rows`. */
export function loadRows(arena: SparseArena, a: SparseMatrix): number {
  const arrays = [a.rowStarts, a.columns, a.values].map((array) => arena.load(array));
  return loadRecord(arena, a.shape[0], ...arrays);
}

/** Space for `count` zeros. */
export function reserveZeros(arena: SparseArena, count: number): number {
  const address = arena.reserve(count);
  arena.doubles.fill(0, address / 8, address / 8 + count);
  return address;
}

/** Copying less than this for each call is cheaper than keeping an instance. */
const residentBytes = 2 ** 21;

/** Large constant data stays loaded for as long as its owner lives, so nothing needs disposing. */
const residents = new WeakMap<object, { arena: SparseArena; floor: number; loaded: unknown }>();

/** Leaves `arena` to `owner`, if what lies below `floor` is large and a fair part of it. */
export function makeResident(
  owner: object,
  arena: SparseArena,
  floor: number,
  loaded: unknown,
): void {
  if (floor >>> 0 < Math.max(residentBytes, arena.doubles.byteLength / 8)) return;
  arena.occupied = true;
  residents.set(owner, { arena, floor, loaded });
}

/** Runs `action` in an arena that holds what `load` copies in for `owner`. */
export function withLoaded<Loaded, T>(
  owner: object,
  load: (arena: SparseArena) => Loaded,
  action: (arena: SparseArena, loaded: Loaded) => T,
): T {
  const resident = residents.get(owner);
  if (resident) {
    resident.arena.kernels.release(resident.floor);
    return guarded(() => action(resident.arena, resident.loaded as Loaded));
  }
  return withSparseArena((arena) => {
    const loaded = load(arena);
    makeResident(owner, arena, arena.kernels.mark(), loaded);
    return action(arena, loaded);
  });
}
