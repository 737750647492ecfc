import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderWith } from '@ranktrain/testing/command';
import { build } from 'vite';
import { expect, it } from 'vitest';
import { collectPackages, licenceNotices } from './licences.js';

const installed = (path) =>
  fileURLToPath(new URL(`../../../node_modules/${path}`, import.meta.url));

it('the notices hold the licence of each bundled package, and of what that imports', async () => {
  const source = `export { plot } from ${JSON.stringify(installed('@observablehq/plot/dist/plot.js'))};`;
  const root = folderWith({ 'entry.js': source });
  const folders = new Set();
  const lib = { entry: join(root, 'entry.js'), formats: ['es'], fileName: 'entry' };
  const plugins = [collectPackages(folders)];
  await build({ root, logLevel: 'silent', plugins, build: { lib, write: false, minify: false } });
  const notices = licenceNotices(folders);
  for (const name of ['@observablehq/plot', 'd3-array'])
    expect(notices).toContain(readFileSync(installed(`${name}/LICENSE`), 'utf8').trim());
});

it('a bundled package without a licence text stops the build', () => {
  const folder = folderWith({ 'package.json': '{ "name": "bare", "version": "1.0.0" }' });
  expect(() => licenceNotices([folder])).toThrow('bare is bundled, but has no licence text');
});

it('a package that only names its licence and author is credited by those', () => {
  const manifest = { name: 'terse', version: '1.0.0', license: 'MIT', author: { name: 'A firm' } };
  const folder = folderWith({ 'package.json': JSON.stringify(manifest) });
  expect(licenceNotices([folder])).toContain('By A firm, under the MIT licence');
});
