import { readFile } from 'node:fs/promises';
import { evaluateSurrogate, surrogateFromNpz } from '@ranktrain/cross/surrogate';
import { launchChromium, serveFolder } from '@ranktrain/testing/browser';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { jobs } from '../../apps/docs/src/playground/jobs.js';

let site, browser, page;
const [requests, faults] = [[], []];

beforeAll(async () => {
  site = await serveFolder('apps/docs/.vitepress/dist');
  browser = await launchChromium();
  const context = await browser.newContext({ viewport: { width: 360, height: 740 } });
  context.on('request', (request) => requests.push(request.url()));
  page = await context.newPage();
  page.on('pageerror', (error) => faults.push(error.message));
  page.setDefaultTimeout(200_000);
  await page.goto(`${site.origin}/playground.html`);
  await page.waitForSelector('#density[data-state=ready]');
});

afterAll(async () => {
  await browser?.close();
  site?.close();
});

const fieldsOf = (id) => page.$eval(`#${id}`, (form) => Object.fromEntries(new FormData(form)));
const numbersIn = (text) => text.match(/-?\d+(\.\d+)?/g).map(Number);

async function ending(id) {
  await page.waitForSelector(`#${id}:not([data-state=running])`);
  return page.textContent(`#${id} output`);
}

/** From a form's last field, the keyboard reaches its button. */
async function submit(id) {
  await page.locator(`#${id} label > *`).last().focus();
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
}

async function download(name) {
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name }).press('Enter'),
  ]);
  return readFile(await file.path());
}

it("a study converges, and its files hold Node's numbers", async () => {
  await submit('study');
  expect(await ending('study')).toMatch(/^converged/);
  const { files } = await jobs.study(await fieldsOf('study'), {});
  const [ours, nodes] = [await download('result.json'), files['result.json']].map(
    (text) => JSON.parse(text).outputs[0],
  );
  expect(ours.mean / nodes.mean).toBeCloseTo(1, 4);
  expect(ours.sobol.total.width).toBeCloseTo(nodes.sobol.total.width, 4);
  const surrogate = surrogateFromNpz(await download('surrogate.npz'));
  const [value] = evaluateSurrogate(surrogate, Float64Array.of(1000, 0.15, 7e10));
  expect((value * 7e10 * 0.15 ** 4) / 1000).toBeCloseTo(1, 3);
  expect(await page.frameLocator('iframe').locator('body').textContent()).toMatch(/Main effects/);
});

it('a fault names its line, and stays text', async () => {
  await page.fill('#study textarea', 'inputs: { x: 1 }\nmodel: { formula: x }\n<img src=x>: 1');
  await submit('study');
  expect(await ending('study')).toMatch(/line 3: unknown key "<img src=x>"/);
  expect(await page.locator('#study img').count()).toBe(0);
});

it('a hopeless study can be cancelled', async () => {
  const inputs = [...'abcdef'].map((name) => `${name}: { distribution: uniform, min: 0, max: 1 }`);
  const study = `inputs: { ${inputs} }\nmodel: { formula: abs(a+b+c-d-e-f) }\ntolerance: 1e-12`;
  await page.fill('#study textarea', study);
  await submit('study');
  await page.waitForSelector('#study figure svg');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await ending('study');
  expect(await page.getAttribute('#study', 'data-state')).toBe('aborted');
});

it("the layer has Node's integral, and zooms by keyboard", async () => {
  await submit('layer');
  const integral = numbersIn(await ending('layer')).at(-1);
  expect(integral).toBeCloseTo(numbersIn(jobs.layer(await fieldsOf('layer')).summary).at(-1), 7);
  await page.locator('#layer [name=zoom]').press('End');
  await ending('layer');
  expect(await page.textContent('#layer figure')).toMatch(/e-14/);
});

it("the density has Node's integral, which is the exact one", async () => {
  await submit('density');
  const found = numbersIn(await ending('density')).at(-1);
  const nodes = numbersIn(jobs.density(await fieldsOf('density'), {}).summary).at(-1);
  expect(Math.abs(found - nodes)).toBeLessThan(0.05);
  expect(Math.abs(found - Math.log(Math.PI * Math.sqrt(0.1)))).toBeLessThan(0.05);
  expect(await page.locator('#density circle').count()).toBe(2000);
});

it('all of that fitted a phone, and asked nothing of the outside', async () => {
  expect(await page.$eval('html', (root) => root.scrollWidth)).toBeLessThanOrEqual(360);
  expect(requests.filter((url) => !url.replace(/^blob:/, '').startsWith(site.origin))).toEqual([]);
  expect(requests.some((url) => url.includes('worker'))).toBe(true);
  expect(faults).toEqual([]);
});
