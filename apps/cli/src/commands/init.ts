import { writeFile } from 'node:fs/promises';
import { parseStudy } from '@ranktrain/study';
import { onDisk } from '@ranktrain/study/node/internal';
import { example } from '../example.js';
import { print, printJson } from '../terminal/output.js';

/** `ranktrain init`. It never replaces a file. */
export async function run(
  given: string | undefined,
  { json }: { json?: boolean },
): Promise<number> {
  const file = given ?? 'study.yaml';
  const content = /\.json$/i.test(file)
    ? `${JSON.stringify({ ...parseStudy(example), source: undefined }, null, 2)}\n`
    : example;
  await onDisk(file, () => writeFile(file, content, { flag: 'wx' }));
  if (json) printJson({ file });
  else print(`Wrote ${file}. Edit it, then run: ranktrain study ${file}`);
  return 0;
}
