// The type checker's view of the packages' entry points.
import { join } from 'node:path';
import ts from 'typescript';
import { checkout } from './workspaces.js';

const base = ts.readConfigFile(join(checkout, 'tsconfig.base.json'), ts.sys.readFile).config;
export const { options } = ts.convertCompilerOptionsFromJson(base.compilerOptions, checkout);

/** A program of `files`, with `exportsOf` a file, and the symbol that an alias is `resolved` to. */
export function loadProgram(files, host) {
  const program = ts.createProgram(files, options, host);
  const checker = program.getTypeChecker();
  return {
    program,
    checker,
    exportsOf: (file) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
    resolved: (symbol) =>
      symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
  };
}
