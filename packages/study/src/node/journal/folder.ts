import { appendFile, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { RanktrainError } from '@ranktrain/core';
import { checkOptions } from '@ranktrain/core/authoring';
import type { Journal, ModelIdentity } from '../../models/journal.js';
import { onDisk, prepareFolder } from '../files.js';
import { type Header, headerLine, journalName, lineText, readHeader, readLines } from './format.js';
import { lockFolder } from './lock.js';
import { FileLog } from './log.js';
import { FileWatch } from './watch.js';

/** Options of {@link openJournal}. */
export interface JournalOptions {
  /** Vouches that a change to the model alters none of its outputs, so that the journal's runs still count. */
  readonly sameModel?: boolean;
  /** Tries the runs that the journal holds as failed again. */
  readonly retryFailed?: boolean;
  /** Told, in plain words, when runs are resumed or set aside. */
  readonly onNote?: (note: string) => void;
}

/** A journal on disk. */
export interface FolderJournal extends Journal {
  /** Frees the folder for other processes. */
  close(): void;
}

/** How the present model differs from the one that wrote a journal, if it does. */
function difference(old: Header | undefined, now: Header): string | undefined {
  if (!old) return 'The journal has no readable header';
  if (!isDeepStrictEqual(old.inputs, now.inputs)) return 'The list of inputs has changed';
  if (!isDeepStrictEqual(old.model, now.model)) return 'The model has changed';
  const path = Object.keys(old.files).find((name) => old.files[name] !== now.files[name]);
  return path && `The model's file ${path} has changed`;
}

/** Copies a journal's lines under another header. */
async function copyUnder(header: Header, from: string, to: string): Promise<void> {
  const draft = `${to}.tmp`;
  try {
    await writeFile(draft, '');
    let text = headerLine(header);
    for await (const line of readLines(from, header.inputs.length)) {
      text += lineText(line);
      if (text.length < 2 ** 20) continue;
      await appendFile(draft, text);
      text = '';
    }
    await appendFile(draft, text, { flush: true });
    await rename(draft, to);
  } finally {
    await rm(draft, { force: true });
  }
}

/** Puts the journal of the present model in place, if there is one, and returns its header. */
async function arrange(
  folder: string,
  now: Header,
  options: JournalOptions,
): Promise<Header | undefined> {
  const current = join(folder, journalName);
  const names = await readdir(folder);
  const shelved = names.filter((name) => /^journal-\d+\.jsonl$/.test(name));
  if (names.includes(journalName)) {
    const old = await readHeader(current);
    const change = difference(old, now);
    if (!change) return old;
    const fits = isDeepStrictEqual(old?.inputs, now.inputs);
    if (options.sameModel && !fits)
      throw new RanktrainError(
        'invalid-argument',
        `${current}: its inputs are not this study's, so the model is not the same`,
      );
    const number = 1 + Math.max(0, ...shelved.map((name) => Number(/\d+/.exec(name))));
    const shelf = join(folder, `journal-${number}.jsonl`);
    await rename(current, shelf);
    if (options.sameModel) return copyUnder(now, shelf, current).then(() => now);
    options.onNote?.(`${change}, so the earlier runs are not used. They are kept in ${shelf}.`);
  }
  for (const name of shelved) {
    const header = await readHeader(join(folder, name));
    if (!difference(header, now)) return rename(join(folder, name), current).then(() => header);
  }
  return undefined;
}

/**
 * Takes a folder for one study, whose runs are then kept there and resumed from there.
 *
 * @throws RanktrainError if a live process has the folder.
 * @example
 * const journal = await openJournal('out');
 * const result = await runStudy(study, { journal }).finally(() => journal.close());
 */
export async function openJournal(
  folder: string,
  options: JournalOptions = {},
): Promise<FolderJournal> {
  checkOptions(options, ['sameModel', 'retryFailed', 'onNote']);
  await prepareFolder(folder);
  const release = await lockFolder(folder);
  let log: FileLog | undefined;

  async function logOf(identity: ModelIdentity): Promise<FileLog> {
    log?.close();
    const watch = new FileWatch(identity.files, resolve(identity.folder));
    const now = JSON.parse(
      headerLine({ ...identity, files: Object.fromEntries(watch.digests) }),
    ) as Header;
    const { inputs, model, files } = now;
    const header = await onDisk(folder, () => arrange(folder, { inputs, model, files }, options));
    log = new FileLog(join(folder, journalName), identity, watch);
    if (header) await log.load(header);
    if (options.retryFailed) log.forgetFailures();
    const { successes, failures } = log.counts;
    const failed = failures > 0 ? ` and ${failures.toLocaleString('en')} that failed` : '';
    if (successes + failures > 0)
      options.onNote?.(
        `The journal holds ${successes.toLocaleString('en')} finished run${successes === 1 ? '' : 's'}${failed}, which will not be repeated.`,
      );
    return log;
  }

  return {
    scratch: resolve(folder, 'scratch'),
    logOf,
    close() {
      log?.close();
      release();
    },
  };
}
