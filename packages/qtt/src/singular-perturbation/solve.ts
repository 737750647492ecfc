import type { Controls, Outcome } from '@ranktrain/core';
import { checkInteger, checkOptions, iterationControls, Run } from '@ranktrain/core/authoring';
import {
  add,
  apply,
  dot,
  entry,
  norm,
  ones,
  type RealOperator,
  type RealTrain,
  round,
  scale,
  slice,
  subtract,
  sum,
  type TrainSolver,
} from '@ranktrain/tt';
import { storageOf } from '@ranktrain/tt/internal';
import { impulse, polynomial } from '../functions/elementary.js';
import type { Field } from '../grid/field.js';
import { createGrid } from '../grid/grid.js';
import { compress, correctedSolver, formOperator } from './correction.js';
import type { LevelWeights } from './multilevel.js';
import { type LayerProblem, lifted, momentsOf } from './problem.js';
import { assembleSystem } from './system.js';

/** Options of {@link solveLayers}. The tolerance, 1e-10 by default, is on the preconditioned residual. */
export interface LayerOptions extends Omit<Controls, 'maxEvaluations'> {
  /** There are 2^bits unknowns, up to 2⁵⁰. @defaultValue enough for a million in a layer, up to 50 */
  readonly bits?: number;
  /** @defaultValue 'truncated' */
  readonly weights?: LevelWeights;
  /** A method of `solve`. The paper's is `'mals'`. @defaultValue 'amen' */
  readonly method?: string | TrainSolver;
}

/** The P1 solution. As a field, it holds the values at nodes 1 to 2ᴸ. */
export interface LayerSolution extends Field<'float64'>, Outcome {
  /** The width of an element. */
  readonly spacing: number;
  /** u(0) and u(1). */
  readonly ends: [number, number];
  /** u′ on each of the first 2ᴸ elements. */
  readonly slopes: RealTrain;
  /** u′ at 1. With u(1) given, that is one element further. */
  readonly endSlope: number;
  /** ∫u. */
  readonly integral: number;
  /** (δ²‖u′‖² + ‖u‖²)^½. */
  readonly energyNorm: number;
  /** (δ‖u′‖² + ‖u‖²)^½, in which a layer counts fully. */
  readonly balancedNorm: number;
  /** How many numbers the cores of `train` hold. */
  readonly parameters: number;
}

function start(
  problem: LayerProblem,
  options: LayerOptions,
): [ReturnType<typeof lifted>, number, Run] {
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', 'bits', 'weights', 'method']);
  const data = lifted(problem);
  const bits = checkInteger(
    'bits',
    options.bits ?? Math.min(50, 20 + Math.max(0, Math.ceil(-Math.log2(data.delta)))),
    1,
    50,
  );
  return [data, bits, new Run(options, { tolerance: 1e-10 })];
}

/** The operators of the Dirichlet–Neumann system that {@link solveLayers} solves: the preconditioner C, and B = CAC. */
export function layerOperators(
  problem: LayerProblem,
  options: Pick<LayerOptions, 'bits' | 'weights'> = {},
): { C: RealOperator; B: RealOperator } {
  const [data, bits, run] = start(problem, { ...options, tolerance: 0 });
  const system = assembleSystem(data, bits, options.weights, run);
  return { B: formOperator(system), C: system.C };
}

/**
 * Solves a reaction–diffusion problem with layers of any width, on a uniform grid, at a cost
 * that grows with the number of bits. `error` is algebraic; the grid's own error comes on top.
 *
 * @see Marcati, Rakhuba and Ulander (2020).
 * @example
 * const u = solveLayers({ delta: 1e-12, c: (x) => 1 + x, f: Math.cos, right: 1 });
 * valueAt(u, { fromRight: 1e-12 });
 */
