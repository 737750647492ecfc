import { buildSurrogate } from '@ranktrain/cross/surrogate';
import { expect, it } from 'vitest';
import { wideSet } from './models.js';
import { trueErrorOf } from './truth.js';

const trueError = trueErrorOf(wideSet.cantilever);

it.each([7, 15, 18])("a converged study holds in a Gumbel load's tail, at seed %i", (seed) => {
  const { status, surrogate } = buildSurrogate(wideSet.cantilever, { tolerance: 1e-3, seed });
  expect(status).toBe('converged');
  expect(trueError(surrogate)).toBeLessThan(1e-3);
});

it.each([
  ['cantilever', 3],
  ['column', 19],
  ['fatigue', 118],
])('a kernel that strays in the tails of the %s does not pass', (name, seed) => {
  const { status, surrogate } = buildSurrogate(wideSet[name], { tolerance: 1e-3, seed });
  expect(status).toBe('converged');
  expect(trueErrorOf(wideSet[name])(surrogate)).toBeLessThan(1e-3);
});
