import type { Controls, Outcome, Status } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkFunction,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { attempt, sharedControls, stopOf } from '@ranktrain/core/internal';
import { sizeOf } from '@ranktrain/core/ndarray';
import { apply, dot, norm, zeros } from '@ranktrain/tt';
import type { Arithmetic } from './arithmetic.js';
import { givenVelocity, meanOver, mixingIndex, resolutionOf } from './conditions.js';
import { SolveTracker } from './constrained.js';
import { nodalValues, type PlaneFunction } from './fields.js';
import { type FlowState, mapState, Projection } from './projection.js';
import { inSpace } from './relayout.js';
import { checkSpace, domainOfSpace, type PatchSpace } from './space.js';
import { trainArithmetic } from './train-arithmetic.js';
import { mostUncompressedBits, uncompressedArithmetic } from './uncompressed.js';

/** Incompressible flow. The sides of the space's patches give the boundary conditions. */
export interface FlowProblem {
  readonly space: PatchSpace;
  /** Kinematic. */
  readonly viscosity: number;
  /** @defaultValue 1 */
  readonly density?: number;
  /** With it, the flow carries a concentration. */
  readonly diffusivity?: number;
  /** At time 0. All are zero by default. */
  readonly initial?: {
    readonly u?: PlaneFunction;
    readonly v?: PlaneFunction;
    readonly concentration?: PlaneFunction;
  };
  /** The time at which to stop. */
  readonly to: number;
}

/** Options of {@link solveFlow}. The tolerance, 1e-6 by default, is that of each rounding. An iteration is a step. */
export interface FlowOptions extends Omit<Controls, 'maxEvaluations' | 'seed'> {
  /** The longest step. @defaultValue 0.8 of the viscous and convective limits */
  readonly step?: number;
  /** `'printed'` inverts the mass matrix on all nodes and masks afterwards, which pollutes the pressure. @defaultValue 'constrained' */
  readonly scheme?: 'constrained' | 'printed';
  /**
   * `'binary'` is the paper's: every solve is in full, on a mode for each bit. `'train'` also keeps trains
   * throughout, but joins their end modes and solves only as well as it rounds. `'sparse'`
   * takes the same steps uncompressed, on up to 9 bits, and is far quicker where it fits. @defaultValue 'train'
   */
  readonly solver?: 'train' | 'binary' | 'sparse';
  /** An earlier state or result to go on from. */
  readonly start?: FlowState;
  /** Called after each step. */
  readonly onStep?: (state: FlowState) => void;
}

/** The last state. `error` is the largest residual of any solve; those of mesh and step come on top. */
export interface Flow extends FlowState, Outcome {
  /** The step that was taken. */
  readonly step: number;
  /** ½∫|u|². */
  readonly kineticEnergy: number;
  /** The mean pressure over the inlets, if there are any. */
  readonly inletPressure?: number;
  /** Over the outlets, from 0 for separate streams of concentration 0 and 1, to 1 when they are fully mixed. */
  readonly mixing?: number;
}

/** The default step is this share of the limits, which rest on estimates of width and speed. */
const stepSafety = 0.8;
/** Past this cell Péclet number, unstabilised elements oscillate. */
const maxPeclet = 10;
/** The last steps solve in full: two to clear the divergence that rough ones left, and one for the result's pressure. */
const fullSteps = 3;
/** A flow this many times as fast as its data is an instability. */
const blowUpFactor = 20;

/**
 * Steps the Navier–Stokes equations by Chorin's projection, by default with every field a train throughout.
 *
 * @throws RanktrainError if `step` is past the limit of stability.
 * @see Kornev, Dolgov, Pinto, Pflitsch, Perelshtein and Melnikov, on TetraFEM.
 * @example
 * const channel = {
 *   corners: [[0, 0], [2, 0], [2, 1], [0, 1]],
 *   west: { inlet: { speed: 1 } },
 *   east: { outlet: true },
 * };
 * const space = createPatchSpace([channel], { bits: 3 });
 * const { velocity } = solveFlow({ space, viscosity: 0.1, to: 0.1 });
 */
