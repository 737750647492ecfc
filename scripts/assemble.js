// From a git URL, npm installs only the root package. So the root's `prepare` builds all the
// others and gathers them in dist/, where `@ranktrain/tt` is known as `ranktrain/tt`.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { published } from './workspaces.js';

// `prepare` also follows every install within a checkout, which has no use for this.
const within = `${realpathSync(process.env.INIT_CWD ?? '.')}${sep}`.startsWith(
  realpathSync('.') + sep,
);
if (within && ['ci', 'install'].includes(process.env.npm_command)) process.exit(0);

const root = JSON.parse(readFileSync('package.json', 'utf8'));
const declared = { ...root.dependencies, ...root.peerDependencies };
for (const { name, manifest } of published) {
  for (const [needed, range] of Object.entries({
    ...manifest.dependencies,
    ...manifest.peerDependencies,
  })) {
    if (!needed.startsWith('@ranktrain/') && declared[needed] !== range)
      throw new Error(`${name} needs ${needed}@${range}, so the root's package.json must too.`);
  }
}

execFileSync(process.execPath, ['scripts/ready.js', 'build', 'types'], { stdio: ['ignore', 2, 2] });
rmSync('dist', { recursive: true, force: true });
for (const { name, folder } of published)
  cpSync(`${folder}/dist`, `dist/${name}`, { recursive: true });
for (const schema of ['schema.json', 'equation.schema.json'])
  cpSync(`packages/study/${schema}`, `dist/study/${schema}`);
for (const file of readdirSync('dist', { recursive: true }).filter((name) =>
  /\.[jt]s$/.test(name),
)) {
  const text = readFileSync(join('dist', file), 'utf8')
    .replace(/((?:from|import|resolve|module)[ (]\s*["'])@ranktrain\//g, '$1ranktrain/')
    .replace('"../package.json"', '"../../package.json"');
  writeFileSync(join('dist', file), text);
}
