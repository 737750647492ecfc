import { statSync } from 'node:fs';
import { mkdir, mkdtemp, rm, rmdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { describe, invalid, messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Model, ModelKind } from '../../models/model.js';
import { onDisk } from '../files.js';
import { Programs } from './programs.js';

function wordsOf(command: unknown): string[] {
  const isWord = (word: unknown): boolean =>
    typeof word === 'number' || (typeof word === 'string' && !word.includes('\0'));
  if (Array.isArray(command) && command[0] && command.every(isWord)) return command.map(String);
  throw invalid('command', 'a list such as [python3, model.py], as no shell reads it', command);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** All of stdout if that is JSON, and otherwise its last line, since simulators print logs. */
function resultIn(stdout: string): ModelOutputs {
  const text = stdout.trim();
  const last = text.slice(Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1).trim();
  for (const candidate of [text, last]) {
    try {
      return JSON.parse(candidate) as ModelOutputs;
    } catch {
      continue;
    }
  }
  throw new Error(
    text ? `the last line of stdout is not JSON: ${describe(last)}` : 'stdout was empty',
  );
}

/** A program that reads the inputs as JSON on stdin, and prints the outputs as JSON. */
export const commandModel: ModelKind = {
  open({ command }, { folder, scratch }): Model {
    const words = wordsOf(command);
    const programs = new Programs();
    const parent = scratch ?? tmpdir();
    /** The folder of each point's last failure, which stays for the user to look into. */
    const wrecks = new Map<string, string>();
    const clear = async (path?: string): Promise<void> =>
      path ? rm(path, { recursive: true, force: true }).catch(() => undefined) : undefined;
    const running = new Set<string>();

    const run: Model['run'] = async (inputs, { signal }) => {
      const stdin = `${JSON.stringify(inputs)}\n`;
      await clear(wrecks.get(stdin));
      wrecks.delete(stdin);
      const own = await onDisk(parent, async () => {
        await mkdir(parent, { recursive: true });
        return mkdtemp(join(parent, 'run-'));
      });
      running.add(own);
      const { stdout, stderr, fault } = await programs
        .run(
          words.map((word) => word.replaceAll('{scratch}', () => own)),
          { cwd: folder, env: { ...process.env, RANKTRAIN_SCRATCH: own }, stdin, signal },
        )
        .catch(async (error: unknown) => {
          await clear(own);
          throw error;
        });
      running.delete(own);
      try {
        if (fault) throw new Error(fault);
        const result = resultIn(stdout);
        await clear(own);
        return result;
      } catch (cause) {
        // Only a folder that holds something is worth keeping.
        const kept = await rmdir(own).then(
          () => false,
          () => true,
        );
        if (kept) wrecks.set(stdin, own);
        const lines = [
          messageOf(cause),
          kept && `Its files are in ${own}`,
          stderr && `Its stderr ended:\n${stderr}`,
        ];
        throw new Error(lines.filter(Boolean).join('\n'), { cause });
      }
    };

    return {
      run,
      patience: { retries: 6, backoff: 0.05 },
      files: words.filter((word) => isFile(resolve(folder, word))),
      async close() {
        const unfinished = [...running];
        await programs.close();
        await Promise.all(unfinished.map(clear));
        if (scratch) await rmdir(scratch).catch(() => undefined);
      },
    };
  },
};
