// Writes each package's public declarations to its api.txt, and those for its siblings to its
// api-internal.txt. With --check, fails if any would change.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { format } from 'prettier';
import ts from 'typescript';
import { loadProgram } from './program.js';
import { entriesOf, internalEntries, publicEntries, published } from './workspaces.js';

const { checker, exportsOf, resolved } = loadProgram(
  published.flatMap(entriesOf).map(([, file]) => file),
);
const printer = ts.createPrinter({ removeComments: true });

const symbolsOf = (entries) => entries.flatMap(([, file]) => exportsOf(file).map(resolved));
const exported = new Set(symbolsOf(published.flatMap(publicEntries)));
const isOurs = (node) => !node.getSourceFile().fileName.includes('node_modules');
const isPrivate = (member) => ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private;

/** The same declaration with no bodies, private members or values. */
function outline(node) {
  const { factory } = ts;
  const parameters = node.parameters?.map((p, k) =>
    factory.createParameterDeclaration(
      undefined,
      p.dotDotDotToken,
      ts.isIdentifier(p.name) ? p.name : `argument${k}`,
      p.questionToken ?? (p.initializer && factory.createToken(ts.SyntaxKind.QuestionToken)),
      p.type ?? checker.typeToTypeNode(checker.getTypeAtLocation(p)),
    ),
  );
  const typeOf = () =>
    node.type ??
    checker.typeToTypeNode(
      checker.getTypeAtLocation(node),
      undefined,
      ts.NodeBuilderFlags.NoTruncation,
    );
  const { name, typeParameters, type, modifiers } = node;
  if (ts.isFunctionDeclaration(node))
    return factory.createFunctionDeclaration(
      undefined,
      undefined,
      name,
      typeParameters,
      parameters,
      type,
    );
  if (ts.isMethodDeclaration(node) || ts.isConstructorDeclaration(node))
    return factory.createMethodDeclaration(
      undefined,
      undefined,
      name ?? 'constructor',
      undefined,
      typeParameters,
      parameters,
      type,
    );
  if (ts.isPropertyDeclaration(node) || ts.isAccessor(node))
    return factory.createPropertyDeclaration(modifiers, name, node.questionToken, typeOf());
  if (ts.isVariableDeclaration(node)) {
    const list = [factory.createVariableDeclaration(name, undefined, typeOf())];
    return factory.createVariableStatement(
      undefined,
      factory.createVariableDeclarationList(list, ts.NodeFlags.Const),
    );
  }
  if (!ts.isClassDeclaration(node)) return node;
  const members = node.members.filter((member) => !isPrivate(member)).map(outline);
  return factory.createClassDeclaration(
    undefined,
    name,
    typeParameters,
    node.heritageClauses,
    members,
  );
}

/** A symbol's declarations. The names that they use without exporting go into `hidden`. */
function describe(symbol, hidden) {
  const all = symbol.declarations.filter(isOurs);
  const overloads = all.filter((node) => ts.isFunctionDeclaration(node) && !node.body);
  const visit = (node) => {
    const name =
      node.typeName ?? node.exprName ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
    const used = name && name.pos >= 0 && checker.getSymbolAtLocation(name);
    const target = used && resolved(used);
    const own =
      target?.declarations?.some(isOurs) && !(target.flags & ts.SymbolFlags.TypeParameter);
    if (own && !exported.has(target)) hidden.add(target);
    ts.forEachChild(node, visit);
  };
  return (overloads.length > 0 ? overloads : all).map((node) => {
    const shown = outline(node);
    visit(shown);
    return printer
      .printNode(ts.EmitHint.Unspecified, shown, node.getSourceFile())
      .replace(/^export /, '');
  });
}

/** The report of some entry points. */
function reportOf(entries) {
  const hidden = new Set();
  const lines = entries.flatMap(([entry, file]) => [
    `\n// ${entry}\n`,
    ...exportsOf(file)
      .filter((symbol) => !symbol.getJsDocTags().some(({ name }) => name === 'internal'))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((symbol) => [
        ...(symbol.name === resolved(symbol).name ? [] : [`// as ${symbol.name}`]),
        ...describe(resolved(symbol), hidden),
      ]),
  ]);
  const listed = new Set(symbolsOf(entries).filter((symbol) => !exported.has(symbol)));
  const unnamed = [];
  for (const symbol of hidden) if (!listed.has(symbol)) unnamed.push(...describe(symbol, hidden));
  if (unnamed.length > 0) lines.push('\n// Used above, without a name of their own\n', ...unnamed);

  return format(lines.join('\n'), {
    parser: 'typescript',
    printWidth: 140,
    singleQuote: true,
    objectWrap: 'collapse',
  });
}

for (const workspace of published) {
  for (const [file, entries] of [
    ['api.txt', publicEntries(workspace)],
    ['api-internal.txt', internalEntries(workspace)],
  ]) {
    const path = `${workspace.folder}/${file}`;
    const text = entries.length > 0 ? await reportOf(entries) : undefined;
    if (text === (existsSync(path) ? readFileSync(path, 'utf8') : undefined)) continue;
    if (process.argv.includes('--check')) {
      console.error(
        `The ${file} of ${workspace.name} is out of date. Run \`npm run api\`, and review the difference.`,
      );
      process.exitCode = 1;
    } else if (text === undefined) rmSync(path);
    else writeFileSync(path, text);
  }
}
