// The gradient flow of Eigel, Neumann, Schneider and Wolf, with fresh samples in every step.
import { createRandom, type RealArray, type Status } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
} from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { probePoints, reconstruct } from '@ranktrain/tt/functional';
import { drawPoints, rowOf } from '../../random-data/draws.js';
import { measureRisk } from '../../common/risk.js';
import { plus } from '../../common/vectors.js';
import {
  admissible,
  balancedWeight,
  descended,
  interfaceEnergy,
  relativeChange,
  stationarity,
} from '../mechanics/phase-field.js';
import { respond, type Response, scenariosAt, type Solves } from '../mechanics/response.js';
import { gradientEquation, timeStepRatio } from './allen-cahn.js';
import { type Iterate, reasonToStop, type Stage } from './stage.js';

/** Settings of the methods `'flow'` and `'reconstruction'`. */
export interface FlowOptions {
  /** The largest τ. @defaultValue 0.1 ε|D|/J, with the present cost J */
  readonly maxStep?: number;
  /** The least τ. @defaultValue 1e-7 of the largest */
  readonly minStep?: number;
  /** The first τ. @defaultValue 1e-3 of the largest */
  readonly firstStep?: number;
  /** The relative change of the design that the controller aims for in each step. @defaultValue 0.02 */
  readonly change?: number;
  /**
   * The paper clips after each step, and so comes to rest short of a minimum. `'projected'` lumps the
   * mass and first takes out the forces that the bounds bear. @defaultValue 'projected'
   */
  readonly scheme?: 'projected' | 'published';
  /** If given, the threshold t flows from 0 with this step. Otherwise it is each sample's β-quantile. */
  readonly thresholdStep?: number;
  /** The reconstruction's degree in each variable. @defaultValue 2 */
  readonly degree?: number;
  /** Its ranks. @defaultValue those of its first-order guess, up to 6 */
  readonly rank?: number;
}

export function checkFlowOptions(options: FlowOptions): void {
  const lengths = ['maxStep', 'minStep', 'firstStep', 'change', 'thresholdStep'] as const;
  checkOptions(options, [...lengths, 'scheme', 'degree', 'rank']);
  checkChoice('scheme', options.scheme ?? 'projected', ['projected', 'published']);
  for (const name of lengths) checkPositive(name, options[name] ?? 1);
  for (const name of ['degree', 'rank'] as const) checkInteger(name, options[name] ?? 1, 1);
  const { minStep = 0, maxStep = Infinity } = options;
  if (minStep > maxStep) throw invalid('minStep', `at most maxStep = ${maxStep}`, minStep);
}

/** The compliance's derivative in each scenario, as rows in the given units. It counts `shares` times. */
function derivativesOf({ weigh }: Response, shares: Float64Array, units: Float64Array): RealArray {
  const rows = allocate([shares.length, units.length]);
  shares.forEach((share, s) => {
    if (share === 0) return;
    const { derivative } = weigh(new Float64Array(shares.length).with(s, share));
    rowOf(rows, s).set(derivative.map((g, v) => g / units[v]));
  });
  return rows;
}

/** What a flow carries from one mesh to the next. */
export interface FlowState {
  τ?: number;
  threshold: number;
}

/** The default largest τ, over the flow's own time ε·size/cost. */
const longestShare = 0.1;
/** The default least τ, over the largest. */
const shortestShare = 1e-7;
/** The default first τ, over the largest; the controller soon raises it. */
const firstShare = 1e-3;
/** The reconstruction need not be better than its samples' own noise. */
const fitTolerance = 1e-3;
/** It is made anew in every step, so its sweeps are few. */
const maxFitSweeps = 10;

