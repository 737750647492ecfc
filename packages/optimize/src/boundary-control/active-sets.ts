import { type Box, project } from '../common/bounds.js';
import { cheaper, type OptimizationRun } from '../common/history.js';
import { plus } from '../common/vectors.js';
import { type Attempt, type Held, OptimalitySystem } from './optimality.js';
import type { BoundaryControlStep, Ending } from './solution.js';
import type { ControlSystem, Iterate, Measured } from './system.js';

/** How the Newton systems are solved. */
export interface Settings {
  readonly symmetric: boolean;
  /** Ends each solve at this fall of its residual, in place of the tolerance. */
  readonly reduction?: number;
}

/** The bounds that u + λ/σ lies beyond. An entry whose bounds are equal is always held. */
function heldBy({ lower, upper }: Box, u: Float64Array, λ: Float64Array, σ: number): Held {
  return plus(u, 1 / σ, λ).map((v, i) =>
    v > upper[i] || lower[i] === upper[i] ? upper[i] : v < lower[i] ? lower[i] : NaN,
  );
}

/** The Krylov residual is in another norm, so it is asked to be this many times smaller. */
const krylovMargin = 10;
/** The first goal is no smaller than rounding error. */
const firstFloor = 1e-15;
/** Later ones may go to this, as a recurrence keeps falling. */
const lastFloor = 1e-18;
/** A projected iterate is only a fallback, so its state is no more accurate than this. */
const projectedAccuracy = 1e-6;

/** The primal-dual active set method, with σ = α. It ends when the sets repeat. */
export function solveByActiveSets(
  system: ControlSystem,
  start: Iterate & { readonly λ: Float64Array },
  { symmetric, reduction }: Settings,
  run: OptimizationRun<BoundaryControlStep>,
): Ending {
  const [newton, { box, α }] = [new OptimalitySystem(system, symmetric), system.spatial];

  /** Asks more of the Krylov method until the true residuals meet the tolerance. */
  function solve(held: Held, from: typeof start): Attempt {
    const pinned = (none: number): Float64Array =>
      held.map((bound) => (Number.isNaN(bound) ? none : bound));
    let [goal, steps, previous] = [
      reduction ?? Math.max(run.tolerance / krylovMargin, firstFloor),
      0,
      Infinity,
    ];
    for (let x = newton.solve(held, from, goal, run); ; x = newton.solve(held, x, goal, run)) {
      steps += x.steps;
      if (reduction !== undefined) return x;
      const { error } = system.measure(x, { lower: pinned(-Infinity), upper: pinned(Infinity) });
      if (error <= run.tolerance) return { ...x, steps, status: 'converged' };
      if (x.status !== 'converged') return { ...x, steps };
      if (error > previous / 2 && x.steps > 0) return { ...x, steps, status: 'stalled' };
      [goal, previous] = [Math.max(lastFloor, (0.1 * goal * run.tolerance) / error), error];
      if (goal === lastFloor && x.steps === 0) return { ...x, steps, status: 'stalled' };
    }
  }

  const seen = new Set<string>();
  let [from, held] = [start, heldBy(box, start.u, start.λ, α)];
  let best: Measured | undefined;
  for (;;) {
    seen.add(held.join());
    const x = solve(held, from);
    // A Newton iterate may break the bounds; what counts is its projection, with a state of its own.
    const u = project(box, x.u);
    const clipped = u.some((value, i) => value !== x.u[i]);
    const now = system.measure(
      clipped || x.status !== 'converged'
        ? system.respond({ ...x, u }, Math.max(run.tolerance, projectedAccuracy), run)
        : x,
    );
    best = cheaper(best ?? now, now);
    const active = held.filter((bound) => !Number.isNaN(bound)).length;
    run.step({ error: now.error, cost: now.cost, active, steps: x.steps });

    const next = heldBy(box, x.u, x.λ, α);
    const settled = next.join() === held.join() && x.status === 'converged';
    if (reduction === undefined ? now.error <= run.tolerance : settled)
      return { x: now, status: 'converged' };
    if (x.status !== 'converged') return { x: best, status: x.status };
    if (seen.has(next.join())) {
      run.warn(
        "The active sets cycle. The method 'reduced' cannot, so go on from this result with that.",
      );
      return { x: best, status: 'stalled' };
    }
    const stop = run.exhaustion();
    if (stop) return { x: best, status: stop };
    [from, held] = [x, next];
  }
}
