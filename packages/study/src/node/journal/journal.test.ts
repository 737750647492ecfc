import * as fs from 'node:fs';
import { join } from 'node:path';
import { use } from '@ranktrain/core';
import { surrogateToNpz } from '@ranktrain/cross/surrogate';
import { folderWith } from '@ranktrain/testing/command';
import { expect, it, vi } from 'vitest';
import { runStudy } from '../../run.js';
import { openJournal } from './folder.js';

const disk = vi.hoisted(() => ({ room: Infinity }));
vi.mock('node:fs', async (original) => {
  const real = await original();
  const writeFileSync = (file, text, ...rest) => {
    if (typeof file !== 'number' || text.length <= disk.room)
      return (real.writeFileSync(file, text, ...rest), (disk.room -= text.length));
    real.writeFileSync(file, text.slice(0, disk.room));
    disk.room = 0;
    throw Object.assign(new Error('full'), { code: 'ENOSPC' });
  };
  return { ...real, writeFileSync };
});

let [calls, during] = [0, undefined];
const run =
  (factor) =>
  ({ a, b }) => (during?.(), calls++, { y: factor * Math.exp(a * b), zero: -0 });
use({ name: 'test', models: { counted: { open: ({ counted }) => ({ run: run(counted) }) } } });
const unit = { distribution: 'uniform', min: 0, max: 1 };

/** Runs a study in `folder`, and says how many runs were really made. */
async function study(folder, changes = {}, options = {}) {
  const [notes, before] = [[], calls];
  const journal = await openJournal(folder, { ...options, onNote: (note) => notes.push(note) });
  const source = { name: 's', lines: {}, folder };
  const given = {
    inputs: { a: unit, b: unit },
    model: { counted: 1 },
    tolerance: 1e-3,
    source,
    ...changes,
  };
  const { surrogate, evaluations } = await runStudy(given, { journal }).finally(() =>
    journal.close(),
  );
  return {
    bits: surrogateToNpz(surrogate),
    evaluations,
    made: calls - before,
    notes: notes.join(),
  };
}

it('resumes from any cut of the journal with the same bits, repeating only what was lost', async () => {
  const folder = folderWith();
  const whole = await study(folder);
  const path = join(folder, 'journal.jsonl');
  const text = fs.readFileSync(path, 'utf8');
  for (const cut of [10, text.length >> 1, text.length - 3, text.length - 1]) {
    fs.writeFileSync(path, text.slice(0, cut));
    const kept = text.slice(0, cut).match(/"zero":0}}/g)?.length ?? 0;
    expect(await study(folder)).toMatchObject({ bits: whole.bits, made: whole.evaluations - kept });
  }
  expect((await study(folder, { concurrency: 5, model: { counted: 1, retries: 2 } })).made).toBe(0);
});

it('a tighter tolerance reuses every run', async () => {
  const folder = folderWith();
  const [loose, tight] = [await study(folder), await study(folder, { tolerance: 1e-9 })];
  expect(tight.made).toBeGreaterThan(0);
  expect(tight.made).toBe(tight.evaluations - loose.evaluations);
});

it('keeps the runs of each model apart, and finds them again', async () => {
  const folder = folderWith({ 'mesh.txt': 'coarse' });
  const model = { counted: 1, files: ['mesh.txt'] };
  const first = await study(folder, { model });
  const fresh = (result) => result.made === result.evaluations && result.notes;
  expect(fresh(await study(folder, { model: { ...model, counted: 2 } }))).toMatch(
    /model has changed.*journal-1.jsonl/,
  );
  expect(fresh(await study(folder, { model, inputs: { b: unit, a: unit } }))).toMatch(
    /inputs has changed/,
  );
  expect(await study(folder, { model })).toMatchObject({ bits: first.bits, made: 0 });
  fs.writeFileSync(join(folder, 'mesh.txt'), 'fine');
  expect(fresh(await study(folder, { model }))).toMatch(/mesh.txt has changed/);
  fs.writeFileSync(join(folder, 'mesh.txt'), 'fine, with a comment');
  expect((await study(folder, { model }, { sameModel: true })).made).toBe(0);
});

it('stops if the model changes under a running study', async () => {
  const folder = folderWith({ 'mesh.txt': 'coarse' });
  const start = calls;
  during = () => calls === start + 5 && fs.writeFileSync(join(folder, 'mesh.txt'), 'fine');
  await expect(study(folder, { model: { counted: 1, files: ['mesh.txt'] } })).rejects.toThrow(
    /^mesh.txt changed while/,
  );
  during = undefined;
});

it('reports a full disk, and loses no journalled run', async () => {
  const folder = folderWith();
  disk.room = 2000;
  await expect(study(folder)).rejects.toThrow(/^\S+journal.jsonl: the disk is full$/);
  disk.room = Infinity;
  const kept = fs.readFileSync(join(folder, 'journal.jsonl'), 'utf8').match(/"zero":0}}/g).length;
  const whole = await study(folderWith());
  expect(await study(folder)).toMatchObject({ bits: whole.bits, made: whole.evaluations - kept });
});

it('lets exactly one of two rivals have a folder', async () => {
  const folder = folderWith();
  const [won, lost] = (await Promise.allSettled([openJournal(folder), openJournal(folder)])).sort(
    (a, b) => a.status.localeCompare(b.status),
  );
  expect(lost.reason.message).toMatch(/in use by another study \(process \d+\)/);
  won.value.close();
  expect(fs.readdirSync(folder)).toEqual([]);
});

it('refuses a newer journal by name', async () => {
  const folder = folderWith({ 'journal.jsonl': '{"format":"journal","version":2}\n' });
  await expect(study(folder)).rejects.toThrow(/journal of version 2/);
});
