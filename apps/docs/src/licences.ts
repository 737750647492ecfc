// The notices that the licences of the site's bundled packages ask for.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly license?: string;
  readonly author?: string | { readonly name: string };
}

/** A bundler's plug-in that adds to `folders` each installed package with code in the output. */
export function collectPackages(folders: Set<string>): {
  name: string;
  generateBundle: (options: unknown, bundle: Record<string, object>) => void;
} {
  return {
    name: 'collect-packages',
    generateBundle(_, bundle) {
      for (const output of Object.values(bundle)) {
        for (const id of (output as { moduleIds?: string[] }).moduleIds ?? []) {
          const found = /^\0?(.*\/node_modules\/(?:@[^/]+\/)?[^./][^/]*)\//.exec(id);
          if (found) folders.add(found[1]);
        }
      }
    },
  };
}

function noticeOf(folder: string): string {
  const read = (name: string): string => readFileSync(join(folder, name), 'utf8').trim();
  const { name, version, license, author } = JSON.parse(read('package.json')) as Manifest;
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|notice)/i.test(entry.name))
    .map((entry) => read(entry.name));
  // Some packages, such as the search box's styles, ship no text but name a licence and an author.
  if (texts.length === 0 && license && author) {
    const holder = typeof author === 'string' ? author : author.name;
    texts.push(`By ${holder}, under the ${license} licence. The package ships no text of it.`);
  }
  if (texts.length === 0) throw new Error(`${name} is bundled, but has no licence text`);
  return [`${name} ${version} (${license ?? 'see below'})`, ...texts].join('\n\n');
}

/** The licence of each package, in the order of their names. */
export function licenceNotices(folders: Iterable<string>): string {
  const notices = [...new Set([...folders].map(noticeOf))].sort();
  return `${['This site bundles these packages.', ...notices].join(`\n\n${'='.repeat(80)}\n`)}\n`;
}
