import { readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { evaluateSurrogate, surrogateFromNpz } from '@ranktrain/cross/surrogate';
import { launchChromium, serveFolder } from '@ranktrain/testing/browser';
import { workbook } from '@ranktrain/testing/workbook';
import { afterAll, afterEach, beforeAll, beforeEach, expect, it } from 'vitest';

let site, browser, context, page, requests, faults;

async function visit(address = `${site.origin}/playground.html`) {
  await page.goto(address);
  await page.waitForSelector('#density[data-state=ready]');
}

beforeAll(async () => {
  site = await serveFolder('apps/docs/.vitepress/dist');
  browser = await launchChromium();
});

beforeEach(async () => {
  [requests, faults] = [[], []];
  context = await browser.newContext({ viewport: { width: 390, height: 800 } });
  context.on('request', (request) => requests.push(`${request.method()} ${request.url()}`));
  page = await context.newPage();
  page.on('pageerror', (error) => faults.push(error.message));
  page.setDefaultTimeout(200_000);
  await visit();
});

afterEach(async () => {
  const width = await page.$eval('html', (root) => root.scrollWidth);
  await context.close();
  expect(width).toBeLessThanOrEqual(390);
  const own = (line) => line.replace('blob:', '').startsWith(`GET ${site.origin}/`);
  expect(requests.filter((line) => !own(line))).toEqual([]);
  expect(faults).toEqual([]);
});

afterAll(async () => {
  await browser?.close();
  site?.close();
});

const press = (name) => page.locator('#study').getByRole('button', { name }).click();
const shown = async () => (await page.locator('.cm-line').allTextContents()).join('\n');
const state = () => page.getAttribute('#study', 'data-state');
const noted = (hasText) => page.locator('#study .note', { hasText }).waitFor();
const report = () => page.frameLocator('iframe').locator('body').textContent();

async function type(text) {
  await page.click('.cm-content');
  await page.keyboard.press('Control+A');
  await page.keyboard.insertText(text);
}

async function ending() {
  await page.waitForSelector(
    '#study:not([data-state=ready], [data-state=running], [data-state=cancelling])',
  );
  return page.textContent('#study output');
}

async function download(name) {
  const [file] = await Promise.all([page.waitForEvent('download'), press(name)]);
  return readFile(await file.path());
}

async function drop(name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ([name, bytes]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    },
    [name, [...Buffer.from(bytes)]],
  );
  await page.dispatchEvent('.cm-content', 'drop', { dataTransfer });
}

const uniform = (names) =>
  `inputs:\n${[...names].map((name) => `  ${name}: { distribution: uniform, min: 0, max: 1 }\n`).join('')}`;
const small = `title: Šířka ✓\n${uniform('a')}model:\n  formula: 3 * a\n`;
const hopeless = `${uniform('abcdef')}model: { formula: abs(a+b+c-d-e-f) }\ntolerance: 1e-12`;
const linkTo = (text) =>
  `${site.origin}/playground.html#study=${gzipSync(text).toString('base64url')}`;

it('the first example converges, and its surrogate is its formula', async () => {
  await press('Run');
  expect(await ending()).toMatch(/^Converged/);
  const surrogate = surrogateFromNpz(await download('surrogate.npz'));
  const [value] = evaluateSurrogate(surrogate, Float64Array.of(1000, 0.15, 7e10));
  expect((value * 7e10 * 0.15 ** 4) / 1000).toBeCloseTo(1, 3);
  const mean = 1000 * Math.exp(-25 + 0.005) * ((0.1 ** -3 - 0.2 ** -3) / 0.3);
  expect(JSON.parse(await download('result.json')).outputs[0].mean / mean).toBeCloseTo(1, 4);
  expect(await report()).toMatch(/Main effects/);
});

it.each([
  ['Correlated inputs', /Spearman/],
  ['A rare event', /Design point/],
  ['A curve', /sample paths/],
  ['A calibration', /posterior/],
])('the example "%s" converges', async (label, words) => {
  await page.selectOption('#study select', { label });
  await press('Run');
  await ending();
  expect(await state()).toBe('converged');
  expect(await report()).toMatch(words);
});

it('the text survives a reload, a visit to another page, and a new tab', async () => {
  await type(small);
  await page.reload();
  await page.waitForSelector('.cm-line');
  expect(await shown()).toBe(small);
  await page.getByRole('link', { name: 'study', exact: true }).click();
  await page.waitForSelector('.cm-line', { state: 'detached' });
  await page.goBack();
  await page.waitForSelector('.cm-line');
  expect(await shown()).toBe(small);
  page = await context.newPage();
  await visit();
  expect(String(await download('study.yaml'))).toBe(small);
});

it('a link carries a study, and costs nobody the text they had', async () => {
  await type(small);
  await press('Share');
  const link = await page.getByLabel('The link').inputValue();
  await type(hopeless);
  page = await context.newPage();
  await visit(link);
  await noted('came from a link');
  expect([await shown(), await state()]).toEqual([small, 'ready']);
  await page.selectOption('#study select', { label: 'abs(a+b+c-d-e-f) }' });
  await page.reload();
  await page.waitForSelector('.cm-line');
  expect(await shown()).toBe(hopeless);
});

