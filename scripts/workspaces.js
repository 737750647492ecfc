import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);

/** The packages that users install, each with its short name, its folder and its manifest. */
export const published = ['packages', 'plugins', 'apps']
  .flatMap((group) => readdirSync(new URL(group, root)).map((name) => [group, name]))
  .filter(([, name]) => !name.startsWith('.'))
  .map(([group, name]) => {
    const folder = fileURLToPath(new URL(`${group}/${name}`, root));
    return { name, folder, manifest: JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')) };
  })
  .filter(({ manifest }) => !manifest.private);

/** A package's entry points that are a promise: pairs of an import's name and its source file. */
export function publicEntries({ folder, manifest }) {
  return Object.entries(manifest.exports)
    .filter(([subpath, target]) => !subpath.endsWith('/internal') && typeof target === 'object')
    .map(([subpath, target]) => [
      manifest.name + subpath.slice(1),
      `${folder}/${target['@ranktrain/source'].slice(2)}`,
    ]);
}
