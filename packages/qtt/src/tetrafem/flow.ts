import type { Controls, Outcome, Status } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkFunction,
  checkOptions,
  checkPositive,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/internal';
import { apply, dot, mean, hadamard, zeros } from '@ranktrain/tt';
import { checkSameShape, maxRankOf } from '@ranktrain/tt/internal';
import { givenVelocity, meanOver, mixingIndex, resolutionOf } from './conditions.js';
import { Ledger } from './constrained.js';
import { domainOf } from './domain.js';
import { nodalValues, type PlaneFunction } from './fields.js';
import { type FlowState, Projection } from './projection.js';
import { checkSpace, type PatchSpace } from './space.js';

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

/**
 * Steps the Navier–Stokes equations by Chorin's projection, with every field a train throughout.
 *
 * @throws RanktrainError if `step` is past the limit of stability.
 * @see Kornev, Dolgov, Pinto, Pflitsch, Perelshtein and Melnikov, on TetraFEM.
 */
export function solveFlow(problem: FlowProblem, options: FlowOptions = {}): Flow {
  checkOptions(problem, ['space', 'viscosity', 'density', 'diffusivity', 'initial', 'to'], 'field');
  checkOptions(options, [...iterationControls, 'maxRank', 'step', 'scheme', 'start', 'onStep']);
  const { space, initial = {} } = problem;
  checkSpace(space);
  checkOptions(initial, ['u', 'v', 'concentration'], 'field');
  const { start, onStep = () => undefined } = options;
  checkFunction('onStep', onStep);
  if (start) checkSameShape(start.pressure.shape, space.shape, ['start', 'the space']);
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
    f === 0 ? zeros(space.shape) : nodalValues(space, f, { tolerance: run.tolerance });
  const first = start ?? {
    time: 0,
    velocity: [field(initial.u), field(initial.v)],
    pressure: field(),
  };
  const domain = domainOf(space.patches);
  const given = givenVelocity(domain, space.bits);
  const speedOf = ({ velocity }: FlowState): number =>
    Math.sqrt(velocity.reduce((sum, u) => sum + mean(hadamard(u, u)), 0));
  const speed = Math.max(given.speed, 2 * speedOf(first));

  // The consistent mass matrix makes the viscous limit twelve times stricter than Δx²/ν on square cells.
  const { width, stiffness } = resolutionOf(domain, space.bits);
  const diffusions = [viscosity, diffusivity ?? viscosity];
  const viscous = 1 / (6 * Math.max(...diffusions) * stiffness);
  const convective = Math.min(width / speed, (2 * Math.min(...diffusions)) / speed ** 2);
  const longest = checkPositive('step', options.step ?? 0.8 * Math.min(viscous, convective));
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
  if (diffusivity && (speed * width) / diffusivity > 10)
    run.warn(
      'The mesh is too coarse for this diffusivity, so the concentration may oscillate. Use more bits.',
    );
  const steps = Math.ceil((duration / longest) * (1 - 1e-12));

  const ledger = new Ledger();
  const step = duration / steps;
  const scheme = new Projection(
    space,
    domain,
    given.values,
    {
      viscosity,
      density,
      diffusivity,
      step,
      constrained,
      tolerance: run.tolerance,
      maxRank: options.maxRank,
    },
    ledger,
  );
  let state = scheme.imposed({
    ...first,
    concentration: diffusivity ? (start?.concentration ?? field(initial.concentration)) : undefined,
  });
  let status: Status | undefined;
  for (let k = 0; k < steps && !(status ??= run.exhaustion()); k++) {
    const next = scheme.advance(state);
    if (speedOf(next) > 20 * speed) {
      status = 'diverged';
      run.warn(
        `The flow blew up at time ${next.time.toPrecision(3)}. Take a shorter step, or more bits.`,
      );
      break;
    }
    state = next;
    run.record({ error: ledger.error, rank: Math.max(...state.velocity.map(maxRankOf)) });
    onStep(state);
  }

  for (const warning of ledger.warnings) run.warn(warning);
  const { time, velocity, pressure, concentration } = state;
  return {
    time,
    velocity,
    pressure,
    concentration,
    step,
    kineticEnergy: velocity.reduce((sum, u) => sum + dot(u, apply(space.mass, u)) / 2, 0),
    inletPressure: meanOver(
      domain,
      space.bits,
      domain.edges.filter((edge) => edge.given.inlet),
      pressure,
    ),
    mixing: concentration && mixingIndex(domain, space.bits, concentration),
    ...run.finish(status ?? ledger.status, ledger.error),
  };
}
