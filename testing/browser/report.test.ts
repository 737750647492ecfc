import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { calibrate, parseStudy, renderCalibration, renderReport, runStudy } from '@ranktrain/study';
import { launchChromium } from '@ranktrain/testing/browser';
import { getDocumentProxy } from 'unpdf';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { examples } from '../../apps/docs/src/playground/study/examples.js';

const unit = { distribution: 'uniform', min: 0, max: 1 };
const z = { distribution: 'normal', mean: 0, sd: 1 };
const hostile = '=1+1</script><!--<img src=x onerror=alert(1)>"&amp;';
const many = (count, entry) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => entry(i)));

const studies = {
  plain: {
    inputs: { a: z, b: unit, soil: { distribution: 'categorical', values: ['clay', hostile] } },
    model: {
      formula: {
        sum: "3 * a + b^2 + if(soil == 'clay', 0, 2)",
        [hostile]: '-1.234567e-16 * (9 + a)',
      },
    },
  },
  dependent: parseStudy(examples['Correlated inputs']),
  event: parseStudy(examples['A rare event']),
  curve: parseStudy(examples['A curve']),
  calibration: parseStudy(examples['A calibration']),
  outputs: {
    inputs: { a: unit, b: unit },
    model: {
      formula: many(100, (j) => [`stress_at_the_node_numbered_${j}`, `1e9 + ${j + 1} * a + b`]),
    },
  },
  inputs: {
    inputs: many(200, (k) => [`x${k}`, unit]),
    model: { formula: 'x0 + 2 * x7 + 4 * x199' },
    maxEvaluations: 300,
  },
};
const names = Object.keys(studies);
studies.large = { inputs: { E: { ...z, mean: 2.1e11, sd: 7e9 } }, model: { formula: 'E / 3' } };

const [folder, pages] = [await mkdtemp(join(tmpdir(), 'reports-')), new Map()];
let browser, page, requests, faults;

async function written(name) {
  const study = studies[name];
  const html = study.data
    ? await renderCalibration(await calibrate(study))
    : await renderReport(await runStudy(study));
  await writeFile(join(folder, `${name}.html`), html);
  return html;
}

async function open(name, options = {}) {
  if (!pages.has(name)) pages.set(name, await written(name));
  [requests, faults] = [[], []];
  page = await browser.newPage({ viewport: { width: 1000, height: 900 }, ...options });
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => faults.push(message.text()));
  await page.goto(pathToFileURL(join(folder, `${name}.html`)).href);
}

beforeAll(async () => {
  browser = await launchChromium();
});

afterEach(async () => {
  await page.close();
  expect(requests.filter((url) => !/^(data|blob):/.test(url))).toHaveLength(1);
  expect(faults).toEqual([]);
});

afterAll(async () => {
  await browser?.close();
  await rm(folder, { recursive: true });
});

/** The cells whose text leaves the page, or runs into another's. */
const cutCells = () =>
  page.$$eval('tbody th, td', (cells) =>
    cells
      .filter((cell) => {
        const text = document.createRange();
        text.selectNodeContents(cell);
        const [{ right }, table] = [text.getBoundingClientRect(), cell.closest('.table')];
        const edges = [cell, table].map((box) => box.getBoundingClientRect().right);
        return cell.textContent !== '' && right > Math.min(...edges) + 1;
      })
      .map((cell) => cell.textContent),
  );

