import { gaussRule } from '@ranktrain/bases';
import { describe, expect, it } from 'vitest';
import { penalizedObjective, solveStateConstrained, solveStateConstrainedAsync } from './index.js';

const law = { distribution: 'uniform', min: -1, max: 1 };
const distance = (a, b) => Math.hypot(...a.map((x, i) => x - b[i])) / Math.hypot(...b);
const gainAt = (x, [a, b]) => 1 + 0.3 * a * x + 0.1 * b * x * x;

/** n separate gains, so that S is diagonal and spans three functions of the variables. */
function gains(n, counts = { adjoints: 0 }) {
  return {
    variables: [law, law],
    controls: n,
    solve(u, ξ) {
      const tangent = (v) => v.map((value, i) => gainAt(i / n, ξ) * value);
      return { state: tangent(u), tangent, adjoint: (w) => (counts.adjoints++, tangent(w)) };
    },
    target: 2,
    limit: 1,
    weight: 0.1,
    penalty: 16,
  };
}

/** The gradient from its definition, on the whole grid. */
function denseGradient(u, nodes) {
  const [{ points, weights }, ε] = [gaussRule(law, nodes), 0.125];
  return u.map((value, i) => {
    let sum = 0.1 * value;
    for (let at = 0; at < nodes ** 2; at++) {
      const [j, k] = [at % nodes, Math.floor(at / nodes)];
      const gain = gainAt(i / u.length, [points[j], points[k]]);
      const e = Math.exp((gain * value - 1) / ε);
      sum +=
        weights[j] *
        weights[k] *
        gain *
        (gain * value - 2 + (16 * ε * Math.log1p(e) * e) / (1 + e));
    }
    return sum;
  });
}

describe('expectations by trains', () => {
  it('take a surrogate of an operator without forming it', () => {
    const [n, counts] = [2000, { adjoints: 0 }];
    const u = new Float64Array(n).map((_, i) => 0.9 + 0.1 * Math.sin(i));
    const options = { nodes: 4, expectation: 'surrogate', accuracy: 1e-8 };
    const gradient = penalizedObjective(gains(n, counts), options).gradient(u);
    expect(distance(gradient, denseGradient(u, 4))).toBeLessThan(1e-7);
    expect(counts.adjoints).toBeLessThan(n / 10);
  });

  it.each(['cross', 'surrogate'])(
    'by %s lead Algorithm 1 to a stationary control',
    (expectation) => {
      const options = {
        method: 'anchored-newton',
        expectation,
        nodes: 5,
        samples: 0,
        accuracy: 1e-4,
      };
      const { control, history } = solveStateConstrained(gains(4), options);
      expect(Math.hypot(...denseGradient(control, 5))).toBeLessThan(0.05);
      expect(history.at(-1).trainRanks.operator).toBe(expectation === 'cross' ? undefined : 3);
    },
  );

  it('wait for an adjoint that gives promises', async () => {
    const problem = gains(3);
    const solve = (u, ξ) => {
      const { state, adjoint } = problem.solve(u, ξ);
      return { state, adjoint: (w) => Promise.resolve(adjoint(w)) };
    };
    const options = { method: 'gradient', expectation: 'surrogate', nodes: 3, samples: 0 };
    const { status, control } = await solveStateConstrainedAsync({ ...problem, solve }, options);
    expect(status).toBe('converged');
    expect(Math.hypot(...denseGradient(control, 3))).toBeLessThan(1e-3);
  });

  it('heed a signal while only surrogates are evaluated', () => {
    const controller = new AbortController();
    let calls = 0;
    const limit = () => (++calls === 5 && controller.abort(), 1);
    const { status } = solveStateConstrained(
      { ...gains(3), limit },
      { method: 'anchored-newton', expectation: 'surrogate', signal: controller.signal },
    );
    expect([status, calls]).toEqual(['aborted', 5]);
  });
});
