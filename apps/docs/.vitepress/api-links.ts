// Links each page to the entry points that its front matter lists under `api`, and each of those back.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Plugin } from 'vitepress';

const docs = fileURLToPath(new URL('..', import.meta.url));

const titleOf = (path: string): string =>
  /^# (.*)/m.exec(readFileSync(docs + path, 'utf8'))?.[1] ?? path;

/** The API's pages by title, since TypeDoc numbers a file whose name a type has taken. */
const apiPages = new Map(
  readdirSync(`${docs}api`, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.md'))
    .map((file) => [titleOf(`api/${file}`), `api/${file}`]),
);

function apiPage(entry: string): string {
  const page = apiPages.get(`@ranktrain/${entry}`);
  if (!page) throw new Error(`A page lists "${entry}" under api, which is no entry point.`);
  return page;
}

/** For the path of each page that has any, a line of links. */
function linksByPage(): Map<string, string> {
  const [lines, guides] = [new Map<string, string>(), new Map<string, string[]>()];
  for (const folder of ['studies', 'equations', 'toolbox', 'methods', 'reference']) {
    for (const file of readdirSync(docs + folder).filter((name) => name.endsWith('.md'))) {
      const path = `${folder}/${file}`;
      const source = readFileSync(docs + path, 'utf8');
      const entries = /^api: \[(.*)\]/m.exec(source)?.[1].split(', ') ?? [];
      const link = `[${titleOf(path)}](/${path})`;
      for (const page of entries.map(apiPage))
        guides.set(page, [...(guides.get(page) ?? []), link]);
      const links = entries.map((entry) => `[\`@ranktrain/${entry}\`](/${apiPage(entry)})`);
      if (links.length > 0) lines.set(path, `API: ${links.join(' · ')}`);
    }
  }
  for (const [page, links] of guides) lines.set(page, `In the manual: ${links.join(' · ')}`);
  return lines;
}

/** Puts a page's links under its title. */
export function apiLinks(): Plugin {
  const lines = linksByPage();
  return {
    name: 'api-links',
    enforce: 'pre',
    transform(source, id) {
      const line = lines.get(id.slice(docs.length));
      return line && source.replace(/^# .*/m, (title) => `${title}\n\n${line}\n`);
    },
  };
}
