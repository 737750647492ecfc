// Checks of the method's parts, and of its convergence, on the line.
import { createBasis } from '@ranktrain/bases';
import { cross } from '@ranktrain/cross';
import { checkGradient } from '@ranktrain/optimize';
import {
  penalizedObjective,
  solveStateConstrained,
  type StateConstrainedOptions,
  type StateConstrainedProblem,
  type StateConstrainedSolution,
  violationBound,
} from '@ranktrain/optimize/state-constraints';
import { interpolate, moments } from '@ranktrain/tt/functional';
import { atLeast, atMost, between, type Figure, holds, relative } from '../../figures.js';
import { line } from './elliptic.js';

/** A result, which must have converged. */
export function solved(
  problem: StateConstrainedProblem,
  options: StateConstrainedOptions,
): StateConstrainedSolution {
  const result = solveStateConstrained(problem, options);
  if (result.status !== 'converged') throw new Error(`the solve ended as ${result.status}`);
  return result;
}

/** ‖a − b‖/‖b‖. */
export const distance = (a: Float64Array, b: Float64Array): number =>
  Math.hypot(...a.map((value, i) => value - b[i])) / Math.hypot(...b);

export function gradients(): Figure[] {
  const problem = line(63, 100);
  const { control } = solved(problem, { nodes: 9, tolerance: 0.01, samples: 0 });
  const u = control.map((value) => 0.9 * value);
  const [rule, direct, surrogate] = (['cubature', 'cross', 'surrogate'] as const).map(
    (expectation) => penalizedObjective(problem, { nodes: 9, expectation, accuracy: 1e-7 }),
  );
  const [g, v] = [rule.gradient(u), u.map((_, i) => Math.sin(i))];
  const [ahead, behind] = [1e-5, -1e-5].map((h) =>
    rule.gradient(u.map((value, i) => value + h * v[i])),
  );
  return [
    atMost('direct cross against the rule', distance(direct.gradient(u), g), 1e-5),
    atMost('surrogates against the rule', distance(surrogate.gradient(u), g), 1e-5),
    atMost('gradient against differences of the cost', checkGradient(rule, u).error, 1e-6),
    atMost(
      'exact Hessian against differences',
      distance(
        rule.hessian(u)(v),
        ahead.map((value, i) => (value - behind[i]) / 2e-5),
      ),
      1e-6,
    ),
  ];
}

/** E Π (1 + sin² πξₖ) = (3/2)³, from a functional train in each kind of basis. */
export function bases(): Figure[] {
  const specs = [
    { basis: 'legendre', degree: 24 },
    { basis: 'lagrange', degree: 24, elements: 1 },
    { basis: 'fourier', degree: 2, min: -1, max: 1 },
  ];
  return specs.map((spec) => {
    const basis = createBasis(spec);
    const f = (index: Int32Array): number =>
      index.reduce((p, i) => p * (1 + Math.sin(Math.PI * basis.nodes[i]) ** 2), 1);
    const { train } = cross(f, [basis.size, basis.size, basis.size]);
    return relative(
      `mean in the ${spec.basis} basis`,
      moments(interpolate(train, [basis, basis, basis])).mean,
      3.375,
      1e-9,
    );
  });
}

const rate = (errors: number[], factor: number): number =>
  Math.log(errors[0] / errors[errors.length - 1]) / Math.log(factor) / (errors.length - 1);

export function convergenceInPenalty(): Figure[] {
  const results = [30, 300, 3000, 30000].map((γ) =>
    solved(line(31, γ), { nodes: [129, 33, 2, 2], tolerance: 3e-3, samples: 4096 }),
  );
  const [last, rest] = [results[3], results.slice(0, 3)];
  // u = 0.01 outweighs every g, so its state is convex and stays below its boundary values.
  const feasibleCost = penalizedObjective(line(31, 0)).cost(new Float64Array(31).fill(0.01));
  const { violation, state } = results[2];
  return [
    atLeast(
      'order of the violation in 1/γ',
      rate(
        results.map(({ cubature }) => cubature?.violation ?? NaN),
        10,
      ),
      0.5,
    ),
    atLeast(
      'order of the control in 1/γ (Theorem 3.12)',
      rate(
        rest.map(({ control }) => distance(control, last.control)),
        10,
      ),
      0.25,
    ),
    holds(
      'j rises with γ',
      results.every(({ plainCost }, k) => k === 0 || plainCost > results[k - 1].plainCost),
    ),
    atMost(
      "γ = 3000: Markov's bound at δ = 0.01, against Theorem 3.4",
      violation.size ** 2 / 0.01,
      violationBound(results[2], feasibleCost, 0.01),
    ),
    atMost('γ = 3000: probability of violation', violation.meanProbability, 0.01),
    atMost('γ = 3000: top of the 95% band', Math.max(...state.high), 0),
  ];
}

export function convergenceInGrids(): Figure[] {
  const byNodes = [9, 17, 33, 129].map(
    (n) => solved(line(31, 100), { nodes: [n, n, 2, 2], tolerance: 1e-5, samples: 0 }).control,
  );
  const errors = byNodes.slice(0, 3).map((u) => distance(u, byNodes[3]));
  const chosen = solved(line(31, 100), { samples: 0 });
  const byMesh = [31, 63, 127, 511].map(
    (n) => solved(line(n, 100), { nodes: [25, 9, 2, 2], samples: 0 }).control,
  );
  const meshErrors = byMesh.slice(0, 3).map((u) =>
    distance(
      u,
      u.map((_, i) => byMesh[3][((i + 1) * 512) / (u.length + 1) - 1]),
    ),
  );
  return [
    atLeast(
      'gain from 17 to 33 nodes, over that from 9 to 17',
      errors[1] / errors[2] / (errors[0] / errors[1]),
      1,
    ),
    atMost('error of the control at 33 nodes', errors[2], 1e-3),
    atMost(
      'error of the control with nodes left to the solver',
      distance(chosen.control, byNodes[3]),
      1e-3,
    ),
    between('order of the control in h', rate(meshErrors, 2), 1, 2.2),
  ];
}