describe.each(names)('the report "%s"', (name) => {
  it('fits a phone, with whole numbers and legible labels', async () => {
    await open(name, { viewport: { width: 390, height: 800 } });
    expect(await page.$eval('html', (root) => root.scrollWidth)).toBe(390);
    expect(await cutCells()).toEqual([]);
    const sizes = await page.$$eval('svg text', (labels) =>
      labels
        .filter((label) => label.checkVisibility())
        .map((label) => {
          const { a, b } = label.getScreenCTM();
          return Math.hypot(a, b) * parseFloat(getComputedStyle(label).fontSize);
        }),
    );
    expect(Math.min(...sizes)).toBeGreaterThan(8.9);
    expect(pages.get(name).length).toBeLessThan(1e6);
  });

  it('prints on A4 with every figure, and no heading at the foot of a page', async () => {
    await open(name, { colorScheme: 'dark' });
    const pdf = await getDocumentProxy(new Uint8Array(await page.pdf({ preferCSSPageSize: true })));
    const headings = await page.locator('h2, h3').allTextContents();
    const printed = new Set();
    for (let number = 1; number <= pdf.numPages; number++) {
      const sheet = await pdf.getPage(number);
      expect(Math.round(sheet.view[2])).toBe(595);
      const items = (await sheet.getTextContent()).items.filter(({ str }) => str.trim());
      // The right margin of 15 mm begins at 553 points.
      expect(items.filter(({ transform, width }) => transform[4] + width > 555)).toEqual([]);
      for (const word of items.flatMap(({ str }) => str.split(' '))) printed.add(word);
      const lowest = items.reduce((a, b) => (b.transform[5] < a.transform[5] ? b : a));
      expect(lowest.height > 11 && headings.includes(lowest.str)).toBe(false);
    }
    const figures = (await page.locator('td').allTextContents())
      .flatMap((text) => text.split(' '))
      .filter((word) => /^[-±]?\d[\d.e%-]*$/.test(word));
    expect(figures.length).toBeGreaterThan(10);
    expect(figures.filter((figure) => !printed.has(figure))).toEqual([]);
    expect(printed.has('Save')).toBe(false);
  });

  it('reads the same without scripts', async () => {
    await open(name);
    await page.$$eval('#explore, nav, .save', (added) => added.forEach((own) => own.remove()));
    const text = await page.innerText('body');
    await page.close();
    await open(name, { javaScriptEnabled: false });
    expect(await page.innerText('body')).toBe(text);
    expect(text).toMatch(/What could be wrong[^]*with the seed 1\.$/);
    expect(await page.locator('svg:visible').count()).toBeGreaterThan(3);
  });
});

const shownValue = async () => parseFloat(await page.textContent('.chosen b'));
const slider = (name) => page.getByRole('slider', { name, exact: true });

async function setField(name, value) {
  const field = page.getByLabel(`${name}, as a number`, { exact: true });
  await field.fill(String(value));
  await field.press('Enter');
}

async function saved(button) {
  const [file] = await Promise.all([page.waitForEvent('download'), button.press('Enter')]);
  return readFile(await file.path());
}

it('the outputs follow the sliders, as the formula has it', async () => {
  await open('plain');
  await slider('soil').press('Home');
  await setField('a', 0.5);
  await slider('b').press('End');
  expect(await shownValue()).toBeCloseTo(2.5, 3);
  await slider('soil').press('End');
  await slider('b').fill('100');
  expect(await shownValue()).toBeCloseTo(3.75, 3);
  await setField('a', 1e9);
  expect(await shownValue()).toBeCloseTo(11.25, 2);
  await page.getByRole('combobox').selectOption({ label: hostile });
  expect((await shownValue()) / 1e-16).toBeCloseTo(-1.234567 * 12, 2);
  await page.getByRole('button', { name: 'Back to the medians' }).click();
  expect((await shownValue()) / 1e-16).toBeCloseTo(-1.234567 * 9, 2);
  expect(await page.locator('img').count()).toBe(0);
});

it('any of 100 outputs can be chosen, and the first of 200 sliders matters most', async () => {
  await open('outputs');
  await page.getByRole('combobox').selectOption({ index: 99 });
  await slider('a').press('End');
  expect((await shownValue()) - 1e9).toBeCloseTo(100.5, 1);
  await page.close();
  await open('inputs');
  expect(await page.locator('[type=range]').count()).toBe(200);
  expect(await page.getByRole('slider').first().getAttribute('aria-label')).toBe('x199');
});

it('a field shows all of a large number', async () => {
  await open('large');
  const field = page.getByLabel('E, as a number');
  expect(await field.inputValue()).toBe('2.1e11');
  await slider('E').press('ArrowRight');
  expect(await field.evaluate((own) => own.scrollWidth <= own.clientWidth)).toBe(true);
});

