// npm run coverage -- [PACKAGE...]: how much of each package its own tests reach.
// Each package's pages are written to coverage/NAME.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { checkout, published } from './workspaces.js';

// The command's tests run it in processes of its own, which are not measured.
const measurable = published.filter(({ name }) => name !== 'cli');
const known = measurable.map(({ name }) => name);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : known;
const stray = chosen.find((name) => !known.includes(name));
if (stray !== undefined) {
  console.error(`Unknown package "${stray}". Known: ${known.join(', ')}`);
  process.exit(2);
}

const table = {};
for (const { name, folder } of measurable.filter(({ name }) => chosen.includes(name))) {
  const source = `${relative(checkout, folder)}/src/`;
  const words = [
    'node_modules/vitest/vitest.mjs',
    'run',
    source,
    '--passWithNoTests',
    '--coverage',
    `--coverage.include=${source}**/*.ts`,
    `--coverage.reportsDirectory=coverage/${name}`,
  ];
  if (spawnSync(process.execPath, words, { stdio: ['ignore', 2, 2] }).status !== 0) {
    console.error(`The tests of ${name} failed, so it has no figures.`);
    process.exitCode = 1;
    continue;
  }
  const { total } = JSON.parse(readFileSync(`coverage/${name}/coverage-summary.json`, 'utf8'));
  table[name] = Object.fromEntries(
    ['lines', 'branches', 'functions'].map((kind) => [`${kind}, %`, total[kind].pct]),
  );
}
console.table(table);
