import { readFileSync } from 'node:fs';
import { defineConfig } from 'tsup';

// Every package builds with this file, and its `exports` say what its entry points are.
const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as {
  exports: Record<string, string | { '@ranktrain/source': string }>;
};
const entry = Object.values(manifest.exports).flatMap((target) =>
  typeof target === 'string' ? [] : target['@ranktrain/source'],
);

export default defineConfig(({ env }) => ({
  entry,
  format: 'esm',
  target: 'es2023',
  removeNodeProtocol: false,
  silent: true,
  clean: !env?.TYPES,
  dts: env?.TYPES
    ? { only: true, compilerOptions: { ignoreDeprecations: '6.0', customConditions: [] } }
    : false,
}));
