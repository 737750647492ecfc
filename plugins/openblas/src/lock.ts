// A build of OpenBLAS without threads hands out its work buffers with no lock, so that two callers
// can get the same one. Its callers must therefore take turns.
import { openSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { RanktrainError } from '@ranktrain/core';
import koffi from 'koffi';

/** Runs an action while no other thread of the process runs one. */
export type Lock = (action: () => void) => void;

/** The operations of flock(2). */
const exclusive = 2;
const unlock = 8;

/**
 * Threads share no JavaScript value, but on Linux all can open the process's own folder. Unlike a
 * mutex, a lock on it is released if its worker is terminated, as Node then closes the descriptor.
 */
function fileLock(): Lock | undefined {
  let descriptor: number;
  let flock: (descriptor: number, operation: number) => unknown;
  try {
    flock = koffi.load(null).func('flock', 'int', ['int', 'int']);
    descriptor = openSync('/proc/self', 'r');
  } catch {
    return undefined;
  }
  const acquire = (): boolean => {
    while (flock(descriptor, exclusive) !== 0) {
      if (koffi.errno() !== koffi.os.errno.EINTR) return false;
    }
    return true;
  };
  if (!acquire()) return undefined;
  flock(descriptor, unlock);
  return (action) => {
    if (!acquire()) throw new RanktrainError('file-system', 'OpenBLAS could not be locked');
    try {
      action();
    } finally {
      flock(descriptor, unlock);
    }
  };
}

let lock: Lock | undefined;

/** The lock of the process. Where there is none, only the main thread may call the library. */
export function processLock(): Lock {
  lock ??= fileLock();
  if (lock) return lock;
  if (isMainThread) return (action) => action();
  throw new RanktrainError(
    'missing-dependency',
    'This OpenBLAS was built without threads, and would give wrong results on worker threads. ' +
      'Install a build with threads, or use the default backend in workers.',
  );
}
