// The programs of a manual, and how to run one on the built packages.
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { publishedIn } from '../../scripts/workspaces.js';

export const filesIn = (folder: string, ending: string): string[] =>
  readdirSync(folder).filter((file) => file.endsWith(ending));

export interface Manual {
  /** The folder of its example files. */
  readonly folder: string;
  /** The programs in that folder. */
  readonly examples: string[];
  /** Each page's path and text. */
  readonly pages: [string, string][];
  /** A page's path, and its `js` blocks as one program. Fragments are marked `ts`. */
  readonly programs: [string, string][];
}

/** The manual of the tree at `root`. */
export function manualIn(root: string): Manual {
  const docs = join(root, 'apps/docs');
  const pages = [
    ...['', 'studies', 'equations', 'toolbox', 'methods', 'reference']
      // An earlier release's manual has fewer sections.
      .filter((folder) => existsSync(join(docs, folder)))
      .flatMap((folder) =>
        filesIn(join(docs, folder), '.md').map((file) => join(docs, folder, file)),
      ),
    ...publishedIn(root).map(({ folder }) => join(folder, 'README.md')),
  ].map((file): [string, string] => [relative(root, file), readFileSync(file, 'utf8')]);
  const programs = pages
    .map(([page, text]): [string, string] => [
      page,
      [...text.matchAll(/^```js\n([^]*?)^```/gm)].map(([, code]) => code).join('\n'),
    ])
    .filter(([, code]) => code);
  const folder = join(docs, 'examples');
  const examples = filesIn(folder, '.js').filter((file) => file !== 'draw.js');
  return { folder, examples, pages, programs };
}

/** Runs Node in a new folder of `scratch`, and returns that. Any status printed must be a success. */
export async function run(scratch: string, ...words: string[]): Promise<string> {
  const cwd = mkdtempSync(join(scratch, 'run-'));
  symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
  const { stdout, stderr } = await promisify(execFile)(process.execPath, words, { cwd });
  expect(stderr).toBe('');
  expect(stdout).not.toMatch(/NaN|undefined|stalled|diverged/);
  return cwd;
}

/** As `run`, for the text of a module. */
export const runCode = (scratch: string, code: string): Promise<string> =>
  run(scratch, '--input-type=module', '--eval', code);
