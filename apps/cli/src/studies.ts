// What the commands that run a user's model share.
import { use } from '@ranktrain/core';
import type { Journal } from '@ranktrain/study';
import { openJournal } from '@ranktrain/study/node';
import umbridge from '@ranktrain/umbridge';
import { noteMisspeltKinds } from './kinds.js';
import { warn } from './terminal/output.js';

/** Runs `action` with `url` models registered, and with `folder` and its journal to itself. */
export async function withJournal<T>(
  folder: string,
  { sameModel }: { sameModel?: boolean },
  action: (journal: Journal) => Promise<T>,
): Promise<T> {
  use(umbridge);
  noteMisspeltKinds();
  const journal = await openJournal(folder, { sameModel, onNote: (note) => warn(`Note: ${note}`) });
  try {
    return await action(journal);
  } finally {
    journal.close();
  }
}
