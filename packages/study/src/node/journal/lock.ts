// One process to a folder. Each announces itself with an empty file and then looks for others, so
// no two can both win, and a lock left by a killed process needs no repair.
import { createHash, randomInt } from 'node:crypto';
import { readlinkSync, rmSync } from 'node:fs';
import { readdir, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RanktrainError } from '@ranktrain/core';
import { onDisk } from '../files.js';
import { processFacts } from '../processes.js';

/** The time between a holder's signs of life. */
const heartbeatSeconds = 10;
/** After this long without one, a holder that cannot be looked at is dead. It allows for slow file systems and unequal clocks. */
const staleSeconds = 120;

/** Names the space in which process numbers mean the same: one machine, or one container. */
function machine(): string {
  let space = '';
  try {
    space = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has containers of this kind.
  }
  return createHash('sha256').update(hostname()).update(space).digest('hex').slice(0, 8);
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Describes a live holder of `folder` other than `own`, and clears away the dead. */
async function otherHolder(folder: string, own: string): Promise<string | undefined> {
  for (const name of await readdir(folder)) {
    const parts = /^\.lock-([0-9a-f]{8})-(\d+)-(\d+)-\d+$/.exec(name);
    if (!parts || name === own) continue;
    const [, where, pid, start] = parts;
    const touched = (await stat(join(folder, name)).catch(() => undefined))?.mtimeMs ?? 0;
    const here = where === machine();
    const facts = here ? processFacts(Number(pid)) : undefined;
    if (facts?.start === start && !facts.ended) return `process ${pid}`;
    // Without the time of its start, a process with that number may be another one.
    if (!facts && (!here || exists(Number(pid))) && Date.now() - touched < 1000 * staleSeconds)
      return `process ${pid}${here ? '' : ' on another machine'}; if that has died, wait ${staleSeconds} s`;
    await rm(join(folder, name), { force: true });
  }
  return undefined;
}

/** Takes `folder` for this process, and returns what gives it up. */
export async function lockFolder(folder: string): Promise<() => void> {
  const start = processFacts(process.pid)?.start ?? '0';
  const own = `.lock-${machine()}-${process.pid}-${start}-${randomInt(1e9)}`;
  const path = join(folder, own);
  await onDisk(folder, async () => {
    // Two that arrive together both step back, and return after different pauses.
    for (let tries = 4; ; tries--) {
      await writeFile(path, '');
      const holder = await otherHolder(folder, own);
      if (!holder) return;
      await rm(path);
      if (tries === 0)
        throw new RanktrainError('file-system', `${folder}: in use by another study (${holder})`);
      await sleep(randomInt(10, 80));
    }
  });

  const beat = (): void => void utimes(path, new Date(), new Date()).catch(() => undefined);
  const timer = setInterval(beat, 1000 * heartbeatSeconds).unref();
  const release = (): void => {
    clearInterval(timer);
    process.off('exit', release);
    rmSync(path, { force: true });
  };
  process.on('exit', release);
  return release;
}
