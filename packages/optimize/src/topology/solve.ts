import { Interruption } from '@ranktrain/blackbox';
import type { Controls, Status } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  invalid,
  isRecord,
  iterationControls,
  type Run,
  within,
} from '@ranktrain/core/authoring';
import type { Coefficient } from '@ranktrain/fem';
import { isField } from '../random-data/nodal.js';
import { type OptimizationOutcome, OptimizationRun } from '../common/history.js';
import { inner } from '../common/vectors.js';
import { warnOfDesign, warnOfStall } from './advice.js';
import {
  assessed,
  assessedBy,
  type AssessedDesign,
  designOn,
  samplesOf,
  type SamplingOptions,
  samplingOptions,
  solveHere,
  solverOf,
  unassessed,
} from './assess.js';
import { admissible, balancedWeight } from './mechanics/phase-field.js';
import { type Solves, statusOfFailure } from './mechanics/response.js';
import { type Structure, structureOf } from './mechanics/structure.js';
import { descend } from './methods/descent.js';
import {
  checkFlowOptions,
  type FlowOptions,
  type FlowState,
  gradientFlow,
} from './methods/flow.js';
import { meshAround } from './methods/remesh.js';
import type { Iterate, TopologyStep } from './methods/stage.js';
import { checkShare, type TopologyProblem } from './problem.js';

/**
 * Options of {@link optimizeTopology}. The `tolerance`, by default 1e-3, is on the relative change
 * of the design in a projected gradient step of length |D|/J. A mesh gets 2,000 iterations by
 * default, or 300 of a flow.
 */
export interface TopologyOptions
  extends SamplingOptions, Pick<Controls, (typeof iterationControls)[number]> {
  /**
   * Projected quasi-Newton descent on fixed Sobol samples; or the Allen–Cahn flow, whose mean step comes
   * from fresh Monte Carlo samples (224 by default), or from a train that is fitted to them.
   * @defaultValue 'descent'
   */
  readonly method?: 'descent' | 'flow' | 'reconstruction';
  /** Settings of the last two. */
  readonly flow?: FlowOptions;
  /** How many times to rebuild the mesh around the design, with twice the vertices. @defaultValue 0 */
  readonly refinements?: number;
  /** The fraction of Dörfler's marking. @defaultValue 0.4 */
  readonly marking?: number;
  /** A first design, or an earlier result. @defaultValue the volume fraction everywhere */
  readonly start?: Coefficient | TopologyResult;
}

/** An optimised design. Its risks and `cost` are from fresh samples, four times as many. */
export interface TopologyResult extends AssessedDesign, OptimizationOutcome<TopologyStep> {
  /** γ, as given or as it was balanced. */
  readonly interfaceWeight: number;
}

const isResult = (start: unknown): start is TopologyResult =>
  isRecord(start) && 'status' in start && isField(start.design);

/** Says why the bounds leave no design of the right volume, if they do not. */
function volumeFault({ box, masses, size, m }: Structure): string | undefined {
  const [least, most] = [box.lower, box.upper].map((φ) => inner(masses, φ) / size);
  if (m > least - 1e-12 && m < most + 1e-12) return undefined;
  return `The bounds allow volume fractions from ${least.toPrecision(4)} to ${most.toPrecision(4)}, not ${m}.`;
}

/** The samples of the mean displacement that guides a new mesh, which needs few digits. */
const remeshSamples = 64;
/** With a certain material, loads cost no solves, so the result is assessed on this many. */
const finalLoadSamples = 2 ** 14;

