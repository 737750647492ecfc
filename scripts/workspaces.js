import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The packages that users install from the tree at `root`: short name, folder and manifest. */
export function publishedIn(root) {
  return ['packages', 'plugins', 'apps']
    .flatMap((group) => readdirSync(join(root, group)).map((name) => [group, name]))
    .filter(([, name]) => !name.startsWith('.'))
    .map(([group, name]) => {
      const folder = join(root, group, name);
      return { name, folder, manifest: JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')) };
    })
    .filter(({ manifest }) => !manifest.private);
}

export const checkout = fileURLToPath(new URL('..', import.meta.url));
export const published = publishedIn(checkout);

export const isInternal = (entry) => entry.endsWith('/internal');

/** A package's entry points: pairs of an import's name and its source file. */
export function entriesOf({ folder, manifest }) {
  return Object.entries(manifest.exports)
    .filter(([, target]) => typeof target === 'object')
    .map(([subpath, target]) => [
      manifest.name + subpath.slice(1),
      `${folder}/${target['@ranktrain/source'].slice(2)}`,
    ]);
}

/** The entry points that are a promise to users. */
export const publicEntries = (workspace) =>
  entriesOf(workspace).filter(([entry]) => !isInternal(entry));

/** The entry points that serve sibling packages. */
export const internalEntries = (workspace) =>
  entriesOf(workspace).filter(([entry]) => isInternal(entry));
