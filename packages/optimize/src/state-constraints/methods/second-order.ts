// What Gauss–Newton leaves out of the Hessian: the solver's own curvature, under the adjoint's load.
import type { Algorithm } from '@ranktrain/blackbox';
import { allocate, maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, scaled, transpose } from '@ranktrain/linalg/ndarray';
import { rowOf } from '../../random-data/draws.js';
import { inner, plus } from '../../common/vectors.js';
import type { Evaluation } from '../expectations/by-rule.js';
import type { Cubature } from '../expectations/cubature.js';
import { weightedSum } from '../expectations/estimate.js';
import { neighbours, type StateSolver, whenReady } from '../model/solver.js';
import { ownPartials } from '../model/integrand.js';
import type { Hessian } from '../model/samples.js';
import { attainable } from '../model/setting.js';

/** A step, and the change of the gradient along it. */
export type Secant = readonly [step: Float64Array, change: Float64Array];

/** H with the BFGS update of each secant in turn. */
export function updated(H: Hessian, secants: readonly Secant[]): Hessian {
  const [vectors, factors]: [Float64Array[], number[]] = [[], []];
  const B: Hessian = (v) =>
    weightedSum([H(v), ...vectors], [1, ...vectors.map((w, k) => factors[k] * inner(w, v))]);
  for (const [s, y] of secants) {
    const Bs = B(s);
    if (!(inner(s, Bs) > 0 && inner(s, y) > 0)) continue;
    vectors.push(Bs, y);
    factors.push(-1 / inner(s, Bs), 1 / inner(s, y));
  }
  return B;
}

/** A long relative step, since the gradients that are differenced carry the solver's noise. */
const differenceStep = 1e-3;
/** Changes below this share of the gradient are taken for that noise. */
const gradientNoise = 1e-6;

/**
 * The derivative of Sᵀ·E[load] by each control, from differences at the one point where the load is
 * centred. It also holds the curvature of a cost that came without its gradient. There is none if the
 * differences show only noise, as for a linear solver.
 */
export function* differencedCurvature(
  solver: StateSolver,
  rule: Cubature,
  x: Evaluation,
): Algorithm<Hessian | undefined> {
  const { setting, u, samples } = x;
  const load = weightedSum(
    samples.map((sample) => sample.load),
    rule.weights,
  );
  const sizes = rule.weights.map((w, p) => w * norm2(samples[p].load));
  const total = sizes.reduce((sum, size) => sum + size);
  const anchor = weightedSum(
    rule.points,
    total > 0 ? sizes.map((size) => size / total) : rule.weights,
  );
  const ξ = attainable(setting, anchor);
  const lacksGradient = setting.problem.cost && !setting.problem.costGradient;
  let shift: Float64Array | undefined;
  const gradientAt = (control: Float64Array): Algorithm<Float64Array[]> =>
    solver.linearized(control, [ξ], ({ state, adjoint }) => {
      if (!lacksGradient) return adjoint(load);
      const own = ownPartials(setting, state, control, ξ);
      shift ??= plus(load, -1, own.load);
      return whenReady(adjoint(plus(shift, 1, own.load)), (g) => plus(g, 1, own.direct));
    });

  const [[base], A] = [yield* gradientAt(u), allocate([u.length, u.length])];
  let largest = 0;
  for (const { i, moved } of neighbours(setting.box, u, differenceStep)) {
    const change = plus((yield* gradientAt(moved))[0], -1, base);
    largest = Math.max(largest, maxAbs(change));
    rowOf(A, i).set(change.map((g) => g / (moved[i] - u[i])));
  }
  if (largest < gradientNoise * maxAbs(base)) return undefined;
  const symmetric = scaled(addScaled(A, 1, transpose(A)), 0.5);
  return (data) => times(symmetric, { shape: [data.length, 1], data }).data;
}
