import { afterEach, expect, it, vi } from 'vitest';
import { solveSpaceTime } from './collocation/index.js';
import { evolveDensity, exitProbability, stationaryDensity } from './fokker-planck/index.js';
import { evolveCondensate, groundState } from './gross-pitaevskii/index.js';

afterEach(() => vi.restoreAllMocks());

const box = [0, 1, 2].map(() => [-4, 4]);
const grid = { bits: 16, min: -4, max: 4 };
const bell = (x) => Math.exp(-x.reduce((sum, s) => sum + s * s, 0));
const driftOf = (f) => (x) => [f(x) - x[0], -x[1], -x[2]];
const noisy = (f) => ({ box, drift: driftOf(f), diffusion: 1 });
const steps = { to: 1, step: 0.1 };

// Each gets a function that no cross can finish with.
it.each([
  [
    'a rough potential',
    (f, o) =>
      evolveCondensate({ grid, initial: bell, potential: f }, { ...steps, ...o, cutoff: 16 }),
  ],
  ['a rough state', (f, o) => groundState({ grid, initial: (x) => bell(x) * f(x) }, o)],
  [
    'a rough density',
    (f, o) => evolveDensity({ ...noisy(() => 0), initial: f }, { ...steps, ...o }),
  ],
  ['splitting', (f, o) => evolveDensity({ ...noisy(f), initial: bell }, { ...steps, ...o })],
  [
    'an exit',
    (f, o) =>
      exitProbability(
        { ...noisy(f), initial: [0, 0, 0], region: box },
        { ...steps, ...o, nodes: 30 },
      ),
  ],
  ['a stationary density', (f, o) => stationaryDensity(noisy(f), { ...o, nodes: 16 })],
  [
    'collocation',
    (f, o) => solveSpaceTime({ box, diffusivity: 1, source: f }, { to: 1, nodes: 24, ...o }),
  ],
  [
    'collocation by steps',
    (f, o) =>
      solveSpaceTime(
        { box, diffusivity: 1, source: f },
        { to: 1, nodes: 24, scheme: 'euler', method: 'steps', ...o },
      ),
  ],
])('%s reports progress in its set-up, and stops soon after its time', (_, solve) => {
  // The clock counts calls of the function, at a millisecond each.
  let calls = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => calls);
  const rough = (x) => {
    calls++;
    return 2 + Math.sin(1e4 * x.reduce((product, s) => product * (s + 5), x[0] + 5));
  };
  const reports = [];
  const result = solve(rough, { maxSeconds: 3, onProgress: () => reports.push(calls) });
  expect(result.status).toBe('max-time');
  expect(reports[0]).toBeLessThan(20_000);
  expect(calls).toBeLessThan(60_000);
});
