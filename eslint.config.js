import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import ts from 'typescript-eslint';
import noImportCycle from './scripts/no-import-cycle.js';

/** Lowest first. A package may import only those before it. */
const layers = [
  'core',
  'linalg',
  'sce',
  'bases',
  'blackbox',
  'fem',
  'tt',
  'regression',
  'cross',
  'qtt',
  'kinetic',
  'sg-fem',
  'sampling',
  'reliability',
  'optimize',
  'study',
];

function importRules(name, { portable }) {
  const above = [...layers.slice(layers.indexOf(name)), 'cli', 'testing', 'validation', 'bench'];
  const patterns = [
    { regex: `^@ranktrain/(${above.join('|')})(/|$)`, message: 'Packages depend only downward.' },
    { regex: '/(src|dist)/', message: "Use the package's entry points." },
  ];
  if (portable) patterns.push({ regex: '^node:', message: 'Node belongs behind /node.' });
  return { 'no-restricted-imports': ['error', { patterns }], 'no-console': 'error' };
}

export default defineConfig(
  globalIgnores([
    '**/dist',
    '**/*.generated.ts',
    'apps/docs/api',
    'bench/.cache',
    'coverage',
    '**/.vitepress/cache',
  ]),
  js.configs.recommended,
  {
    plugins: { local: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: { 'local/no-import-cycle': 'error' },
  },
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } },
  },
  { files: ['**/*.ts'], extends: [ts.configs.recommended] },
  {
    files: ['**/src/**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.source.json' } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ['**/*.test.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `Program:has(ImportDeclaration[source.value='@fast-check/vitest']) CallExpression[callee.name='test']`,
          message: "fast-check's test() repeats its body for every run. Use vitest's it().",
        },
      ],
    },
  },
  layers.flatMap((name) => [
    {
      files: [`packages/${name}/src/**/*.ts`],
      ignores: ['**/*.test.ts'],
      rules: importRules(name, { portable: true }),
    },
    {
      files: [`packages/${name}/src/**/node/**/*.ts`],
      ignores: ['**/*.test.ts'],
      rules: importRules(name, { portable: false }),
    },
  ]),
);
