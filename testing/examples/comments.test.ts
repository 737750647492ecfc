// Runs the @example of each public function. A line `expression; // value` is a claim, and is
// checked: to rounding, or to the digits given if they end in an ellipsis.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { afterAll, describe, expect, it } from 'vitest';
import { loadProgram } from '../../scripts/program.js';
import { publicEntries, published } from '../../scripts/workspaces.js';
import { runCode } from './programs.js';

const scratch = mkdtempSync(join(tmpdir(), 'ranktrain-comments-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const entries: [string, string][] = published.flatMap(publicEntries);
const { exportsOf, resolved } = loadProgram(entries.map(([, file]) => file));
const exported = new Map<string, ts.Symbol[]>(entries.map(([e, file]) => [e, exportsOf(file)]));
const claim = /^(?!const |let )(\S.*); \/\/ (-?\d[\d.e-]*…?|\[[-\d., ]*\]|'[^']*')$/gm;

/** The names that `code` uses, but neither declares nor finds among the globals. */
function freeNames(code: string): string[] {
  const [used, declared] = [new Set<string>(), new Set<string>(['undefined'])];
  const visit = (node: ts.Node): void => {
    if (ts.isIdentifier(node)) {
      const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node };
      const binds =
        ts.isVariableDeclaration(parent) || ts.isParameter(parent) || ts.isBindingElement(parent);
      if (parent.name === node && binds) declared.add(node.text);
      else if (ts.isShorthandPropertyAssignment(parent)) used.add(node.text);
      else if (parent.name !== node && parent.propertyName !== node) used.add(node.text);
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('example.js', code, ts.ScriptTarget.Latest, true));
  return [...used].filter((name) => !declared.has(name) && !(name in globalThis));
}

/** Where an example of `entry` takes `name` from: there, its package, `tt`, or any other. */
function homeOf(name: string, entry: string): string | undefined {
  const main = entry.split('/').slice(0, 2).join('/');
  return [entry, main, '@ranktrain/tt', ...exported.keys()].find((candidate) =>
    exported.get(candidate).some((symbol) => symbol.name === name),
  );
}

const seen = new Set<ts.Symbol>();
const examples = [...exported].flatMap(([entry, symbols]) =>
  symbols.map(resolved).flatMap((symbol: ts.Symbol) => {
    if (seen.has(symbol)) return [];
    seen.add(symbol);
    const tags = symbol.getJsDocTags().filter(({ name }) => name === 'example');
    return tags.map(({ text }) => {
      const code = ts.displayPartsToString(text);
      const imports = freeNames(code).map((name) => [name, homeOf(name, entry)]);
      // A fragment speaks of the reader's own variables, such as `mesh`, and cannot be run.
      const whole = imports.every(([, home]) => home);
      return { label: `${entry}: ${symbol.name}`, code, imports, whole };
    });
  }),
);

const prelude = `
  function claim(got, text) {
    const digits = text.endsWith('…') && text.slice(0, -1);
    const want = text.startsWith("'") ? [text.slice(1, -1)] : [JSON.parse(digits || text)].flat();
    const values = typeof got === 'object' ? Array.from(got) : [got];
    const slack = digits ? 10 ** -digits.split('.')[1].length : 1e-9;
    const agree = (x, k) => x === want[k] || Math.abs(x - want[k]) < slack;
    if (values.length !== want.length || !values.every(agree))
      throw new Error(\`the example says \${text}, but gives \${values}\`);
  }`;

it('only an example that runs states a value', () => {
  const unchecked = examples.filter(({ whole, code }) => !whole && code.match(claim));
  expect(unchecked.map(({ label }) => label)).toEqual([]);
  expect(examples.filter(({ whole }) => whole)).not.toHaveLength(0);
});

describe.concurrent('examples in doc comments', () => {
  it.each(examples.filter(({ whole }) => whole))('$label', async ({ code, imports }) => {
    const lines = imports.map(([name, home]) => `import { ${name} } from '${home}';`);
    const checked = code.replace(
      claim,
      (_, got, text) => `claim(${got}, ${JSON.stringify(text)});`,
    );
    await runCode(scratch, [...lines, prelude, checked].join('\n'));
  });
});