export function solveLayers(problem: LayerProblem, options: LayerOptions = {}): LayerSolution {
  const [data, bits, run] = start(problem, options);
  const system = assembleSystem(data, bits, options.weights, run);
  const { g, C, Q0, Q1, h, length, dataError } = system;
  const { delta, lift, endSlope } = data;
  const grid = createGrid(
    endSlope === undefined ? { bits, nodes: 'interior' } : { bits, min: h, max: 1 + h },
  );
  const root = 2 ** (bits / 2);

  // 1. Two Dirichlet–Neumann solves: for the load, and for a unit load on the last node.
  const atEnd = compress(scale(apply(C, impulse(grid, [2 ** bits - 1])), root));
  const solves = (endSlope === 0 ? [g] : [g, atEnd]).map(
    correctedSolver(system, options.method, run),
  );
  const [w1, w2 = w1] = solves.map(({ solution }) => solution);

  // 2. The element left out adds γ to the last diagonal entry and σ to the last load (Sherman–Morrison).
  const [x1, x2] = [dot(atEnd, w1), dot(atEnd, w2)];
  const [c, f] = [data.c, data.load].map((term) => momentsOf(term, h)(1 - h));
  const gamma =
    endSlope === undefined ? (delta ** 2 / h + (h * (c[0] - 2 * c[1] + c[2])) / 4) / length : 0;
  const sigma = endSlope === undefined ? (h * (f[0] - f[1])) / 2 / length : delta ** 2 * endSlope;
  const last = (x1 + sigma * x2) / (1 + gamma * x2);
  const w = compress(add(w1, scale(w2, (sigma - gamma * x1) / (1 + gamma * x2))));

  // 3. Derivatives come from Q₁, as differences of values would have no digits left.
  const train = compress(add(scale(apply(C, w), root), polynomial(grid, { coefficients: lift })));
  const slopes = compress(add(scale(apply(Q1, w), root / delta), scale(ones(grid.shape), lift[1])));
  const centres = slice(
    apply(Q0, w),
    grid.shape.map((_, k) => (k < bits - 1 ? null : [0, 2])),
  );
  const means = add(
    scale(centres, root),
    polynomial(grid, { coefficients: [lift[0] - (lift[1] * h) / 2, lift[1]] }),
  );

  const lastValue = last + lift[0] + lift[1] * length;
  const extra =
    endSlope === undefined
      ? { width: h, slope: lift[1] - last / h }
      : {
          width: 0,
          slope: entry(
            slopes,
            grid.shape.map(() => 1),
          ),
        };
  const right = endSlope === undefined ? lift[0] + lift[1] : lastValue;
  const middle = (lastValue + right) / 2;
  const gradient = h * norm(slopes) ** 2 + extra.width * extra.slope ** 2;
  const mass = h * norm(means) ** 2 + extra.width * middle ** 2 + (h ** 2 * gradient) / 12;

  if (h > delta)
    run.warn(
      'The elements are wider than δ, so any layer is unresolved and the solution oscillates near it. Use more bits.',
    );
  if (dataError > run.tolerance) run.warn('c or f could not be compressed to the tolerance.');
  const status =
    solves.find((result) => result.status !== 'converged')?.status ??
    (dataError > run.tolerance ? (run.interruption() ?? 'stalled') : 'converged');
  return {
    grid,
    train,
    spacing: h,
    ends: [lift[0], right],
    slopes,
    endSlope: extra.slope,
    integral: h * sum(means) + extra.width * middle,
    energyNorm: Math.sqrt(delta ** 2 * gradient + mass),
    balancedNorm: Math.sqrt(delta * gradient + mass),
    parameters: storageOf(train),
    ...run.finish(status, Math.max(dataError, ...solves.map(({ error }) => error))),
  };
}

/**
 * The solution at the loosest tolerance, among the powers of ten, whose error by `errorOf` is
 * within 10% of that at 1e-12. It has the fewest parameters that the grid's accuracy deserves.
 */
export function loosestSolution(
  problem: LayerProblem,
  errorOf: (solution: LayerSolution) => number,
  options: Omit<LayerOptions, 'tolerance'> = {},
): LayerSolution & { tolerance: number } {
  // One clock serves all the solves.
  const run = new Run(options, { tolerance: 0 });
  const at = (tolerance: number): LayerSolution & { tolerance: number } => {
    const { maxSeconds } = run.forwarded();
    const solution = solveLayers(problem, { ...options, maxSeconds, tolerance });
    // The solver's error is relative to u less its linear part, which may be far larger than u.
    const [left, right] = solution.ends;
    const solved = subtract(
      solution.train,
      polynomial(solution.grid, { coefficients: [left, right - left] }),
    );
    const ratio = Math.max(1, norm(solved) / (norm(solution.train) || 1));
    const { train } = round(solution.train, { tolerance: ratio * tolerance });
    return { ...solution, train, parameters: storageOf(train), tolerance };
  };
  const tightest = at(1e-12);
  const allowed = 1.1 * errorOf(tightest);
  for (let digits = 1; digits < 12; digits++) {
    const status = run.interruption();
    if (status) return { ...tightest, status };
    const solution = at(Number(`1e-${digits}`));
    if (errorOf(solution) <= allowed) return solution;
  }
  return tightest;
}
