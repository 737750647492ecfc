import { createHash } from 'node:crypto';
import { closeSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, resolve } from 'node:path';
import { fileError } from '../files.js';

function digestOf(path: string): string {
  const [hash, block] = [createHash('sha256'), new Uint8Array(2 ** 20)];
  const file = openSync(path, 'r');
  try {
    for (let size = 1; size > 0;) hash.update(block.subarray(0, (size = readSync(file, block))));
  } finally {
    closeSync(file);
  }
  return hash.digest('hex');
}

/** `path`, or all files below it if it is a folder. */
function filesAt(path: string, folder: string): string[] {
  try {
    const names = readdirSync(resolve(folder, path)).filter((name) => name !== '__pycache__');
    return names.flatMap((name) => filesAt(join(path, name), folder));
  } catch {
    return [path];
  }
}

/** Files that a model depends on, by their content when the watch began. */
export class FileWatch {
  /** By path: relative to the study for those within its folder, so that the folder can move. */
  readonly digests = new Map<string, string>();
  private readonly stamps = new Map<string, string>();
  private readonly folder: string;

  constructor(paths: readonly string[], folder: string) {
    this.folder = folder;
    for (const given of paths.flatMap((path) => filesAt(path, folder))) {
      const inner = relative(folder, resolve(folder, given));
      const path = inner.startsWith('..') && isAbsolute(given) ? given : inner;
      try {
        this.stamps.set(path, this.stampOf(path));
        this.digests.set(path, digestOf(resolve(folder, path)));
      } catch (cause) {
        throw fileError(given, cause);
      }
    }
  }

  /** The paths whose content is no longer the same. Only a file that has been touched is read. */
  changed(): string[] {
    return [...this.digests].flatMap(([path, digest]) => {
      try {
        const stamp = this.stampOf(path);
        if (stamp !== this.stamps.get(path) && digestOf(resolve(this.folder, path)) !== digest)
          return [path];
        this.stamps.set(path, stamp);
        return [];
      } catch {
        return [path];
      }
    });
  }

  private stampOf(path: string): string {
    const { size, mtimeMs, ctimeMs } = statSync(resolve(this.folder, path));
    return `${size} ${mtimeMs} ${ctimeMs}`;
  }
}
