// Compares the declarations of two trees of the packages, in one program of the type checker.
import { join } from 'node:path';
import ts from 'typescript';
import { loadProgram, options } from '../../scripts/program.js';
import { entriesOf, publicEntries, publishedIn } from '../../scripts/workspaces.js';

/** Unions that are documented to grow. A function may return a member that the release lacked. */
const openUnions = /^export type (Status|ErrorCode) =\s*\|?/m;

/** The release says of a map's steps that their form is no promise, so both trees get today's. */
const mapFile = 'packages/sampling/src/maps/map.ts';
const steps = 'readonly steps: Step[]';

/** Packages and plug-ins add their kinds to this interface, and no value has it as its type. */
const augmented = 'PluginKinds';

export interface Comparison {
  /** For each released entry point, its exports that exist at run time. */
  readonly values: Record<string, string[]>;
  /** Each way in which a program written against the release would no longer compile. */
  readonly breaks: string[];
}

const sourcesIn = (root: string): Map<string, string> =>
  new Map(publishedIn(root).flatMap(entriesOf));

/** A host in which each tree's imports stay within that tree. `claims` is a file held in memory. */
function hostFor(released: string, current: string, claims: [string, string]): ts.CompilerHost {
  const host = ts.createCompilerHost(options);
  const cache = ts.createModuleResolutionCache(current, (name) => name, options);
  const [before, now] = [sourcesIn(released), sourcesIn(current)];
  host.resolveModuleNameLiterals = (literals, file) =>
    literals.map(({ text }) => {
      const resolvedFileName = (file.startsWith(released) ? before : now).get(text);
      if (resolvedFileName) return { resolvedModule: { resolvedFileName, extension: '.ts' } };
      return ts.resolveModuleName(text, file, options, host, cache);
    });
  host.readFile = (file) => {
    if (file === claims[0]) return claims[1];
    const text = ts.sys.readFile(file);
    if (file === join(released, mapFile))
      return text?.replace(
        steps,
        `readonly steps: import('${join(current, mapFile.replace(/ts$/, 'js'))}').Step[]`,
      );
    if (!file.startsWith(join(released, 'packages/core/'))) return text;
    return text?.replace(openUnions, `$& import('${now.get('@ranktrain/core')}').$1 |`);
  };
  return host;
}

/**
 * The fields and index signatures that can be reached from `before`, but not from `now`.
 * Assignability overlooks a lost option, which the checker refuses in an object literal.
 */
function lostFields(checker: ts.TypeChecker, released: string) {
  const seen = new Map<ts.Type, Set<ts.Type>>();
  const variants = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);
  const isOurs = ({ declarations }: ts.Symbol): boolean =>
    declarations?.some(
      (node) =>
        node.getSourceFile().fileName.startsWith(released) &&
        !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private),
    ) ?? false;
  /** The types within `type`, by the step that leads to each. */
  const partsOf = (type: ts.Type, keep: (field: ts.Symbol) => boolean): [string, ts.Type][] => {
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return [];
    const typed = (step: string, symbol: ts.Symbol): [string, ts.Type] => [
      step,
      checker.getTypeOfSymbol(symbol),
    ];
    const element = type.getNumberIndexType() ?? type.getStringIndexType();
    const [signature] = [...type.getCallSignatures(), ...type.getConstructSignatures()].slice(-1);
    const result = signature?.getReturnType();
    return [
      ...type
        .getProperties()
        .filter(keep)
        .map((field) => typed(`.${field.name}`, field)),
      ...(element ? [['[]', element] as [string, ts.Type]] : []),
      ...(signature?.parameters.map((p, k) => typed(`(argument ${k + 1})`, p)) ?? []),
      ...(result ? [['()', checker.getAwaitedType(result) ?? result] as [string, ts.Type]] : []),
    ];
  };
  return function walk(path: string, before: ts.Type, now: ts.Type[]): string[] {
    const compared = seen.get(before) ?? new Set();
    if (now.every((type) => compared.has(type))) return [];
    seen.set(before, new Set([...compared, ...now]));
    const parts = now.flatMap(variants).flatMap((type) => partsOf(type, () => true));
    return variants(before)
      .flatMap((type) => partsOf(type, isOurs))
      .flatMap(([step, type]) => {
        const matches = parts.filter(([other]) => other === step).map(([, match]) => match);
        return matches.length > 0 ? walk(path + step, type, matches) : `${path}${step} is gone`;
      });
  };
}

