// Node hands a child sockets, which Linux refuses to open again as /dev/stdin or /dev/stderr.
// So there a program gets a file to read, and real pipes to write to.
import { spawnSync } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Descriptors of the two ends. */
export interface Pipe {
  readonly read: number;
  readonly write: number;
}

/** Pipes made at a time, since making any takes a process. */
const stockSize = 32;

/** Runs `action` in a folder that is gone at once, so that not even a kill leaves its files behind. */
function inPassingFolder<T>(action: (folder: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  try {
    return action(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The standard streams of programs. */
export class StandardStreams {
  private readonly stock: Pipe[] = [];
  private available = process.platform === 'linux';

  /** A descriptor that holds `input`, and two pipes; or nothing, where Node's own must serve. */
  open(input: string | Uint8Array): { stdin: number; stdout: Pipe; stderr: Pipe } | undefined {
    if (!this.available) return undefined;
    try {
      return inPassingFolder((folder) => {
        if (this.stock.length < 2) this.restock(folder);
        writeFileSync(join(folder, 'stdin'), input);
        const stdin = openSync(join(folder, 'stdin'), 'r');
        const [stdout, stderr] = this.stock.splice(0, 2);
        return { stdin, stdout, stderr };
      });
    } catch {
      // There is no mkfifo, or no folder for temporary files.
      this.available = false;
      return undefined;
    }
  }

  close(): void {
    for (const { read, write } of this.stock.splice(0))
      [read, write].forEach((fd) => closeSync(fd));
  }

  private restock(folder: string): void {
    const paths = Array.from({ length: stockSize }, (_, i) => join(folder, String(i)));
    spawnSync('mkfifo', paths);
    for (const path of paths) {
      const read = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      this.stock.push({ read, write: openSync(path, constants.O_WRONLY) });
    }
  }
}
