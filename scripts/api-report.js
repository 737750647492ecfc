// Writes each package's public declarations to its api.txt. With --check, fails if any would change.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { format } from 'prettier';
import ts from 'typescript';
import { publicEntries, published } from './workspaces.js';

const base = ts.readConfigFile('tsconfig.base.json', ts.sys.readFile).config.compilerOptions;
const program = ts.createProgram(
  published.flatMap(publicEntries).map(([, file]) => file),
  ts.convertCompilerOptionsFromJson(base, '.').options,
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolved = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const exportsOf = (file) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
const exported = new Set(
  published.flatMap(publicEntries).flatMap(([, file]) => exportsOf(file).map(resolved)),
);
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

for (const workspace of published) {
  const hidden = new Set();
  const lines = publicEntries(workspace).flatMap(([entry, file]) => [
    `\n// ${entry}\n`,
    ...exportsOf(file)
      .filter((symbol) => !symbol.getJsDocTags().some(({ name }) => name === 'internal'))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((symbol) => [
        ...(symbol.name === resolved(symbol).name ? [] : [`// as ${symbol.name}`]),
        ...describe(resolved(symbol), hidden),
      ]),
  ]);
  if (hidden.size > 0) lines.push('\n// Used above, without a name of their own\n');
  for (const symbol of hidden) lines.push(...describe(symbol, hidden));

  const text = await format(lines.join('\n'), {
    parser: 'typescript',
    printWidth: 140,
    singleQuote: true,
    objectWrap: 'collapse',
  });
  const path = `${workspace.folder}/api.txt`;
  if (!process.argv.includes('--check')) writeFileSync(path, text);
  else if (!existsSync(path) || readFileSync(path, 'utf8') !== text) {
    console.error(
      `The API of ${workspace.name} has changed. Run \`npm run api\`, and review the difference.`,
    );
    process.exitCode = 1;
  }
}
