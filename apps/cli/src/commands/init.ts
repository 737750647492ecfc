import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseStudy } from '@ranktrain/study';
import { onDisk } from '@ranktrain/study/node/internal';
import { equationTemplates } from '../equation-templates.js';
import { example } from '../example.js';
import { print, printJson } from '../terminal/output.js';

/** How an editor finds the installed schema, from a file's folder. */
function schemaFrom(folder: string, ofEquation: boolean): string {
  const require = createRequire(import.meta.url);
  const installed = ofEquation
    ? require.resolve('@ranktrain/study/equation.schema.json')
    : require.resolve('@ranktrain/study/schema.json');
  const path = relative(folder, installed);
  if (isAbsolute(path)) return pathToFileURL(path).href;
  return `./${path.split(sep).map(encodeURIComponent).join('/').replaceAll('%40', '@')}`;
}

/** `ranktrain init`. It never replaces a file. */
export async function run(
  given: string | undefined,
  { json, equation }: { json?: boolean; equation?: keyof typeof equationTemplates },
): Promise<number> {
  const file = given ?? `${equation ?? 'study'}.yaml`;
  const [schema, text] = [
    schemaFrom(dirname(file), !!equation),
    equation ? equationTemplates[equation] : example,
  ];
  const keys = async (): Promise<object> =>
    equation
      ? { ...(await import('@ranktrain/study/equations')).parseEquation(text), origin: undefined }
      : { ...parseStudy(text), source: undefined };
  const content = /\.json$/i.test(file)
    ? `${JSON.stringify({ $schema: schema, ...(await keys()) }, null, 2)}\n`
    : `# yaml-language-server: $schema=${schema}\n${text}`;
  await onDisk(file, () => writeFile(file, content, { flag: 'wx' }));
  if (json) printJson({ file });
  else print(`Wrote ${file}. Edit it, then run: ranktrain ${equation ? 'solve' : 'study'} ${file}`);
  return 0;
}
