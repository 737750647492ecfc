// The default method: a projected quasi-Newton descent, on one fixed set of scenarios.
import { twoLoop } from '@ranktrain/linalg/internal';
import { createRandom, type Status } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { gathered } from '../../random-data/nodal.js';
import { backtrack, spectralLength } from '../../common/line-search.js';
import { measureRisk } from '../../common/risk.js';
import { inner, plus } from '../../common/vectors.js';
import {
  admissible,
  balancedWeight,
  descended,
  interfaceEnergy,
  stationarity,
} from '../mechanics/phase-field.js';
import {
  respond,
  type Response,
  type Scenarios,
  sobolScenarios,
  type Solves,
} from '../mechanics/response.js';
import type { Structure } from '../mechanics/structure.js';
import { type Iterate, reasonToStop, type Stage } from './stage.js';

/** The two terms of the cost at a design. */
export interface Terms {
  readonly φ: Float64Array;
  readonly response: Response;
  readonly compliance: number;
  readonly energy: number;
  readonly cost: (γ: number) => number;
  readonly derivative: (γ: number) => Float64Array;
}

export function* termsAt(
  structure: Structure,
  scenarios: Scenarios,
  φ: Float64Array,
): Solves<Terms> {
  const response = yield* respond(structure, scenarios, φ);
  const { compliances, weigh } = response;
  const { conditionalValueAtRisk: compliance, tailWeights } = measureRisk(compliances, structure.β);
  const energy = interfaceEnergy(structure, φ);
  return {
    φ,
    response,
    compliance,
    energy: energy.value,
    cost: (γ) => compliance + γ * energy.value,
    derivative: (γ) => plus(weigh(tailWeights).derivative, γ, energy.derivative),
  };
}

/** No vertex moves further in one step, so that the first ones do not fix the topology blindly. */
const moveLimit = 0.2;

/** The steps from which the curvature is known. */
const memory = 12;

/**
 * The first steps follow the gradient, as quasi-Newton steps would jump to a poorer topology. A weight
 * that was not given is balanced during them; after that the cost is one function.
 */
const gradientSteps = 40;

/** A step, and the change of the derivative along it. */
type Secant = readonly [step: Float64Array, change: Float64Array];

/**
 * The limited-memory BFGS direction among the vertices that no bound holds, at constant volume.
 * Held vertices are pushed outward, so that restoring the volume does not lift them.
 */
function directionAt(
  { box, masses }: Structure,
  φ: Float64Array,
  g: Float64Array,
  secants: readonly Secant[],
  length: number,
): Float64Array {
  const inside = φ.map((value, v) => +(value > box.lower[v] && value < box.upper[v]));
  const multiplier = inner(inside, g) / inner(inside, masses) || 0;
  const direction = g.map((slope, v) => length * (multiplier - slope / masses[v]));
  const free = Int32Array.from(φ.keys()).filter((v) =>
    direction[v] > 0 ? φ[v] < box.upper[v] : φ[v] > box.lower[v],
  );
  // In these coordinates the L² norm is the 2-norm, and the volume is the product with `roots`.
  const roots = gathered(masses, free).map(Math.sqrt);
  const tangential = (x: Float64Array, power: 1 | -1): Float64Array => {
    const y = new Float64Array(free.length);
    for (let i = 0; i < y.length; i++)
      y[i] = power > 0 ? x[free[i]] * roots[i] : x[free[i]] / roots[i];
    return plus(y, -inner(y, roots) / inner(roots, roots), roots);
  };
  const pairs = secants.map(([step, change]) => ({
    s: tangential(step, 1),
    y: tangential(change, -1),
  }));
  const q = twoLoop(pairs, tangential(g, -1), length);
  free.forEach(
    (v, i) => (direction[v] = Math.max(-moveLimit, Math.min(moveLimit, -q[i] / roots[i]))),
  );
  return direction;
}

/** A quasi-Newton step that needs more halvings gives way to the gradient. */
const quasiNewtonHalvings = 4;
/** A gradient step that needs more has stalled. */
const gradientHalvings = 30;
/** The longest spectral step, in units of the domain's size over the cost. */
const maxLength = 100;
/** The weight is balanced only this often, so that the design can follow it. */
const balanceInterval = 4;

export function* descend(stage: Stage, best: Iterate): Solves<Status> {
  const { structure, run, samples } = stage;
  const { masses, size, mesh } = structure;
  const scenarios = sobolScenarios(structure, samples, createRandom(run.seed, 'design'));
  const balancing = best.γ === undefined;
  let x = yield* termsAt(structure, scenarios, best.φ);
  if (x.compliance === 0) return 'only-zeros';
  let γ = best.γ ?? balancedWeight(x.compliance, x.energy);
  let g = x.derivative(γ);
  let [length, secants] = [size / x.cost(γ), [] as Secant[]];

  function* search(direction: Float64Array, halvings: number): Solves<Terms | undefined> {
    const ray = { from: x.φ, derivative: g, direction, project: admissible.bind(null, structure) };
    for (const { point, suffices } of backtrack(ray, { halvings })) {
      const trial = yield* termsAt(structure, scenarios, point);
      if (suffices(trial.cost(γ) - x.cost(γ))) return trial;
    }
    return undefined;
  }

  for (let n = 0; ; n++) {
    const error = stationarity(structure, x.φ, g, x.cost(γ));
    Object.assign(best, { φ: x.φ, γ, error, solved: { structure, φ: x.φ, response: x.response } });
    const figures = { cost: x.cost(γ), compliance: x.compliance, interfaceWeight: γ };
    if (n > 0) run.step({ error, ...figures, vertices: mesh.vertexCount });
    const stop = error <= run.tolerance ? 'converged' : reasonToStop(stage);
    if (stop) return stop;

    let next =
      n < gradientSteps
        ? undefined
        : yield* search(directionAt(structure, x.φ, g, secants, length), quasiNewtonHalvings);
    if (!next) {
      if (n >= gradientSteps) secants = [];
      const steepest = plus(descended(structure, x.φ, g, length), -1, x.φ);
      const share = Math.min(1, moveLimit / maxAbs(steepest));
      next = yield* search(
        steepest.map((change) => share * change),
        gradientHalvings,
      );
    }
    if (!next) return 'stalled';

    const before = g;
    g = next.derivative(γ);
    const secant: Secant = [plus(next.φ, -1, x.φ), plus(g, -1, before)];
    [x, secants] = [next, [secant, ...secants.slice(0, memory - 1)]];
    length = Math.min(
      spectralLength(...secant, masses, 2 * length),
      (maxLength * size) / x.cost(γ),
    );
    if (balancing && n < gradientSteps && (n + 1) % balanceInterval === 0) {
      γ = balancedWeight(x.compliance, x.energy, γ);
      g = x.derivative(γ);
    }
  }
}
