import { Interruption } from '@ranktrain/blackbox';
import { boxMesh } from '@ranktrain/fem';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { solveOptimalControl, solveSemilinear } from '../adaptive-control/index.js';
import { solveBoundaryControl } from '../boundary-control/index.js';
import { solveStateConstrained } from '../state-constraints/index.js';
import { optimizeTopology } from '../topology/index.js';

// Small problems are allowed to finish their results, so here all work counts as large.
vi.mock('./interruption.js', async (original) => ({
  ...(await original()),
  admit(run) {
    const status = run?.interruption();
    if (status) throw new Interruption(status);
  },
}));
afterEach(() => vi.restoreAllMocks());

const coefficient = { mean: 1, modes: [([x]) => 0.3 * x, 0.2] };
const diffusion = { mesh: boxMesh([4, 4]), coefficient, source: 1 };
const control = { ...diffusion, target: 1, weight: 0.01, lower: 0, upper: 1 };
const bracket = {
  mesh: boxMesh([6, 3], { max: [2, 1] }),
  supports: [{ on: 'left' }],
  loads: [{ on: 'right', traction: [0, -1] }],
  lambda: 1,
  mu: { logMean: 0, modes: [([x]) => 0.3 * x] },
  volumeFraction: 0.5,
};
const gain = {
  variables: [{ distribution: 'uniform', min: 0.5, max: 1.5 }],
  controls: 1,
  solve: ([u], [x]) => [x * u],
  target: 2,
  limit: 1,
  lower: 0,
  upper: 1,
};

const solvers = {
  'boundary control': (steering) => solveBoundaryControl(control, { degree: 2, ...steering }),
  'active sets': (steering) => solveBoundaryControl(control, { method: 'minres', ...steering }),
  'optimal control': (steering) =>
    solveOptimalControl({ ...control, nonlinearity: [0, 0, 0, 1] }, { degree: 1, ...steering }),
  'a semilinear equation': (steering) =>
    solveSemilinear({ ...diffusion, nonlinearity: Math.sinh }, { degree: 1, ...steering }),
  topology: (steering) => optimizeTopology(bracket, { samples: 8, ...steering }),
  'a flow': (steering) =>
    optimizeTopology(bracket, {
      method: 'flow',
      samples: 4,
      refinements: 1,
      maxIterations: 12,
      ...steering,
    }),
  'state constraints': (steering) => solveStateConstrained(gain, steering),
  trains: (steering) =>
    solveStateConstrained(gain, {
      method: 'anchored-newton',
      expectation: 'surrogate',
      ...steering,
    }),
};

/** A signal that is set from its `reads`-th reading on. */
const signalAfter = (reads) => ({
  get aborted() {
    return --reads < 0;
  },
});

describe.each(Object.entries(solvers))('%s', (_, solve) => {
  it('gives an admissible result wherever a signal finds it', () => {
    for (const reads of [0, 3, 8, 13, 21, 34]) {
      const result = solve({ signal: signalAfter(reads) });
      const found = result.control ?? result.design ?? result.mean;
      const values = found instanceof Float64Array ? found : found.values;
      expect(result.status).toBe('aborted');
      expect(values.every((value) => value >= 0 && value <= 1)).toBe(true);
    }
  });

  it('reports progress within its first step, and keeps its time', () => {
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => (now += 400));
    const seen = [];
    const { status } = solve({ maxSeconds: 10, onProgress: (progress) => seen.push(progress) });
    expect([status, seen[0].iteration, seen[0].partial]).toEqual(['max-time', 0, true]);
  });
});

it('an interrupted design has the figures of its own samples', () => {
  const controller = new AbortController();
  const onProgress = ({ iteration }) => iteration === 2 && controller.abort();
  const result = solvers.topology({ signal: controller.signal, onProgress });
  expect([result.cost, result.compliances.length]).toEqual([result.history[1].cost, 8]);
  expect(result.stress.values.every(Number.isFinite)).toBe(true);
  expect(result.warnings[0]).toMatch(/No time was left for fresh samples/);
});
