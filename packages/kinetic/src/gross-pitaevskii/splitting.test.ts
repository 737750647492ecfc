import { describe, expect, it } from 'vitest';
import { evolveCondensate, overlap, spread } from './index.js';

const grid = { bits: 12, min: -10, max: 10 };
const initial = ([x]) => Math.exp(-((x + 3) ** 2) / 2);
const trap = ([x]) => 4 * x * x;
/** Of a period of four nodes, and of mean ½. */
const lattice = (x) => Math.sin(51.2 * Math.PI * x) ** 2;
const options = { to: 0.3, step: 0.05, tolerance: 1e-6 };
const run = (potential, more = {}, start = initial) =>
  evolveCondensate({ grid, initial: start, potential }, { ...options, ...more });
const widthOf = (state) => spread(state).width[0];

describe('a lattice too fine for the step', () => {
  it('does not hide from the cut-off that a packet speeds up, even as it drains the norm', () => {
    const fine = run([trap, ([x]) => 12 * lattice(x)], { averaging: false });
    expect(fine.normLoss).toBeGreaterThan(0.1);
    expect(widthOf(fine)).toBeCloseTo(widthOf(run(trap)), 7);
    expect(fine.warnings[0]).toMatch(/always costs norm without averaging/);
  });

  it('acts through its local mean where its depth varies, also in a run that continues', () => {
    const depth = (x) => 20 * Math.exp(-((x + 2) ** 2));
    const potential = ([x]) => trap([x]) + depth(x) * lattice(x);
    const half = run(potential, { to: 0.15 });
    const [whole, mean] = [run(potential, {}, half), run(([x]) => trap([x]) + depth(x) / 2)];
    expect(widthOf(whole)).toBeCloseTo(widthOf(mean), 5);
    expect(half.normLoss + whole.normLoss).toBeLessThan(1e-6);
    expect(whole.warnings).toEqual([expect.stringMatching(/of potential are .* local mean/)]);
  });
});

describe('under a cap on the rank', () => {
  const problem = { grid, initial, coupling: 5, potential: [trap, ([x]) => 3 * Math.sin(2 * x)] };
  const settings = { to: 0.4, step: 0.01, cutoff: 80 };
  let exact;

  it.each(['joint', 'separate'])('%s phases stay within the errors that they report', (phases) => {
    exact ??= evolveCondensate(problem, { ...settings, tolerance: 1e-5 });
    const capped = evolveCondensate(problem, { ...settings, maxRank: 5, phases });
    const { re } = overlap(capped, exact);
    const distance = Math.sqrt(2 - 2 * re);
    expect(capped.status).toBe('max-rank');
    expect(distance).toBeGreaterThan(capped.error / 2);
    expect(distance).toBeLessThan(capped.history.reduce((sum, { error }) => sum + error, 0));
  });
});
