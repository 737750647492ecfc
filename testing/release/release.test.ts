// Holds this tree against the first release, which is taken from the history.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { firstRelease, git } from '../../scripts/releases.js';
import { publishedIn } from '../../scripts/workspaces.js';
import { manualIn, run, runCode } from '../examples/programs.js';
import { compare } from './compare.js';

const checkout = resolve('.');
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'ranktrain-release-')));
const release = join(scratch, 'release');
mkdirSync(release);
git('archive', `--output=${release}.tar`, firstRelease());
execFileSync('tar', ['-xf', `${release}.tar`, '-C', release]);
// The release's programs import this tree's build.
symlinkSync(resolve('node_modules'), join(release, 'node_modules'));

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const { values, breaks } = compare(release, checkout);

it('every released export keeps its path, and accepts what it accepted', () => {
  expect(breaks).toEqual([]);
});

it('the build has every released function, class and constant', async () => {
  expect(values['@ranktrain/tt']).toContain('round');
  const imports = Object.entries(values).map(
    ([entry, names], k) =>
      `import { ${names.map((name) => `${name} as ${name}${k}_`).join()} } from '${entry}';`,
  );
  await runCode(scratch, imports.join('\n'));
});

it('every released subpath that is not a module is still exported', () => {
  const now = publishedIn(checkout);
  for (const { name, manifest } of publishedIn(release)) {
    const successor = now.find((workspace) => workspace.name === name)?.manifest;
    for (const [subpath, target] of Object.entries(manifest.exports))
      if (typeof target === 'string') expect(successor.exports).toHaveProperty([subpath]);
  }
});

describe.concurrent("the release's programs run", () => {
  // `test:examples` runs today's manual on this build, so only what differs from it is run here.
  const [before, now] = [manualIn(release), manualIn(checkout)];
  const today = readdirSync(now.folder);
  const differs = (file: string): boolean =>
    !today.includes(file) ||
    !readFileSync(join(before.folder, file)).equals(readFileSync(join(now.folder, file)));
  const shared = readdirSync(before.folder).filter((file) => !before.examples.includes(file));
  const examples = shared.some(differs) ? before.examples : before.examples.filter(differs);
  const programs = before.programs.filter(
    ([, code]) => !now.programs.some(([, other]) => other === code),
  );

  it("the release's plug-in template passes its checks", async () => {
    await run(scratch, join(release, 'templates/plugin/check.js'));
  });
  it.each(examples)('%s', async (file) => {
    await run(scratch, join(before.folder, file));
  });
  it.each(programs)('the code of %s', async (_, code) => {
    await runCode(scratch, code);
  });
});

describe('the comparison', () => {
  const original = `
    export interface Options { size?: number; mode?: 'a' | 'b'; inner?: { depth?: number } }
    export function f(x: number | string, options?: Options): { value: number } {}`;
  function tree(source: string): string {
    const root = mkdtempSync(join(scratch, 'tree-'));
    const exports = { '.': { '@ranktrain/source': './index.ts' } };
    const file = join(root, 'packages/a/index.ts');
    for (const folder of [dirname(file), join(root, 'plugins'), join(root, 'apps')])
      mkdirSync(folder, { recursive: true });
    writeFileSync(join(dirname(file), 'package.json'), JSON.stringify({ name: 'a', exports }));
    writeFileSync(file, source);
    return root;
  }
  const breaksOf = (from: string, to: string): string[] =>
    compare(tree(original), tree(original.replace(from, to))).breaks;

  it('lets an option be added', () => {
    expect(breaksOf('size?: number;', 'size?: number; more?: string;')).toEqual([]);
  });
  it.each([
    ['a renamed function', 'function f', 'function g', /f is gone/],
    ['a narrowed argument', 'number | string', 'number', /f: Type/],
    ['a lost choice', "'a' | 'b'", "'a'", /Options: Type/],
    ['a lost nested option', 'depth?', 'height?', /inner.depth is gone/],
    ['a newly required option', 'size?', 'size', /Options: Type/],
    ['a changed result', 'value: number', 'value: string', /f: Type/],
  ])('finds %s', (_, from, to, message) => {
    expect(breaksOf(from, to).join('\n')).toMatch(message);
  });
});