export function solveFlow(problem: FlowProblem, options: FlowOptions = {}): Flow {
  checkOptions(problem, ['space', 'viscosity', 'density', 'diffusivity', 'initial', 'to'], 'field');
  checkOptions(options, [
    ...iterationControls,
    'maxRank',
    'step',
    'scheme',
    'solver',
    'start',
    'onStep',
  ]);
  const { space, initial = {} } = problem;
  checkSpace(space);
  checkOptions(initial, ['u', 'v', 'concentration'], 'field');
  const { onStep } = options;
  if (onStep !== undefined) checkFunction('onStep', onStep);
  const solver = checkChoice('solver', options.solver ?? 'train', [
    'train',
    'binary',
    'sparse',
  ] as const);
  if (solver === 'sparse')
    checkInteger('bits, for the sparse solver', space.bits, 2, mostUncompressedBits);
  const start = options.start && mapState(options.start, (field) => inSpace(space, field, 'start'));
  const run = new Run(options, { tolerance: 1e-6 });
  const [viscosity, density] = [
    checkPositive('viscosity', problem.viscosity),
    checkPositive('density', problem.density ?? 1),
  ];
  const diffusivity =
    problem.diffusivity === undefined
      ? undefined
      : checkPositive('diffusivity', problem.diffusivity);
  const constrained =
    checkChoice('scheme', options.scheme ?? 'constrained', ['constrained', 'printed']) ===
    'constrained';
  const duration = checkPositive(
    'to, less the starting time',
    checkFinite('to', problem.to) - (start?.time ?? 0),
  );

  const field = (f: PlaneFunction = 0): FlowState['pressure'] =>
    f === 0
      ? zeros(space.shape)
      : nodalValues(space, f, { ...sharedControls(run), tolerance: run.tolerance });
  const first = start ?? {
    time: 0,
    velocity: [field(initial.u), field(initial.v)],
    pressure: field(),
  };
  const domain = domainOfSpace(space);
  const given = givenVelocity(domain, space);
  const speedOf = (norms: number[]): number =>
    Math.hypot(...norms) / Math.sqrt(sizeOf(space.shape));
  const speed = Math.max(given.speed, 2 * speedOf(first.velocity.map(norm)));

  // The consistent mass matrix makes the viscous limit twelve times stricter than Δx²/ν on square cells.
  const { width, stiffness } = resolutionOf(domain, space.bits);
  const diffusions = [viscosity, diffusivity ?? viscosity];
  const viscous = 1 / (6 * Math.max(...diffusions) * stiffness);
  const convective = Math.min(width / speed, (2 * Math.min(...diffusions)) / speed ** 2);
  const longest = checkPositive('step', options.step ?? stepSafety * Math.min(viscous, convective));
  if (longest > viscous)
    throw invalid(
      'step',
      `less than ${viscous.toPrecision(3)}, past which diffusion is unstable on this mesh`,
      longest,
    );
  if (longest > convective)
    run.warn(
      `The step is past the convective limit of ${convective.toPrecision(3)}, and may be unstable.`,
    );
  if (diffusivity && (speed * width) / diffusivity > maxPeclet)
    run.warn(
      'The mesh is too coarse for this diffusivity, so the concentration may oscillate. Use more bits.',
    );
  const steps = Math.ceil((duration / longest) * (1 - 1e-9));

  const tracker = new SolveTracker();
  const step = duration / steps;
  const settings = { viscosity, density, diffusivity, step, speed, constrained };
  const concentrated = diffusivity
    ? (start?.concentration ?? field(initial.concentration))
    : undefined;
  // The latest state, which is made a train only when it is asked for.
  let latest = (): FlowState => ({ ...first, concentration: concentrated });
  const last = Math.min(steps, run.maxIterations);
  function march<V>(fields: Arithmetic<V>): Status {
    const scheme = new Projection(fields, space, domain, given.values, settings);
    let state = scheme.imposed(mapState(latest(), (x) => fields.fromTrain(x)));
    latest = () => mapState(state, (x) => fields.toTrain(x));
    for (let k = 0; k < steps; k++) {
      const stop = run.exhaustion();
      if (stop) return stop;
      const next = scheme.advance(state, solver === 'train' && k + fullSteps < last);
      if (!(speedOf(next.velocity.map((u) => fields.norm(u))) <= blowUpFactor * speed)) {
        const when = next.time.toPrecision(3);
        run.warn(`The flow blew up at time ${when}. Take a shorter step, or more bits.`);
        return 'diverged';
      }
      // A running sum would drift, and cost a later run from this state one step more.
      state = { ...next, time: problem.to - (steps - 1 - k) * step };
      const [u, v = 1] = state.velocity.map((x) => fields.rank(x));
      run.record({ error: tracker.error, ...(u && { rank: Math.max(u, v) }) });
      onStep?.(latest());
    }
    return tracker.status;
  }
  const status = attempt(() =>
    solver === 'sparse'
      ? march(uncompressedArithmetic(space.shape, run.tolerance, tracker, run))
      : march(trainArithmetic(space.shape, solver === 'train', tracker, run)),
  );

  for (const warning of tracker.warnings) run.warn(warning);
  const { time, velocity, pressure, concentration } = latest();
  return {
    time,
    velocity,
    pressure,
    concentration,
    step,
    kineticEnergy: velocity.reduce((sum, u) => sum + dot(u, apply(space.mass, u)) / 2, 0),
    inletPressure: meanOver(
      domain,
      space,
      domain.edges.filter((edge) => edge.given.inlet),
      pressure,
    ),
    mixing: concentration && mixingIndex(domain, space, concentration),
    ...run.finish(status ?? stopOf(run), tracker.error),
  };
}
