// An ESLint rule against circles of relative imports, type imports included.
// Imports between packages run only downward, so they can close none.
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs;

/** The files that `text`, at `file`, imports, each with the position of its specifier. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => /^\..*\.[jt]s$/.test(fileName))
    .flatMap(({ fileName, pos }) => {
      const path = resolve(dirname(file), fileName);
      const target = [path.replace(/\.js$/, '.ts'), path].find(modified);
      return target ? { target, pos } : [];
    });
}

const cache = new Map();

/** As `importsIn`, from the disk. An editor keeps the rule loaded while files change. */
function importsOf(file) {
  const time = modified(file);
  if (time === undefined) return [];
  if (cache.get(file)?.time !== time)
    cache.set(file, { time, imports: importsIn(file, readFileSync(file, 'utf8')) });
  return cache.get(file).imports;
}

/** The shortest chain of imports from `start` to `end`. It skips and adds to `seen`. */
function shortestChain(start, end, seen) {
  const chains = [[start]];
  for (const chain of chains) {
    const last = chain.at(-1);
    if (last === end) return chain;
    if (seen.has(last)) continue;
    seen.add(last);
    for (const { target } of importsOf(last)) chains.push([...chain, target]);
  }
  return undefined;
}

export default {
  meta: { type: 'problem', schema: [], messages: { cycle: 'A circle of imports: {{ chain }}.' } },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      const seen = new Set();
      for (const { target, pos } of importsIn(filename, sourceCode.text)) {
        const files = shortestChain(target, filename, seen);
        if (!files) continue;
        const chain = [filename, ...files].map((file) => relative(dirname(filename), file));
        const loc = sourceCode.getLocFromIndex(pos);
        context.report({ loc, messageId: 'cycle', data: { chain: chain.join(' → ') } });
        return;
      }
    },
  }),
};
