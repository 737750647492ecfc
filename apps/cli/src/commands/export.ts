import { realpath } from 'node:fs/promises';
import { dirname, join, parse } from 'node:path';
import { invalid, within } from '@ranktrain/core/authoring';
import { exportSurrogate, type ExportTarget } from '@ranktrain/study/export';
import { prepareFolder, writeTogether } from '@ranktrain/study/node/internal';
import { briefOutputs } from '../terminal/curves.js';
import { print, printJson } from '../terminal/output.js';
import { listed, readSurrogate } from '../trains.js';

const byExtension: Partial<Record<string, ExportTarget>> = {
  '.py': 'python',
  '.c': 'c',
  '.js': 'js',
  '.mjs': 'js',
  '.fmu': 'fmu',
};

const usage: Record<ExportTarget, string> = {
  python: 'Import it, and call evaluate(x) with a row for each point, a dict or a DataFrame.',
  c: 'Compile it with -O2 -lm, and call void surrogate(const double *x, double *y).',
  js: 'It is an ES module. Its default export takes the inputs by name.',
  fmu: 'It holds C source. For a tool that needs a binary, add one with: fmpy compile FILE',
};

async function isSurrogate(out: string, file: string): Promise<boolean> {
  const [target, ...sources] = await Promise.all(
    [out, file, join(file, 'surrogate.npz')].map((path) => realpath(path).catch(() => undefined)),
  );
  return target !== undefined && sources.includes(target);
}

/** `ranktrain export`. */
export async function run(
  file: string,
  options: { out: string; to?: ExportTarget; json?: boolean },
): Promise<number> {
  const { name, ext } = parse(options.out);
  const { out, to = byExtension[ext.toLowerCase()] } = options;
  if (!to)
    throw invalid(
      '--to',
      'python, c, js or fmu, or else a file that ends in .py, .c, .mjs or .fmu',
      out,
    );
  if (await isSurrogate(out, file)) throw invalid('--out', 'another file than the surrogate', out);
  const surrogate = await readSurrogate(file);
  const content = within(file, () => exportSurrogate(surrogate, { to, name: name || undefined }));
  await prepareFolder(dirname(out));
  await writeTogether({ [out]: content });
  const { inputs, outputs } = surrogate;
  if (options.json) printJson({ file: out, to, inputs, outputs });
  else
    print(
      `Wrote ${out}\ninputs:  ${listed(inputs, ', ')}\noutputs: ${listed(briefOutputs(surrogate), ', ')}\n${usage[to]}`,
    );
  return 0;
}
