import type { RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { arraySpace, solverOf } from '@ranktrain/linalg/internal';
import { type Box, project, projectedStep, sidesOf } from './bounds.js';
import { backtrack, type Trial } from './line-search.js';
import { inner, plus, weightedNorm } from './vectors.js';

/** The model gᵀs + ½ sᵀHs of a cost's change, for a step s from `at` that stays in a box. */
export interface Quadratic {
  /** A point of the box. */
  readonly at: Float64Array;
  readonly box: Box;
  /** g. */
  readonly derivative: Float64Array;
  /** The product with the symmetric H. */
  readonly hessian: (s: Float64Array) => Float64Array;
  /** A positive diagonal like H, which preconditions it and gives the norm of steps. */
  readonly metric: Float64Array;
}

/** A point of the box, with the model's value and derivative there. */
export interface ModelPoint {
  readonly point: Float64Array;
  readonly change: number;
  readonly derivative: Float64Array;
}

/** The model at the end of a step from a known point. */
function after(
  { hessian }: Quadratic,
  from: ModelPoint,
  { point, step }: Trial,
): [ModelPoint, number] {
  const Hs = hessian(step);
  const gain = inner(from.derivative, step) + inner(step, Hs) / 2;
  return [{ point, change: from.change + gain, derivative: plus(from.derivative, 1, Hs) }, gain];
}

/** Armijo's share of the first-order decrease. */
const armijoShare = 0.01;
/** The metric may misjudge the Hessian's scale by many orders, and a trial is cheap. */
const maxHalvings = 100;
/** CG gains no more than this on one face, as the active set may still change. */
const faceReduction = 0.01;
/** A guard on its steps there. */
const maxFaceSteps = 500;

/** The first point on a projected ray that passes Armijo's test, and is one that `allows` takes. */
function search(
  model: Quadratic,
  from: ModelPoint,
  direction: Float64Array,
  allows: (step: Float64Array) => boolean = () => true,
): ModelPoint {
  const ray = { from: from.point, derivative: from.derivative, direction };
  const onto = (x: Float64Array): Float64Array => project(model.box, x);
  for (const trial of backtrack(
    { ...ray, project: onto },
    { share: armijoShare, halvings: maxHalvings },
  )) {
    if (!allows(trial.step)) continue;
    const [next, gain] = after(model, from, trial);
    if (trial.suffices(gain)) return next;
  }
  return from;
}

const origin = ({ at, derivative }: Quadratic): ModelPoint => ({
  point: at,
  change: 0,
  derivative,
});

/** The projected Cauchy point: a sufficient decrease along the projected gradient, by a step that `allows` takes. */
export function cauchyPoint(
  model: Quadratic,
  allows?: (step: Float64Array) => boolean,
  from = origin(model),
): ModelPoint {
  return search(
    model,
    from,
    from.derivative.map((g, i) => -g / model.metric[i]),
    allows,
  );
}

/** Conjugate gradients for the Newton step in the entries that are at no bound. */
function faceStep(
  { box, hessian, metric }: Quadratic,
  { point, derivative }: ModelPoint,
  accuracy: number,
  run: Run,
): { direction: Float64Array; indefinite: boolean } {
  // Scaling by the metric on both sides makes the residual's norm that of the projected gradient.
  const sides = sidesOf(box, point);
  const scale = (v: Float64Array): Float64Array =>
    v.map((value, i) => (sides[i] === 0 ? value / Math.sqrt(metric[i]) : 0));
  const vector = (data: Float64Array): RealArray => ({ shape: [data.length], data });
  const r = scale(derivative);
  const size = Math.sqrt(inner(r, r));
  if (size === 0) return { direction: r, indefinite: false };
  let steps = 0;
  const { solution, breakdown } = solverOf('cg')(
    {
      space: arraySpace<'float64'>(),
      apply: ({ data }) => vector(scale(hessian(scale(data)))),
      precondition: (v) => v,
    },
    vector(r.map((value) => value / size)),
    (residual) =>
      residual <= Math.max(faceReduction, accuracy / size) ||
      ++steps >= maxFaceSteps ||
      !!run.interruption(),
  );
  return { direction: scale(solution.data).map((d) => -size * d), indefinite: !!breakdown };
}

/**
 * Minimises a model over its box. Each round finds the active set by a projected gradient step,
 * and then solves on the free entries, so the model only falls and the sets cannot cycle.
 *
 * It ends when the projected gradient has fallen by the run's tolerance, or as `'indefinite'`.
 *
 * @see Moré and Toraldo, SIAM J. Optim. 1 (1991).
 */
export function minimizeQuadratic(model: Quadratic, run: Run): ModelPoint & { status: Status } {
  const { box, metric } = model;
  const criticality = ({ point, derivative }: ModelPoint): number =>
    weightedNorm(projectedStep(box, point, derivative, metric), metric);
  let x = origin(model);
  const first = criticality(x);
  for (let error = first > 0 ? 1 : 0; error > run.tolerance;) {
    const stop = run.exhaustion();
    if (stop) return { ...x, status: stop };
    const cauchy = cauchyPoint(model, undefined, x);
    const { direction, indefinite } = faceStep(model, cauchy, (run.tolerance * first) / 2, run);
    const next = search(model, cauchy, direction);
    if (indefinite || next === x) return { ...next, status: indefinite ? 'indefinite' : 'stalled' };
    x = next;
    error = criticality(x) / first;
    run.record({ error });
  }
  return { ...x, status: 'converged' };
}
