// Every package that changed since the last release needs a changeset. That must be a breaking
// one if a declaration of its api-internal.txt left or changed, so that siblings' ranges exclude it.
import { existsSync, readFileSync } from 'node:fs';
import { relative } from 'node:path';
import readChangesets from '@changesets/read';
import { git, lastRelease } from './releases.js';
import { checkout, published } from './workspaces.js';

const release = lastRelease();
const bumps = (await readChangesets(checkout)).flatMap(({ releases }) => releases);
const problems = bumps
  .filter(({ name }) => !published.some(({ manifest }) => manifest.name === name))
  .map(({ name }) => `A changeset names ${name}, which is no published package.`);

/** A report's declarations, each after the entry point that it is listed under. */
function declarationsOf(report) {
  let heading;
  return report.split(/\n(?=[a-z/])/).flatMap((block) => {
    if (!/^\/\/ (@|Used)/.test(block)) return `${heading}: ${block.trim()}`;
    heading = block.slice(3).trim();
    return [];
  });
}

/** What siblings could use at the release, and now cannot. */
function internalBreaks(path, changed) {
  const report = `${path}/api-internal.txt`;
  if (!git('ls-tree', release, '--', report)) {
    // A release without a report gives nothing to compare, so any change may break.
    const hadEntry = git('ls-tree', release, '--', `${path}/src/internal.ts`);
    return hadEntry && changed.length > 0 ? ['the release has no report to compare'] : [];
  }
  const kept = new Set(existsSync(report) ? declarationsOf(readFileSync(report, 'utf8')) : []);
  return declarationsOf(git('show', `${release}:${report}`))
    .filter((declaration) => !kept.has(declaration))
    .map((declaration) => declaration.split('\n')[0]);
}

for (const { folder, manifest } of published) {
  const path = relative(checkout, folder);
  const changed = git('diff', '--name-only', release, '--', path)
    .split('\n')
    .filter((file) => file && !file.endsWith('.test.ts'));
  const types = bumps.filter(({ name }) => name === manifest.name).map(({ type }) => type);
  if (changed.length > 0 && types.every((type) => type === 'none'))
    problems.push(`${manifest.name} has changed (${changed[0]}), and has no changeset.`);

  // Below 1.0.0, a caret range ends at the next minor version.
  const breaking = manifest.version.startsWith('0.') ? ['minor', 'major'] : ['major'];
  const breaks = internalBreaks(path, changed);
  if (breaks.length > 0 && !types.some((type) => breaking.includes(type))) {
    const heading = `${manifest.name} needs a ${breaking[0]} changeset, since /internal changed:`;
    problems.push([heading, ...breaks].join('\n  '));
  }
}

if (problems.length > 0) {
  console.error([...problems, 'Run `npm run changeset`.'].join('\n'));
  process.exitCode = 1;
}
