import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFailed, onTestFinished } from 'vitest';

/** Starts a daemon in the foreground for the length of a test, and shows its log if that fails. */
export async function startDaemon([program, ...words]: string[], env = process.env): Promise<void> {
  const child = spawn(program, words, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  await once(child, 'spawn');
  const ended = once(child, 'exit');
  let log = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk: Buffer) => (log = (log + String(chunk)).slice(-4000)));
  onTestFailed(() => console.error(`${program}:\n${log}`));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
}

/** Waits until `holds` is true, for at most a minute. Throwing counts as false. */
export async function until(what: string, holds: () => unknown): Promise<void> {
  for (let tries = 0; tries < 300; tries++) {
    if (
      await Promise.resolve()
        .then(holds)
        .catch(() => false)
    )
      return;
    await sleep(200);
  }
  throw new Error(`waited in vain until ${what}`);
}