/** Algorithms 1 and 2 on one mesh. With `reconstructed`, the mean step is read from a train. */
export function* gradientFlow(
  stage: Stage,
  x: Iterate,
  options: FlowOptions & { readonly reconstructed: boolean; readonly carried: FlowState },
): Solves<Status> {
  const { structure, run } = stage;
  const { β, ε, size, masses, mesh } = structure;
  const { change = 0.02, thresholdStep, degree = 2, rank, carried } = options;
  const laws = [...structure.loadLaws, ...structure.materialLaws];
  const count = laws.length > 0 ? stage.samples : 1;
  const published = options.scheme === 'published';
  const equation = gradientEquation(structure, published ? 'consistent' : 'lumped');
  const changes: number[] = [];
  let stop = reasonToStop(stage);
  while (!stop) {
    const { φ } = x;
    const random = createRandom(run.seed, `flow ${run.history.length}`);
    const points = drawPoints(laws, count, random, 'random');
    const response = yield* respond(structure, scenariosAt(structure, points), φ);
    const { conditionalValueAtRisk: compliance, ...risk } = measureRisk(response.compliances, β);
    if (compliance === 0) return 'only-zeros';
    const energy = interfaceEnergy(structure, φ);
    const γ = structure.γ ?? balancedWeight(compliance, energy.value, x.γ);
    const cost = compliance + γ * energy.value;
    const shared = energy.derivative.map((g) => γ * g);
    const gradient = plus(shared, 1, response.weigh(risk.tailWeights).derivative);
    [x.γ, x.error] = [γ, stationarity(structure, φ, gradient, cost)];
    x.solved = { structure, φ, response };
    if (x.error <= run.tolerance) return 'converged';
    const natural = (ε * size) / cost;
    const longest = options.maxStep ?? longestShare * natural;
    const limited = (τ: number): number =>
      Math.max(options.minStep ?? shortestShare * longest, Math.min(longest, τ));
    const τ = limited(carried.τ ?? options.firstStep ?? firstShare * longest);

    // 1. The adjoint of a sample is its displacement over 1 − β past the threshold, and else zero.
    const threshold = thresholdStep === undefined ? risk.valueAtRisk : carried.threshold;
    const weights =
      thresholdStep === undefined
        ? risk.tailWeights
        : response.compliances.map((c) => (c > threshold ? 1 / ((1 - β) * count) : 0));
    carried.threshold += ((thresholdStep ?? 0) / ε) * weights.reduce((sum, w) => sum + w, -1);

    // 2. The step is linear in the derivative, so the mean of the steps is the step of the mean.
    let mean = thresholdStep ? plus(shared, 1, response.weigh(weights).derivative) : gradient;
    let fit = {};
    if (options.reconstructed && laws.length > 0) {
      const centres = { shape: [laws.length + 1, laws.length], data: probePoints(laws) };
      const probed = yield* respond(structure, scenariosAt(structure, centres), φ);
      // Without these units the peaks at supports and loads would take up all the ranks.
      const units = gradient.map((g, v) => Math.abs(g - shared[v]) + (masses[v] * cost) / size);
      const { maxSeconds, signal } = run.forwarded();
      const train = reconstruct(
        {
          laws,
          points: points.data,
          values: derivativesOf(
            response,
            weights.map((w) => w * count),
            units,
          ),
          probes: derivativesOf(probed, new Float64Array(laws.length + 1).fill(1), units),
        },
        {
          degree,
          rank,
          maxRank: rank ?? 6,
          tolerance: fitTolerance,
          maxIterations: maxFitSweeps,
          seed: run.seed,
          maxSeconds,
          signal,
        },
      );
      const interrupted = run.interruption();
      if (interrupted) return interrupted;
      mean = shared.map((g, v) => g + units[v] * train.mean[v]);
      fit = { reconstructionError: train.error };
    }
    if (!published)
      mean = descended(structure, φ, mean, τ / ε).map(
        (end, v) => ((φ[v] - end) * masses[v] * ε) / τ,
      );

    // 3. Step and project, and set the next step by how much this one changed.
    x.φ = admissible(structure, equation(φ, mean, τ, γ));
    changes.push(relativeChange(structure, φ, x.φ));
    carried.τ = limited(τ * timeStepRatio(changes, change));
    const [figures, vertices] = [{ cost, compliance, interfaceWeight: γ }, mesh.vertexCount];
    run.step({ error: x.error, ...figures, vertices, timeStep: τ, threshold, ...fit });
    const stationary = (changes[changes.length - 1] * natural) / τ < run.tolerance / 10;
    stop = stationary && laws.length === 0 ? 'stalled' : reasonToStop(stage);
  }
  return stop;
}
