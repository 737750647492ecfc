// A package declares just what it imports, and its /internal lists just what siblings need.
import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import ts from 'typescript';
import { loadProgram } from './program.js';
import { git } from './releases.js';
import {
  checkout,
  entriesOf,
  internalEntries,
  isInternal,
  publicEntries,
  published,
} from './workspaces.js';

const problems = [];

/** Each import or re-export of a package in `file`, with the names that it takes. */
function importsOf(file) {
  const text = readFileSync(file, 'utf8');
  const named = ts
    .createSourceFile(file, text, ts.ScriptTarget.Latest)
    .statements.filter((node) => node.moduleSpecifier);
  const namesFrom = (specifier) =>
    named
      .filter(({ moduleSpecifier }) => moduleSpecifier.text === specifier)
      .flatMap((node) => (node.importClause?.namedBindings ?? node.exportClause)?.elements ?? [])
      .map(({ propertyName, name }) => (propertyName ?? name).text);
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => !/^(\.|node:)/.test(fileName))
    .map(({ fileName: specifier }) => ({ file, specifier, names: namesFrom(specifier) }));
}

const imports = git('ls-files', '--cached', '--others', '--exclude-standard', '*.ts', '*.js')
  .split('\n')
  .map((path) => join(checkout, path))
  .filter((file) => existsSync(file))
  .flatMap(importsOf);
const isTest = ({ file }) => file.endsWith('.test.ts');

for (const { folder, manifest } of published) {
  const imported = new Set(
    imports
      .filter((use) => use.file.startsWith(`${folder}/src/`) && !isTest(use))
      .map(({ specifier }) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0]),
  );
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  for (const name of imported)
    if (!declared.includes(name)) problems.push(`${manifest.name} must declare ${name}.`);
  for (const name of declared)
    if (!imported.has(name))
      problems.push(`${manifest.name} declares ${name}, but never imports it.`);
  if (manifest.dependencies?.['@ranktrain/core'])
    problems.push(`${manifest.name} must have core as a peer, so that there is one registry.`);
}

for (const { file, specifier } of imports) {
  const path = relative(checkout, file);
  if (isInternal(specifier) && /^(plugins|templates|apps\/docs\/examples)\//.test(path))
    problems.push(`${path} imports ${specifier}, which a stranger may not.`);
}

const { exportsOf, resolved } = loadProgram(published.flatMap(entriesOf).map(([, file]) => file));
for (const workspace of published) {
  const publicSymbols = new Set(
    publicEntries(workspace).flatMap(([, file]) => exportsOf(file).map(resolved)),
  );
  for (const [entry, file] of internalEntries(workspace)) {
    if (/^export (type )?\*/m.test(readFileSync(file, 'utf8')))
      problems.push(`${entry} must list its exports by name.`);
    const used = imports
      .filter(({ specifier }) => specifier === entry)
      .flatMap(({ names }) => names);
    for (const symbol of exportsOf(file)) {
      if (publicSymbols.has(resolved(symbol)))
        problems.push(`${entry} lists ${symbol.name}, which is public.`);
      else if (!used.includes(symbol.name))
        problems.push(`${entry} lists ${symbol.name}, which no other workspace imports.`);
    }
  }
}

if (problems.length > 0) {
  console.error(problems.join('\n'));
  process.exitCode = 1;
}