it('sliders that go against a correlation get a warning', async () => {
  await open('dependent');
  await setField('friction [deg]', 37);
  await setField('weight [kN/m³]', 20);
  expect(await page.textContent('.doubt')).toBe('');
  await setField('weight [kN/m³]', 16);
  expect(await page.textContent('.doubt')).toMatch(/have not checked/);
});

it('a curve follows the sliders, and shows its values on hover', async () => {
  await open('curve');
  await setField('damping [1/s]', 0.5);
  await setField('stiffness [N/m]', 42);
  await page.locator('.live svg').scrollIntoViewIfNeeded();
  const { x, y } = await page.$eval('.live [aria-label=line] path', (path) => {
    const [, x, y] = path
      .getAttribute('d')
      .split('L')[30]
      .match(/(.*),(.*)/);
    return new DOMPoint(x, y).matrixTransform(path.getScreenCTM()).toJSON();
  });
  await page.mouse.move(x, y);
  const [t, sway] = (await page.textContent('.tip')).match(/-?[\d.]+/g).map(Number);
  expect(t).toBe(1);
  expect(sway).toBeCloseTo(Math.exp(-0.5) * Math.cos(Math.sqrt(42)), 2);
});

it('a dragged threshold gives its chance, within its interval', async () => {
  await open('outputs');
  const plot = page.locator('.drag svg');
  await plot.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await plot.boundingBox();
  await page.mouse.move(x + 0.8 * width, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + 0.35 * width, y + height / 2, { steps: 3 });
  await page.mouse.up();
  const t = Number(await page.getByLabel('The chance of exceeding').inputValue()) - 1e9;
  expect(t).toBeLessThan(0.9);
  const [, low, high] = (await page.textContent('.follow output')).match(/[\d.]+/g).map(Number);
  // The sum of two uniforms has a triangular density.
  expect(100 - 50 * t * t).toBeGreaterThanOrEqual(low);
  expect(100 - 50 * t * t).toBeLessThanOrEqual(high);
  expect(high - low).toBeLessThan(2);
});

it('a bar names its input and its share on hover', async () => {
  await open('plain');
  const bar = page.locator('[aria-label=bar] rect').first();
  const { width } = await bar.boundingBox();
  await bar.hover({ position: { x: width - 2, y: 10 }, force: true });
  const [, share] = /Sobol index: (.*)\na$/.exec(await page.textContent('.tip'));
  expect(Number(share)).toBeCloseTo(9 / (9 + 4 / 45 + 1), 2);
});

it('a table saves as CSV in which names stay text, and a plot as SVG and PNG', async () => {
  await open('plain');
  const csv = String(await saved(page.getByRole('button', { name: 'Save CSV' }).first()));
  expect(csv).toMatch(/^\uFEFFOutput,Mean,.*\nsum,1\.333,.*\n"'=1\+1<\/script>/);
  const figure = page.locator('.plots figure').first();
  const svg = String(await saved(figure.getByRole('button', { name: 'Save SVG' })));
  expect(svg).toMatch(/^<svg xmlns=.*fill="#a9c7e8"/s);
  expect(svg).not.toContain('var(');
  const png = await saved(figure.getByRole('button', { name: 'Save PNG' }));
  expect([png.toString('latin1', 1, 4), png.readUInt32BE(16)]).toEqual(['PNG', 1200]);
});

it('the dark theme has light text on a dark page, but not on paper', async () => {
  await open('plain', { colorScheme: 'dark' });
  const reds = () =>
    page.$eval('body', (body) => {
      const label = getComputedStyle(body.querySelector('.plots svg text'));
      return [getComputedStyle(body).backgroundColor, label.fill].map(
        (own) => Number(/\d+/.exec(own)) > 128,
      );
    });
  expect(await reds()).toEqual([false, true]);
  await page.emulateMedia({ media: 'print' });
  expect(await reds()).toEqual([true, false]);
});
