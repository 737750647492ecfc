// What the commands that run a user's model share.
import { join, parse } from 'node:path';
import { use } from '@ranktrain/core';
import type { Journal } from '@ranktrain/study';
import { openJournal } from '@ranktrain/study/node';
import umbridge from '@ranktrain/umbridge';
import { noteMisspeltKinds } from './kinds.js';
import { warn } from './terminal/output.js';

/** The options of a command that keeps a journal. */
export interface FolderOptions {
  readonly out?: string;
  readonly json?: boolean;
  readonly sameModel?: boolean;
  readonly retryFailed?: boolean;
}

/** Where a study's journal and results go. */
export const folderOf = (file: string, { out }: FolderOptions): string =>
  out ?? join('ranktrain-out', parse(file).name);

/** Registers `url` models, once all plug-ins are loaded. */
export function registerModels(): void {
  use(umbridge);
  noteMisspeltKinds();
}

/** Runs `action` with `url` models registered, and with `folder` and its journal to itself. */
export async function withJournal<T>(
  folder: string,
  { sameModel, retryFailed }: FolderOptions,
  action: (journal: Journal) => Promise<T>,
): Promise<T> {
  registerModels();
  const journal = await openJournal(folder, {
    sameModel,
    retryFailed,
    onNote: (note) => warn(`Note: ${note}`),
  });
  try {
    return await action(journal);
  } finally {
    journal.close();
  }
}
