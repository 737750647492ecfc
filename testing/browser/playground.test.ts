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

it('a fault leaves the last picture, and a new run replaces one under way', async () => {
  await page.fill('#density [name=formula]', '-x^2 - z');
  await submit('density');
  expect(await ending('density')).toMatch(/unknown name "z"/);
  expect(await page.locator('#density circle').count()).toBe(2000);
  await page.fill('#density [name=formula]', '-1e4 * sin(40 * x * y)^2');
  await submit('density');
  await page.fill('#density [name=formula]', '-2 * (x^2 + y^2)');
  await submit('density');
  expect(numbersIn(await ending('density')).at(-1)).toBeCloseTo(Math.log(Math.PI / 2), 1);
});

it('all of that fitted a phone, and asked nothing of the outside', async () => {
  expect(await page.$eval('html', (root) => root.scrollWidth)).toBeLessThanOrEqual(360);
  expect(requests.filter((url) => !url.replace(/^blob:/, '').startsWith(site.origin))).toEqual([]);
  expect(requests.some((url) => url.includes('worker'))).toBe(true);
  expect(faults).toEqual([]);
});
