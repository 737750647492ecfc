import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineConfig } from 'vitepress';
import { apiLinks } from './api-links.js';
import { collectPackages, licenceNotices } from '../src/licences.js';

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
        order: Number(/^order: ([\d.]+)/m.exec(source)?.[1] ?? 99),
      };
    });
  return { text, items: pages.sort((a, b) => a.order - b.order) };
}

const manual = [
  { text: 'Install', link: '/install' },
  { text: 'My problem is…', link: '/choose' },
  { text: 'Coming from another tool', link: '/switching' },
  section('Studies', 'studies'),
  section('Equations', 'equations'),
  section('Toolbox', 'toolbox'),
  section('Methods', 'methods'),
  section('Reference', 'reference'),
  { text: 'Glossary', link: '/glossary' },
  { text: 'Benchmarks', link: '/benchmarks' },
];

/**
 * The API's many short sections would otherwise fill the hits, and hide the pages that teach.
 * VitePress sends this function's source to the browser, so it may use nothing outside itself.
 */
const boostDocument = (id: string): number => (id.includes('/api/') ? 0.25 : 1);

const bundled = new Set<string>();

export default defineConfig({
  title: 'ranktrain',
  description:
    'Uncertainty quantification, sensitivity analysis and surrogate models with tensor trains (matrix product states)',
  vite: {
    plugins: [
      apiLinks(),
      { ...collectPackages(bundled), apply: (_, { isSsrBuild }) => !isSsrBuild },
    ],
    worker: { format: 'es', plugins: () => [collectPackages(bundled)] },
    build: { target: 'es2022', chunkSizeWarningLimit: 2000 },
  },
  buildEnd: ({ outDir }) => writeFileSync(join(outDir, 'licences.txt'), licenceNotices(bundled)),
  markdown: {
    math: true,
    // Vue would take a deck's {{placeholder}} for an expression of its own.
    config(md) {
      md.renderer.rules.code_inline = (tokens, i) =>
        `<code v-pre>${md.utils.escapeHtml(tokens[i].content)}</code>`;
    },
  },
  themeConfig: {
    nav: [
      { text: 'Manual', link: '/studies/start' },
      { text: 'Playground', link: '/playground' },
      { text: 'API', link: '/api/' },
    ],
    sidebar: { '/api/': JSON.parse(read('api/typedoc-sidebar.json')), '/': manual },
    search: { provider: 'local', options: { miniSearch: { searchOptions: { boostDocument } } } },
    footer: { message: '<a href="licences.txt" target="_self">Licences of bundled packages</a>' },
    outline: [2, 3],
  },
});