it('a link that is cut short or too large is refused, and the text stays', async () => {
  await type(small);
  await page.goto(linkTo(hopeless).slice(0, -9));
  await noted('cut short');
  await page.goto(linkTo(' '.repeat(2 ** 21)));
  await noted('larger than 1 MiB');
  expect(await shown()).toBe(small);
});

it.each([
  'model: { module: ./model.js }',
  'model: { url: /model }',
  'model: { formula: a }\nplugins: [./plugin.js]',
])('a link runs only formulas, and not "%s"', async (rest) => {
  await page.goto(linkTo(uniform('a') + rest));
  await noted('came from a link');
  await press('Run');
  expect(await ending()).toMatch(/run it with the ranktrain command/);
  expect(requests.filter((line) => /\/(model|plugin)\b/.test(line))).toEqual([]);
});

it('a fault is marked at its place and stays text, and the last result stays', async () => {
  await type(small);
  await press('Run');
  await ending();
  await type(small.replace('3 * a', '3 * alpha'));
  expect(await page.textContent('.cm-lintRange-error')).toBe('alpha');
  await type(`${small}<img src=x>: 1`);
  await press('Run');
  expect(await ending()).toMatch(/line 6: unknown key "<img src=x>"/);
  expect(await page.locator('#study img').count()).toBe(0);
  expect(await page.locator('.cm-lineNumbers').textContent()).toMatch(/123456$/);
  expect(await report()).toMatch(/Šířka ✓/);
});

it('a law and its parameter are completed from the schema', async () => {
  await type('inputs:\n  x: { ');
  for (const [typed, first] of [
    ['distr', 'distribution'],
    ['weib', 'weibull'],
    [', sha', 'shape'],
  ]) {
    await page.keyboard.type(typed);
    await page.getByRole('option', { name: first, selected: true }).click();
  }
  expect(await shown()).toBe('inputs:\n  x: { distribution: weibull, shape: ');
});

it('Cancel gives the best result so far, however late it comes', async () => {
  await page.clock.install();
  await type(hopeless);
  await press('Run');
  await page.waitForSelector('#study .progress svg');
  await press('Cancel');
  await page.clock.fastForward(60_000);
  expect(await ending()).toMatch(/interrupted/);
  const { status, outputs } = JSON.parse(await download('result.json'));
  expect(status).toBe('aborted');
  // A sum of six uniforms has the mean absolute deviation 239/420.
  expect(Math.abs(outputs[0].mean - 239 / 420)).toBeLessThan(0.3);
  expect(await report()).toMatch(/interrupted/);
});

it('a second Cancel stops at once, and Run during a run starts the new study', async () => {
  await type(hopeless);
  await press('Run');
  await page.$eval('#study [name=cancel]', (button) => (button.click(), button.click()));
  expect(await ending()).toMatch(/without a result/);
  await press('Run');
  await type(small);
  await press('Restart');
  expect(await ending()).toMatch(/^Converged/);
  expect(JSON.parse(await download('result.json')).outputs[0].mean).toBeCloseTo(1.5, 6);
});

const rows = Array.from({ length: 60 }, (_, i) => {
  const [a, b] = [(i * 0.618034) % 1, (i * 0.414214) % 1];
  return [i + 1, a, b, 2 * a + b * b];
});
const lines = [['run', 'a [m]', 'b', 'f'], ...rows];

it.each([
  ['runs.csv', lines.map((line) => line.join(';').replaceAll('.', ',')).join('\r\n')],
  ['runs.xlsx', workbook({ Runs: lines })],
])('a dropped %s gives a surrogate and a report', async (name, bytes) => {
  await drop(name, bytes);
  await ending();
  expect(await shown()).toMatch(/inputs: \[a, b\][^]*outputs: \[f\]/);
  const surrogate = surrogateFromNpz(await download('surrogate.npz'));
  expect(evaluateSurrogate(surrogate, Float64Array.of(0.3, 0.5))[0]).toBeCloseTo(0.85, 4);
  expect(await report()).toContain('a [m]');
  await visit();
  await press('Run');
  expect(await ending()).toContain(`drop "${name}"`);
});

it('a dropped table that the study names is its data', async () => {
  const text = `${uniform('k')}model: { formula: { y: k * x } }\ndata: { values: lab.csv, conditions: [x], sd: 0.1 }`;
  await type(text);
  await drop('lab.csv', 'x,y\n3,1.6\n4,1.9\n');
  await ending();
  expect(await shown()).toBe(text);
  const { mean, sd } = JSON.parse(await download('result.json')).inputs.k;
  // Least squares through the origin.
  expect([mean, sd]).toEqual([expect.closeTo(12.4 / 25, 2), expect.closeTo(0.1 / 5, 2)]);
});

it('a file that is no table is refused by name, and the text stays', async () => {
  await type(small);
  await drop('notes.pdf', '%PDF-1.7\n and so on, and so on');
  await noted(/notes\.pdf.*PDF/);
  expect(await shown()).toBe(small);
});
