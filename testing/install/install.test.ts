// Installs as a stranger would, in empty folders outside the checkout, with the README's own lines.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { launchChromium, serveFolder } from '@ranktrain/testing/browser';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { entriesOf, publicEntries, published } from '../../scripts/workspaces.js';

const checkout = resolve('.');
const scratch = mkdtempSync(join(tmpdir(), 'ranktrain-install-'));
const [tarballs, readme] = [join(scratch, 'tarballs'), readFileSync('README.md', 'utf8')];

// npm's settings for this script must not leak into the installs.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|command|config_local_prefix)|^INIT_CWD$/.test(name),
    ),
  ),
  TARBALLS: tarballs,
  CHECKOUT: checkout,
  TURBO_CACHE_DIR: join(checkout, '.turbo/cache'),
  npm_config_prefer_offline: 'true',
};

async function shell(command, cwd = checkout) {
  const { stdout } = await promisify(execFile)('bash', ['-c', command], {
    cwd,
    env,
    maxBuffer: 2 ** 26,
  });
  return stdout;
}

/** The README's line that holds `text`. The manual's install page must give the same. */
function readmeLine(text) {
  const lines = readme.split('\n').filter((line) => line.startsWith('npm ') && line.includes(text));
  expect(lines).toHaveLength(1);
  expect(readFileSync('apps/docs/install.md', 'utf8')).toContain(lines[0].split(' #')[0].trim());
  return lines[0];
}

const tarballOf = ({ name, manifest }) =>
  join(tarballs, `ranktrain-${name}-${manifest.version}.tgz`);

function emptyProject(name) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  return folder;
}

async function project(name, line) {
  const folder = emptyProject(name);
  await shell(readmeLine(line), folder);
  return folder;
}

async function expectStudy(folder) {
  const inputs = { x: { distribution: 'uniform', min: 0, max: 1 } };
  writeFileSync(join(folder, 'model.mjs'), 'export default ({ x }) => Math.exp(x);');
  writeFileSync(
    join(folder, 'study.json'),
    JSON.stringify({ inputs, model: { module: './model.mjs' } }),
  );
  const result = JSON.parse(
    await shell('node_modules/.bin/ranktrain study study.json --json', folder),
  );
  expect(result.outputs[0].mean).toBeCloseTo(Math.E - 1, 4);
}

const rounding = (prefix) => `
  import { add, norm, ones, round } from '${prefix}/tt';
  const { train } = round(add(ones([2, 3, 6]), ones([2, 3, 6])));
  globalThis.answer = \`\${train.ranks} \${norm(train).toFixed(9)}\`;
  console.log(globalThis.answer);`;
const answer = '1,1,1,1 12.000000000';

function bundle(contents, resolveDir) {
  const options = {
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    write: false,
    logLevel: 'error',
  };
  return buildSync({ ...options, stdin: { contents, resolveDir } }).outputFiles[0].text;
}

beforeAll(() => shell(readmeLine('run tarballs')));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe('from tarballs, with install scripts off', () => {
  it.each(published)('$name has sound exports and types', async (workspace) => {
    const tarball = tarballOf(workspace);
    expect(await shell(`npx publint --strict ${tarball}`)).not.toMatch(/Errors|Warnings/);
    expect(await shell(`npx attw --profile esm-only --quiet ${tarball}`)).toBe('');
    expect(await shell(`tar tf ${tarball}`)).toMatch(/package\/README.md/);
  });

  it('the command runs a study', async () => {
    await expectStudy(await project('command', '/*.tgz'));
  });

  it.each(['blackbox', 'fem', 'regression'])(
    '%s installs and imports with only what it declares',
    async (name) => {
      const needed = new Set(published.filter((workspace) => workspace.name === name));
      for (const { manifest } of needed) {
        const declared = { ...manifest.dependencies, ...manifest.peerDependencies };
        for (const other of published) if (other.manifest.name in declared) needed.add(other);
      }
      const folder = emptyProject(name);
      await shell(`npm install --ignore-scripts ${[...needed].map(tarballOf).join(' ')}`, folder);
      const imports = entriesOf([...needed][0]).map(([entry]) => `import '${entry}';`);
      writeFileSync(join(folder, 'main.js'), `${imports.join('')} console.log('imported');`);
      expect(await shell('node main.js', folder)).toBe('imported\n');
    },
  );

  it('tt needs only three others, in Node and in a browser', async () => {
    const folder = await project('trains', 'bases,tt}');
    expect(readdirSync(join(folder, 'node_modules/@ranktrain'))).toEqual([
      'bases',
      'core',
      'linalg',
      'tt',
    ]);
    writeFileSync(join(folder, 'main.js'), rounding('@ranktrain'));
    expect(await shell('node main.js', folder)).toBe(`${answer}\n`);

    writeFileSync(join(folder, 'bundle.js'), bundle(rounding('@ranktrain'), folder));
    writeFileSync(join(folder, 'index.html'), '<script type="module" src="bundle.js"></script>');
    const [site, browser] = [await serveFolder(folder), await launchChromium()];
    try {
      const page = await browser.newPage();
      await page.goto(`${site.origin}/index.html`);
      expect(await page.evaluate('globalThis.answer')).toBe(answer);
    } finally {
      await browser.close();
      site.close();
    }
  });
});

it('a browser bundle of cross and round is under 100 kB gzipped', () => {
  const source = "export { cross } from '@ranktrain/cross'; export { round } from '@ranktrain/tt';";
  const { length } = gzipSync(bundle(source, checkout));
  console.log(`cross and round: ${length} bytes gzipped`);
  expect(length).toBeLessThan(100_000);
});

it('from a git URL, the command runs a study and every entry point imports', async () => {
  const folder = await project('git', 'git+file');
  await expectStudy(folder);
  const entries = published
    .filter(({ name }) => name !== 'openblas')
    .flatMap(publicEntries)
    .map(([entry]) => `import '${entry.slice(1)}';`);
  writeFileSync(join(folder, 'main.js'), entries.join('') + rounding('ranktrain'));
  expect(await shell('node main.js', folder)).toBe(`${answer}\n`);

  const typed =
    "import { norm, ones } from 'ranktrain/tt'; export const text: string = norm(ones([2]));";
  writeFileSync(join(folder, 'typed.ts'), typed);
  const tsc = `${checkout}/node_modules/.bin/tsc --noEmit --module nodenext typed.ts || true`;
  expect((await shell(tsc, folder)).trim()).toMatch(
    /^typed.ts.*'number' is not assignable to type 'string'.$/,
  );
});
