import { solveStateConstrained } from '@ranktrain/optimize/state-constraints';
import { optimizeTopology } from '@ranktrain/optimize/topology';
import {
  normOf,
  obstacle,
  square,
} from '../../../validation/src/methods/state-constrained-optimization/elliptic.js';
import { bridge } from '../../../validation/src/methods/topology-optimization/models.js';
import { brief, type Finding } from '../finding.js';
import { isolated } from '../measure.js';

/** A figure counts only if its run converged to the reference values. */
interface Summary {
  readonly right: boolean;
  readonly text: string;
}

export function solveSquare(): Summary {
  const problem = square(63);
  const result = solveStateConstrained(problem, { nodes: 17 });
  const { status, cost, iterations, evaluations, adjoints, tangents, cubature } = result;
  return {
    right:
      status === 'converged' &&
      Math.abs(cost / 0.2231781688 - 1) <= 1e-5 &&
      Math.abs(normOf(problem, result.control) / 0.3523376246 - 1) <= 2e-3,
    text: `${status} in ${iterations} steps at a cost of ${cost.toFixed(7)}; points of the rule after each variable ${cubature?.ranks.join(', ')}; ${evaluations} solves, ${adjoints} adjoints, ${tangents} tangents`,
  };
}

export function solveObstacle(): Summary & { solves: number; linear: number } {
  const counts = { linear: 0 };
  const problem = obstacle(20, counts);
  const options = { nodes: 3, tolerance: 1e-5, hessian: 'mean', samples: 128 } as const;
  const { status, cost, error, control, evaluations } = solveStateConstrained(problem, options);
  return {
    right:
      status === 'converged' &&
      Math.abs(cost - 1.261333069) <= 5e-9 &&
      Math.abs(normOf(problem, control) / 0.01190378562 - 1) <= 1e-4,
    text: `${status} at a cost of ${cost.toFixed(9)}, with an error of ${brief(error)}`,
    solves: evaluations,
    ...counts,
  };
}

export function solveBridge(): Summary {
  const { status, cost, iterations } = optimizeTopology({ ...bridge(50), interfaceWeight: 40 });
  return {
    right: status === 'converged' && cost <= 1.03 * 966.282439,
    text: `${status} in ${iterations} steps at J = ${cost.toFixed(1)}`,
  };
}

const ifRight = ({ right }: Summary, value: number): number => (right ? value : NaN);

/** State constraints and topology optimisation on their papers' largest problems. */
export function* run(): Iterable<Finding> {
  const built = isolated(import.meta.url, solveBridge);
  yield {
    name: 'Bridge, 100 × 50',
    value: ifRight(built.value, built.seconds),
    unit: 's',
    detail: `${built.value.text}; ${brief(built.megabytes)} MB`,
  };

  const { value, seconds } = isolated(import.meta.url, solveObstacle);
  yield {
    name: 'Obstacle: PDE solves',
    value: ifRight(value, value.solves),
    unit: 'solves',
    detail: `${value.solves}; ${value.text}; ${brief(seconds)} s`,
  };
  yield {
    name: 'Obstacle: linear solves',
    value: ifRight(value, value.linear),
    unit: 'solves',
    detail: String(value.linear),
  };

  const large = isolated(import.meta.url, solveSquare);
  yield {
    name: 'Square, n = 63',
    value: ifRight(large.value, large.seconds),
    unit: 's',
    detail: large.value.text,
  };
  yield {
    name: 'Square, n = 63: peak memory',
    value: ifRight(large.value, large.megabytes),
    unit: 'MB',
  };
}
