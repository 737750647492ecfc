import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { OptimizationRun } from '../common/history.js';
import { minimizeQuadratic } from '../common/quadratic.js';
import { activeCount, type BoundaryControlStep, type Ending } from './solution.js';
import type { ControlSystem, Iterate, Measured } from './system.js';

/** Products with the Hessian are this many times as accurate as the step, so that CG converges. */
const hessianMargin = 100;
/** A guard on the rounds of the model's minimisation. */
const maxModelRounds = 200;
/** The steps over which progress is measured. */
const stallWindow = 5;
/** An error that has not fallen to this share within them has stalled. */
const stallRatio = 0.7;
/** A step is poor if it leaves more than this share of the error. */
const poorStep = 0.4;
/** The mean model is cheap, so it is minimised far below its own error. */
const meanModelTolerance = 1e-4;

/** The minimum within the bounds of the cost's model at x, with the Hessian of `system`. */
export function newtonPoint(
  system: ControlSystem,
  x: Measured,
  tolerance: number,
  run: Run,
): Float64Array {
  const { spatial, metric } = system;
  const hessian = system.hessian(tolerance / hessianMargin, run);
  const model = { at: x.u, box: spatial.box, derivative: x.derivative, hessian, metric };
  return minimizeQuadratic(model, run.nested({ tolerance, maxIterations: maxModelRounds })).point;
}

/** What a step should gain. Solves are no more accurate than the next gradient needs. */
const gain = 0.02;

/**
 * Newton's method on the control alone. Gradients come from the whole chaos, by warm-started solves.
 * The Hessian is that of the mean data, whose solves are deterministic, for as long as it gains.
 */
export function solveReduced(
  system: ControlSystem,
  mean: ControlSystem,
  start: Iterate,
  run: OptimizationRun<BoundaryControlStep>,
): Ending {
  let [x, model, counted] = [start, mean, system.steps];
  // The gradient is a flux through the boundary, which magnifies a solve's error by about 1/h.
  const { interior, boundary } = system.spatial;
  let [goal, solveMargin, poorSteps] = [
    gain,
    Math.min(1, (8 * boundary.length) / interior.length),
    0,
  ];
  let best: Measured | undefined;
  for (let previous = Infinity; ;) {
    const reached = system.respond(x, solveMargin * Math.max(goal, run.tolerance / 2), run);
    const now = system.measure(reached);
    if (!best || now.error <= best.error) best = now;
    const { error, cost } = now;
    run.step({
      error,
      cost,
      active: activeCount(system.spatial, now.u),
      steps: system.steps - counted,
    });
    counted = system.steps;

    // A solve that stalls at rounding error may still be good enough.
    const failure = ['converged', 'stalled'].includes(reached.status) ? undefined : reached.status;
    const stalled: Status | undefined = run.stagnant(stallWindow, stallRatio)
      ? 'stalled'
      : undefined;
    const status = error <= run.tolerance ? 'converged' : (failure ?? run.exhaustion() ?? stalled);
    // Out of iterations, the control should at least come with its own state and cost.
    if (status === 'max-iterations' && !failure)
      best = system.measure(system.respond(best, run.tolerance, run));
    if (status) return { x: best, status };

    // A poor step is first blamed on the solves, and then on the Hessian.
    poorSteps = error > poorStep * previous ? poorSteps + 1 : 0;
    if (poorSteps > 0) solveMargin /= 10;
    if (poorSteps > 1) model = system;
    x = { ...now, u: newtonPoint(model, now, model === mean ? meanModelTolerance : gain, run) };
    [previous, goal] = [error, Math.min(goal / 2, gain * error)];
  }
}
