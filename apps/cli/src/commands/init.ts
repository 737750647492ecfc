import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseStudy } from '@ranktrain/study';
import { onDisk } from '@ranktrain/study/node/internal';
import { example } from '../example.js';
import { print, printJson } from '../terminal/output.js';

/** How an editor finds the installed schema, from a study's folder. */
function schemaFrom(folder: string): string {
  const installed = createRequire(import.meta.url).resolve('@ranktrain/study/schema.json');
  const path = relative(folder, installed);
  if (isAbsolute(path)) return pathToFileURL(path).href;
  return `./${path.split(sep).map(encodeURIComponent).join('/').replaceAll('%40', '@')}`;
}

/** `ranktrain init`. It never replaces a file. */
export async function run(
  given: string | undefined,
  { json }: { json?: boolean },
): Promise<number> {
  const file = given ?? 'study.yaml';
  const schema = schemaFrom(dirname(file));
  const content = /\.json$/i.test(file)
    ? `${JSON.stringify({ $schema: schema, ...parseStudy(example), source: undefined }, null, 2)}\n`
    : `# yaml-language-server: $schema=${schema}\n${example}`;
  await onDisk(file, () => writeFile(file, content, { flag: 'wx' }));
  if (json) printJson({ file });
  else print(`Wrote ${file}. Edit it, then run: ranktrain study ${file}`);
  return 0;
}