/** The whole optimisation, which leaves its solves to the caller. */
export function optimization(
  problem: TopologyProblem,
  options: TopologyOptions,
): { work: Solves<TopologyResult>; run: Run } {
  const own = ['method', 'flow', 'refinements', 'marking', 'start'];
  checkOptions(options, [...iterationControls, ...samplingOptions, ...own]);
  const methods = ['descent', 'flow', 'reconstruction'] as const;
  const method = checkChoice('method', options.method ?? 'descent', methods);
  const { flow = {}, start } = options;
  if (method === 'descent' && options.flow)
    throw invalid('flow', "nothing, as the method is 'descent'", flow);
  within('flow', () => checkFlowOptions(flow));
  const refinements = checkInteger('refinements', options.refinements ?? 0, 0, 10);
  const marking = options.marking === 1 ? 1 : checkShare('marking', options.marking ?? 0.4);
  const run = new OptimizationRun<TopologyStep>(options, {
    tolerance: 1e-3,
    maxIterations: (method === 'descent' ? 2000 : 300) * (refinements + 1),
  });
  const [solver, earlier] = [solverOf(options), isResult(start) ? start : undefined];
  let structure = structureOf(problem, solver, earlier?.design.space.mesh, run);
  const samples = samplesOf(structure, {
    samples: options.samples ?? (method === 'descent' ? undefined : 224),
  });
  if (method === 'reconstruction') {
    checkInteger('samples', samples, 10);
    const discrete = [...structure.loadLaws, ...structure.materialLaws].find((law) => law.atoms);
    if (discrete)
      throw invalid('variables', 'continuous laws, for a reconstruction', discrete.spec);
  }

  const first = earlier?.design ?? (start as Coefficient | undefined) ?? structure.m;
  const x: Iterate = {
    φ: admissible(structure, designOn(structure, 'start', first)),
    γ: structure.γ ?? (earlier?.interfaceWeight || undefined),
    error: Infinity,
  };
  const carried: FlowState = { threshold: earlier?.history.at(-1)?.threshold ?? 0 };
  /** Optimises, and rebuilds the mesh around the design, in turn. */
  function* onEachMesh(): Solves<Status> {
    for (let level = 0; ; level++) {
      const fault = volumeFault(structure);
      if (fault) {
        run.warn(fault);
        return 'infeasible';
      }
      const spent = run.history.length;
      const until = spent + (run.maxIterations - spent) / (refinements + 1 - level);
      const stage = { structure, run, samples, until };
      const ending = yield* method === 'descent'
        ? descend(stage, x)
        : gradientFlow(stage, x, { ...flow, carried, reconstructed: method === 'reconstruction' });
      if (level === refinements && ending === 'stalled') warnOfStall(x, run, method);
      if (level === refinements || ending === 'only-zeros') return ending;
      const stop = run.exhaustion();
      if (stop) return stop;

      const few = Math.min(samples, remeshSamples);
      const { design, displacement } = yield* assessed(structure, x.φ, few, run.seed);
      const mesh = meshAround(
        problem.mesh,
        design,
        displacement,
        2 * design.space.size,
        marking,
        run,
      );
      structure = structureOf(problem, solver, mesh, run);
      [x.φ, x.error] = [admissible(structure, designOn(structure, 'design', design)), Infinity];
    }
  }

  function* work(): Solves<TopologyResult> {
    let status: Status;
    let result: AssessedDesign;
    try {
      status = yield* onEachMesh();
    } catch (thrown) {
      status = statusOfFailure(thrown, run);
    }
    try {
      const finalSamples = Math.max(
        4 * samples,
        structure.materialLaws.length > 0 ? 0 : finalLoadSamples,
      );
      result = yield* assessed(structure, x.φ, finalSamples, run.seed);
      warnOfDesign(structure, result, run);
    } catch (thrown) {
      const { solved } = x;
      const late = thrown instanceof Interruption && solved;
      if (late)
        run.warn(
          'No time was left for fresh samples, so the figures are from those that were designed for.',
        );
      else status = statusOfFailure(thrown, run);
      if (thrown instanceof Interruption && !solved)
        run.warn('No time was left to solve for the first design, so its figures are NaN.');
      result = late
        ? assessedBy(solved.structure, solved.φ, solved.response)
        : unassessed(structure, x.φ);
    }
    if (status === 'only-zeros')
      run.warn('No load does any work, so every design is as stiff as this one.');
    const { conditionalValueAtRisk: risk, interfaceEnergy: energy } = result;
    const γ = x.γ ?? balancedWeight(risk, energy);
    return { ...result, interfaceWeight: γ, ...run.conclude(status, x.error, risk + γ * energy) };
  }
  return { work: work(), run };
}

/**
 * Distributes material so that a structure is stiff, also under rare loads and weak material.
 * The result is a local minimum, within its bounds and of the right volume whatever the status.
 *
 * @throws RanktrainError before any solve, if the supports leave a rigid motion free.
 * @see Eigel, Neumann, Schneider and Wolf, WIAS Preprint 2362 (2016).
 * @example
 * optimizeTopology({
 *   mesh: boxMesh([40, 20], { max: [2, 1] }),
 *   supports: [{ on: 'left' }],
 *   loads: [{ on: { min: [2, 0.4], max: [2, 0.6] }, traction: [0, -1] }],
 *   lambda: 1,
 *   mu: 1,
 *   volumeFraction: 0.4,
 * });
 */
export function optimizeTopology(
  problem: TopologyProblem,
  options: TopologyOptions = {},
): TopologyResult {
  const { work, run } = optimization(problem, options);
  return solveHere(work, run);
}
