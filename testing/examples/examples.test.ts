// Runs the manual's programs on the built packages. With PICTURES=1, their pictures replace the site's.
import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, describe, expect, it } from 'vitest';
import { published } from '../../scripts/workspaces.js';

const [docs, scratch] = [resolve('apps/docs'), mkdtempSync(join(tmpdir(), 'ranktrain-examples-'))];
const filesIn = (folder, ending) => readdirSync(folder).filter((file) => file.endsWith(ending));
const examples = filesIn(`${docs}/examples`, '.js').filter((file) => file !== 'draw.js');
const pages = [
  ...['studies', 'toolbox', 'methods', 'reference'].flatMap((folder) =>
    filesIn(`${docs}/${folder}`, '.md').map((file) => `apps/docs/${folder}/${file}`),
  ),
  ...published.map(({ folder }) => `${folder.slice(resolve('.').length + 1)}/README.md`),
];
const textOf = (page) => readFileSync(page, 'utf8');

/** Runs a program in an empty folder, and returns that. Any status that it prints must be a success. */
async function run(...words) {
  const cwd = mkdtempSync(join(scratch, 'run-'));
  symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
  const { stdout, stderr } = await promisify(execFile)(process.execPath, words, { cwd });
  expect(stderr).toBe('');
  expect(stdout).not.toMatch(/NaN|undefined|stalled|diverged/);
  return cwd;
}

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe.concurrent('programs', () => {
  it.each(examples)('%s runs, and the site has its pictures', async (file) => {
    expect(pages.some((page) => textOf(page).includes(`examples/${file}`))).toBe(true);
    const folder = await run(`${docs}/examples/${file}`);
    for (const picture of filesIn(folder, '.svg')) {
      if (process.env.PICTURES) cpSync(join(folder, picture), `${docs}/public/${picture}`);
      expect(filesIn(`${docs}/public`, '.svg')).toContain(picture);
    }
  });

  // A page's `js` blocks are one program. Fragments are marked `ts`.
  const programs = pages
    .map((page) => [
      page,
      [...textOf(page).matchAll(/^```js\n([^]*?)^```/gm)].map(([, code]) => code).join('\n'),
    ])
    .filter(([, code]) => code);
  it.each(programs)('the code of %s runs', async (_, code) => {
    await run('--input-type=module', '--eval', code);
  });
});
