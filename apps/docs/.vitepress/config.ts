import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitepress';

const read = (path: string): string => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');

/** A folder's pages under their first headings, sorted by the `order` in their front matter. */
function section(
  text: string,
  folder: string,
): { text: string; items: { text: string; link: string }[] } {
  const pages = readdirSync(new URL(`../${folder}`, import.meta.url))
    .filter((file) => file.endsWith('.md'))
    .map((file) => {
      const source = read(`${folder}/${file}`);
      return {
        text: /^# (.*)/m.exec(source)?.[1] ?? file,
        link: `/${folder}/${file.slice(0, -3)}`,
        order: Number(/^order: (\d+)/m.exec(source)?.[1] ?? 99),
      };
    });
  return { text, items: pages.sort((a, b) => a.order - b.order) };
}

const manual = [
  { text: 'My problem is…', link: '/choose' },
  section('Studies', 'studies'),
  section('Toolbox', 'toolbox'),
  section('Methods', 'methods'),
  section('Reference', 'reference'),
  { text: 'Benchmarks', link: '/benchmarks' },
];

export default defineConfig({
  title: 'ranktrain',
  description: 'Tensor trains for problems with too many dimensions to tabulate',
  vite: { worker: { format: 'es' }, build: { target: 'es2022', chunkSizeWarningLimit: 2000 } },
  markdown: { math: true },
  themeConfig: {
    nav: [
      { text: 'Manual', link: '/studies/start' },
      { text: 'Playground', link: '/playground' },
      { text: 'API', link: '/api/' },
    ],
    sidebar: { '/api/': JSON.parse(read('api/typedoc-sidebar.json')), '/': manual },
    search: { provider: 'local' },
    outline: [2, 3],
  },
});
