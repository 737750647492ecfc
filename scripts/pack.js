// npm run tarballs -- FOLDER: a tarball for each package that users install.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { published } from './workspaces.js';

const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? 'tarballs');
mkdirSync(folder, { recursive: true });
const workspaces = published.map(({ manifest }) => `--workspace=${manifest.name}`);
const words = [
  process.env.npm_execpath,
  'pack',
  '--silent',
  '--pack-destination',
  folder,
  ...workspaces,
];
execFileSync(process.execPath, words, { stdio: 'inherit' });
