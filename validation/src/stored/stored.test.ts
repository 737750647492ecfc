// What users stored with a release must open in every later one. The files in version-1 never
// change: a new format version adds a folder, with tests of its own.
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { evaluateSurrogate, surrogateFromNpz } from '@ranktrain/cross/surrogate';
import * as kinetic from '@ranktrain/kinetic';
import { fieldFromNpz, valuesAt } from '@ranktrain/qtt';
import { logDensity, transportFromNpz } from '@ranktrain/sampling';
import { runStudy } from '@ranktrain/study';
import { openJournal, readStudy } from '@ranktrain/study/node';
import { toDense } from '@ranktrain/tt';
import { evaluate, functionalFromNpz } from '@ranktrain/tt/functional';
import { fromNpz } from '@ranktrain/tt/io';
import { expect, it, onTestFinished } from 'vitest';

const pathOf = (name) => fileURLToPath(new URL(`version-1/${name}`, import.meta.url));
const stored = (name) => readFileSync(pathOf(name));

it('a train', () => {
  expect([...toDense(fromNpz(stored('train.npz'))).data]).toEqual([19, 22, 43, 50]);
});

it('a functional train', () => {
  const [value] = evaluate(functionalFromNpz(stored('functional.npz')), [1, 1]);
  expect(value).toBeCloseTo(19 + (22 + 43) * Math.sqrt(3) + 50 * 3, 12);
});

it('a surrogate', () => {
  const surrogate = surrogateFromNpz(stored('surrogate.npz'));
  const [area, square] = evaluateSurrogate(surrogate, [1.5, -1, 3]);
  expect(surrogate.outputs).toEqual(['area', 'square']);
  expect(area).toBeCloseTo(1.5, 6);
  expect(square).toBeCloseTo(2.25, 6);
});

it('a QTT field', () => {
  expect(valuesAt(fieldFromNpz(stored('field.npz')), [0.25])[0]).toBeCloseTo(1 + 2 / 16, 12);
});

it('a field on a box', () => {
  const field = kinetic.boxFieldFromNpz(stored('box-field.npz'));
  expect(kinetic.valuesAt(field, [0.3, 1.5])[0]).toBeCloseTo(0.3 * (1 + 1.5 ** 2), 10);
  expect(field.time).toBe(0.5);
});

it('a linear map', () => {
  const [found] = logDensity(transportFromNpz(stored('linear-map.npz')), [0.3, 0.9]);
  expect(found).toBeCloseTo(Math.log(2.2 / 2), 3);
});

it('a layered map', () => {
  // It is near the normal law of precision [5 −4; −4 5].
  const [found] = logDensity(transportFromNpz(stored('map.npz')), [0.5, 0.2]);
  expect(found).toBeCloseTo(Math.log(3 / (2 * Math.PI)) - (0.29 + 4 * 0.09) / 2, 1);
});

it('a study, with its journal', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  copyFileSync(pathOf('journal.jsonl'), join(folder, 'journal.jsonl'));
  const notes = [];
  const journal = await openJournal(folder, { onNote: (note) => notes.push(note) });
  const study = await readStudy(pathOf('study.yaml'));
  const { status, outputs } = await runStudy(study, { journal }).finally(() => journal.close());
  expect(status).toBe('converged');
  expect(outputs[1].mean).toBeCloseTo(7 / 3, 6);
  expect(notes).toEqual([expect.stringMatching(/holds 64 finished runs/)]);
});

it('a journal that had converged is enough to converge again', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'journal.jsonl');
  copyFileSync(pathOf('wave.jsonl'), file);
  const runs = () => readFileSync(file, 'utf8').split('\n').length;
  const [before, journal] = [runs(), await openJournal(folder)];
  const study = { ...(await readStudy(pathOf('wave.yaml'))), audit: 0 };
  const { status } = await runStudy(study, { journal }).finally(() => journal.close());
  expect(status).toBe('converged');
  // Its fits are made again to the bit, unless this Node's elementary functions round otherwise.
  expect(runs() - before).toBeLessThanOrEqual(process.versions.node.startsWith('20.') ? 1 : 49);
});

it('a surrogate of version 2, with a copula, categories and a shift', () => {
  const surrogate = surrogateFromNpz(readFileSync(pathOf('../version-2/surrogate.npz')));
  expect(evaluateSurrogate(surrogate, [3.1, 0.5, 1])[0]).toBeCloseTo(4.1, 5);
  expect(surrogate.bases[2].law.categories).toEqual(['clay', 'sand']);
  expect(surrogate.copula.spec).toMatchObject({
    family: 'student',
    parameters: { dof: 5 },
    members: [0, 1],
  });
  expect(surrogate.copula.spec.correlation[0][1]).toBe(0.9);
});

it('a surrogate of version 2, with a curve, units and errors', () => {
  const surrogate = surrogateFromNpz(readFileSync(pathOf('../version-2/curves.npz')));
  expect([...evaluateSurrogate(surrogate, [2, 0.25])]).toEqual(
    [0.25, 1.25, 4.25, 2.25].map((y) => expect.closeTo(y, 10)),
  );
  expect(surrogate).toMatchObject({
    curves: [{ name: 'u', first: 0, axis: { name: 't', values: [0, 0.5, 2] } }],
    units: { a: 'kN' },
    errors: { length: 4 },
  });
});

it('a map of version 2, with a mixture and a shear', () => {
  // It is near the law in which x is standard normal, and y is within 0.01 of x²/4.
  const map = transportFromNpz(readFileSync(pathOf('../version-2/map.npz')));
  expect(map.steps.map(({ kind }) => kind)).toEqual(['squared', 'mixture', 'shear', 'scores']);
  expect(logDensity(map, [1, 0.255])[0]).toBeCloseTo(-Math.log(0.02 * Math.PI) - 0.625, 0.5);
});
