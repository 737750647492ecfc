import { describe, expect, it } from 'vitest';
import { solveStateConstrained } from './index.js';

/** y = ξu below 1, with the target 2. */
const scalar = {
  variables: [{ distribution: 'uniform', min: 0.5, max: 1.5 }],
  controls: 1,
  solve: ([u], [gain]) => [gain * u],
  target: 2,
  limit: 1,
};

describe('trouble', () => {
  it('calls a limit infeasible only if it is out of reach', () => {
    const result = solveStateConstrained({ ...scalar, lower: 1.2 });
    expect([result.status, result.control[0]]).toEqual(['infeasible', 1.2]);
    expect(result.violation.probability).toBeCloseTo(2 / 3, 2);
    expect(solveStateConstrained({ ...scalar, penalty: 1e-3 }).status).toBe('converged');
    // No control helps both entries.
    const squeezed = { ...scalar, solve: ([u], [x]) => [u + x, x - u], limit: 0.5 };
    expect(solveStateConstrained(squeezed).status).toBe('infeasible');
  });

  it('steps back from where the solver fails', () => {
    const solve = ([u], [gain]) => [u > 1.2 ? NaN : gain * u];
    const options = { nodes: 9, start: { control: [0] } };
    const result = solveStateConstrained({ ...scalar, solve }, options);
    expect(result.status).toBe('converged');
    expect(result.control[0]).toBeCloseTo(solveStateConstrained(scalar, options).control[0], 3);
  });

  it('returns the best control when it cannot', () => {
    const solve = ([u], [gain]) => {
      if (u > 0.3) throw new Error('no convergence');
      return [gain * u];
    };
    const { status, control, warnings } = solveStateConstrained({ ...scalar, solve });
    expect([status, control[0]]).toEqual(['diverged', expect.closeTo(0.3, 2)]);
    expect(warnings[0]).toMatch(/solve at the variables \(.*no convergence/);
  });

  it('warns when too few nodes hide a violation', () => {
    expect(solveStateConstrained(scalar, { nodes: 1 }).warnings[0]).toMatch(
      /Fresh samples.*Raise nodes/,
    );
  });
});
