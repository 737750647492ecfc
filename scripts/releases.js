// The releases, as the history holds them.
import { execFileSync } from 'node:child_process';
import { checkout } from './workspaces.js';

const firstReleaseCommit = '8e247cf097d2bac4a033fb08b65262cf1c4eb7f1';

export const git = (...words) =>
  execFileSync('git', words, { cwd: checkout, encoding: 'utf8', maxBuffer: 2 ** 28 }).trim();

/** The commit of the first release. A shallow clone is deepened to reach it. */
export function firstRelease() {
  if (git('rev-parse', '--is-shallow-repository') === 'true') git('fetch', '-q', '--unshallow');
  return git('rev-parse', '--verify', `${firstReleaseCommit}^{commit}`);
}

/** The commit of the latest release: the last in which `changeset version` wrote a changelog. */
export function lastRelease() {
  const first = firstRelease();
  return git('log', '-1', '--format=%H', `${first}..HEAD`, '--', '*/CHANGELOG.md') || first;
}