/** Holds the tree at `current` against the one at `released`. */
export function compare(released: string, current: string): Comparison {
  const now = sourcesIn(current);
  const entries: [string, string][] = publishedIn(released).flatMap(publicEntries);
  const kept = entries.filter(([entry]) => now.has(entry));
  const breaks = entries.filter(([entry]) => !now.has(entry)).map(([entry]) => `${entry} is gone`);
  const files = kept.flatMap(([entry, file]) => [file, now.get(entry)]);
  const claimsFile = join(current, 'claims.ts');

  const host = hostFor(released, current, [claimsFile, '']);
  const { program, checker, exportsOf, resolved } = loadProgram(files, host);
  const walk = lostFields(checker, released);
  const values: Comparison['values'] = {};
  const claims: { label: string; code: string }[] = [];
  for (const [entry, file] of kept) {
    values[entry] = [];
    const successors = exportsOf(now.get(entry));
    for (const symbol of exportsOf(file)) {
      if (symbol.getJsDocTags().some(({ name }) => name === 'internal')) continue;
      const label = `${entry}: ${symbol.name}`;
      const successor = successors.find(({ name }) => name === symbol.name);
      if (!successor) {
        breaks.push(`${label} is gone`);
        continue;
      }
      const [a, b] = [symbol, successor].map(resolved);
      const [before, after] = [file, now.get(entry)].map((f) => `import('${f}').${symbol.name}`);
      const claim = (from: string, to: string): void =>
        void claims.push({ label, code: `(x: ${from}): ${to} => x;` });
      if (a.flags & ts.SymbolFlags.Value) {
        if (!ts.isTypeOnlyExportDeclaration(symbol.declarations[0]))
          values[entry].push(symbol.name);
        if (a.flags & ts.SymbolFlags.Class) {
          // Private members make a class nominal, so compare the public ones.
          claim(`Public<${after}>`, `Public<${before}>`);
          claim(
            `ConstructorParameters<typeof ${before}>`,
            `ConstructorParameters<typeof ${after}>`,
          );
        } else claim(`typeof ${after}`, `typeof ${before}`);
        breaks.push(...walk(label, checker.getTypeOfSymbol(a), [checker.getTypeOfSymbol(b)]));
      } else {
        // What a user wrote under this type must still have it: no new field may be required.
        const parameters = a.declarations[0].typeParameters ?? [];
        const list = parameters.length > 0 ? `<${parameters.map(() => 'any').join()}>` : '';
        if (symbol.name !== augmented) claim(before + list, after + list);
        const [typeA, typeB] = [a, b].map((s) => checker.getDeclaredTypeOfSymbol(s));
        breaks.push(...walk(label, typeA, [typeB]));
      }
    }
  }

  // One claim to a line, so that a diagnostic's line names its export.
  const text = [...claims.map(({ code }) => code), 'type Public<T> = Pick<T, keyof T>;'].join('\n');
  const second = hostFor(released, current, [claimsFile, text]);
  const { getSourceFile } = second;
  second.getSourceFile = (file, ...rest) =>
    program.getSourceFile(file) ?? getSourceFile(file, ...rest);
  const judged = loadProgram([claimsFile], second).program;
  const source = judged.getSourceFile(claimsFile);
  for (const { start, messageText } of judged.getSemanticDiagnostics(source)) {
    const { label } = claims[source.getLineAndCharacterOfPosition(start).line];
    breaks.push(`${label}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
  }
  return { values, breaks };
}
