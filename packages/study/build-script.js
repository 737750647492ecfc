// Bundles the script that reports carry into a source file, so that a page needs no other file.
import { writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const [{ text }] = buildSync({
  entryPoints: ['src/report/client/main.ts'],
  bundle: true,
  minify: true,
  format: 'iife',
  target: 'es2022',
  write: false,
}).outputFiles;
if (/<\/script|<!--/i.test(text)) throw new Error('The script would end its own element.');
writeFileSync(
  'src/report/script.generated.ts',
  `export const script: string = ${JSON.stringify(text)};\n`,
);
