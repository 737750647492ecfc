import type { PluginKinds } from '@ranktrain/core';
import { misspeltKinds } from '@ranktrain/core/internal';
import { warn } from './terminal/output.js';

/** The kinds of plug-in that the packages consume. */
const kinds: readonly (keyof PluginKinds)[] = [
  'backends',
  'bases',
  'copulas',
  'distributions',
  'fitters',
  'likelihoods',
  'models',
  'preconditioners',
  'saddlePreconditioners',
  'solvers',
  'trainPreconditioners',
  'trainSolvers',
];

const noted = new Set<string>();

/** Notes each registered kind that nothing will read, and that is nearly one of those. */
export function noteMisspeltKinds(): void {
  for (const note of kinds.flatMap((kind) => misspeltKinds(kind))) {
    if (!noted.has(note)) warn(`Note: ${note}`);
    noted.add(note);
  }
}
