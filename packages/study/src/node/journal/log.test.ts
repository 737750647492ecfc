import { readdirSync, readFileSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '@ranktrain/testing/command';
import { expect, it, vi } from 'vitest';
import { journalRows } from './export.js';
import { openJournal } from './folder.js';

// As on a system without /proc.
vi.mock('../processes.js', () => ({ processFacts: () => undefined }));

const at = (x) => Float64Array.of(x);

/** Opens the journal in `folder`, for as long as `action` takes. */
async function session(folder, action, { version = 1, ...options } = {}) {
  const journal = await openJournal(folder, options);
  try {
    return action(await journal.logOf({ inputs: ['x'], model: { version }, files: [], folder }));
  } finally {
    journal.close();
  }
}

/** Begins a study, makes one run, and gives the earlier points. */
const begin = (folder, fingerprint, x, options) =>
  session(
    folder,
    (log) => {
      const earlier = log.earlier(fingerprint).map(([first]) => first);
      log.record(at(x), x);
      return earlier;
    },
    options,
  );

it('a resumed study gets the earlier runs that it began with, and another gets all', async () => {
  const folder = folderWith();
  expect(await begin(folder, 'a', 3)).toEqual([]);
  expect(await begin(folder, 'a', 1)).toEqual([]);
  expect(await begin(folder, 'b', 2)).toEqual([3, 1]);
  expect(await begin(folder, 'b', 4, { version: 2, sameModel: true })).toEqual([3, 1]);
  expect(await begin(folder, 'a', 5, { version: 2 })).toEqual([3, 1, 2, 4]);
});

it('runs from another version of Node count as earlier ones', async () => {
  const folder = folderWith();
  await begin(folder, 'a', 3);
  const path = join(folder, 'journal.jsonl');
  writeFileSync(path, readFileSync(path, 'utf8').replace(/"engine":"[^"]+"/, '"engine":"1.0"'));
  expect(await begin(folder, 'a', 1)).toEqual([3]);
});

it('keeps failures and requests on lines without outputs, until failures are forgotten', async () => {
  const folder = folderWith();
  await session(folder, (log) => {
    log.earlier('a');
    expect(log.recordRequests([at(1), at(2)])).toEqual([1, 2]);
    log.recordFailure(at(1), 'mesh folded');
    log.record(at(2), 7);
  });
  const lines = readFileSync(join(folder, 'journal.jsonl'), 'utf8').trim().split('\n');
  expect(lines.map(JSON.parse).filter((line) => 'y' in line)).toEqual([{ x: [2], y: 7 }]);
  const rows = [];
  for await (const block of journalRows(folder)) rows.push(...block);
  expect(rows).toEqual([
    ['x', 'output'],
    [2, 7],
    [1, null],
  ]);

  const state = (log) => [log.recallFailure(at(1)), log.earlier('a').length, log.recallRequest(2)];
  const same = { version: 2, sameModel: true };
  expect(await session(folder, state, same)).toEqual(['mesh folded', 0, at(2)]);
  expect(await session(folder, state, { ...same, retryFailed: true })).toEqual([
    undefined,
    1,
    at(2),
  ]);
  expect(await session(folder, (log) => log.recordRequests([at(5), at(1)]), same)).toEqual([3, 1]);
});

it('a lock whose process id is in use again lapses by its heartbeat', async () => {
  const folder = folderWith();
  const first = await openJournal(folder);
  const stale = join(folder, `${readdirSync(folder)[0]}0`);
  renameSync(stale.slice(0, -1), stale);
  first.close();
  await expect(openJournal(folder)).rejects.toThrow(/if that has died, wait 120 s/);
  utimesSync(stale, 0, Date.now() / 1000 - 121);
  (await openJournal(folder)).close();
  expect(readdirSync(folder)).toEqual([]);
});
