import { readFile } from 'node:fs/promises';
import { launchChromium, serveFolder } from '@ranktrain/testing/browser';
import { afterAll, beforeAll, expect, it } from 'vitest';

const built = 'apps/docs/.vitepress/dist';
let site, browser;

beforeAll(async () => {
  [site, browser] = [await serveFolder(built), await launchChromium()];
});

afterAll(async () => {
  await browser?.close();
  site?.close();
});

it.each([
  ['install', /^\/install\.html/],
  ['solve', /^\/equations\/tutorials\.html/],
  ['round', /^\/toolbox\/trains\.html/],
  ['tutorial', /^\/studies\/ngspice\.html/],
  ['surrogateFromNpz', /^\/api\//],
])('a search for "%s" finds the page that teaches it', async (word, wanted) => {
  const page = await browser.newPage();
  page.setDefaultTimeout(200_000);
  await page.goto(`${site.origin}/index.html`, { waitUntil: 'networkidle' });
  await page.getByRole('button', { name: 'Search' }).click();
  await page.fill('#localsearch-input', word);
  await page.waitForSelector('a.result');
  const hits = await page.$$eval('a.result', (links) => links.map((a) => a.getAttribute('href')));
  await page.close();
  expect(hits.slice(0, 8)).toContainEqual(expect.stringMatching(wanted));
});

it('the site holds the licences of the editor, and of what its worker bundles', async () => {
  const notices = await readFile(`${built}/licences.txt`, 'utf8');
  for (const name of ['@codemirror/view', '@lezer/yaml', 'yaml', 'papaparse']) {
    expect(notices).toContain(`\n${name} `);
    expect(notices).toContain((await readFile(`node_modules/${name}/LICENSE`, 'utf8')).trim());
  }
});
