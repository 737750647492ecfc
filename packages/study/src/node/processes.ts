import { type ChildProcess, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** What Linux tells about a process. */
export interface ProcessFacts {
  readonly parent: number;
  readonly session: number;
  /** When it began, which tells it from a later one with the same number. */
  readonly start: string;
  /** Whether it has ended, and waits only for its parent to notice. */
  readonly ended: boolean;
}

/** The facts about a process, if it exists and the system tells them. */
export function processFacts(pid: number): ProcessFacts | undefined {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    const [state, parent, , session] = fields;
    return {
      parent: Number(parent),
      session: Number(session),
      start: fields[19],
      ended: state === 'Z',
    };
  } catch {
    return undefined;
  }
}

/** A process that leads a session of its own, with all that it has started. */
export class ProcessFamily {
  private readonly leader: number;
  /** Members by number, with their start. A child that left the session is known only while its parent lives. */
  private readonly members = new Map<number, string>();

  private readonly child: ChildProcess;

  constructor(child: ChildProcess) {
    [this.child, this.leader] = [child, child.pid as number];
  }

  /** Sends `signal` to every member. */
  signal(signal: NodeJS.Signals): void {
    if (process.platform === 'win32') {
      // Once it has exited, its number may be another process's.
      if (this.child.exitCode === null && this.child.signalCode === null)
        spawnSync('taskkill', ['/pid', String(this.leader), '/t', '/f']);
      return;
    }
    for (const pid of existsSync('/proc/self/stat') ? this.living() : [-this.leader]) {
      try {
        process.kill(pid, signal);
      } catch {
        // It has just ended.
      }
    }
  }

  private living(): number[] {
    const all = readdirSync('/proc').flatMap((name) => {
      const facts = /^\d+$/.test(name) && processFacts(Number(name));
      return facts ? [{ pid: Number(name), ...facts }] : [];
    });
    const found = new Set<number>();
    for (let before = -1; found.size > before;) {
      before = found.size;
      for (const { pid, parent, session, start } of all) {
        if (session !== this.leader && !found.has(parent) && this.members.get(pid) !== start)
          continue;
        found.add(pid);
        this.members.set(pid, start);
      }
    }
    return [...found];
  }
}
