// Chorin's projection with explicit Euler steps.
import {
  add,
  adjoint,
  apply,
  compose,
  diagonalOf,
  mean,
  norm,
  ones,
  type RealOperator,
  type RealTrain,
  round,
  scale,
  scaleOperator,
  subtract,
} from '@ranktrain/tt';
import { assembleOperator } from '@ranktrain/tt/internal';
import { view } from '@ranktrain/core/internal';
import { product } from '../cores/product.js';
import { givenConcentration, holdsConcentration, isOutlet } from './conditions.js';
import { constrainedSolver, type ConstrainedSolver, type Ledger } from './constrained.js';
import type { Domain, Edge } from './domain.js';
import type { PatchSpace } from './space.js';
import { continuity } from './stitching.js';

/** The flow at one time. */
export interface FlowState {
  readonly time: number;
  /** The components along x and y. */
  readonly velocity: RealTrain[];
  readonly pressure: RealTrain;
  /** If the problem has a diffusivity. */
  readonly concentration?: RealTrain;
}

export interface Settings {
  readonly viscosity: number;
  readonly density: number;
  readonly diffusivity: number | undefined;
  readonly step: number;
  readonly constrained: boolean;
  readonly tolerance: number;
  readonly maxRank: number | undefined;
}

export class Projection {
  private readonly space: PatchSpace;
  private readonly settings: Settings;
  private readonly ledger: Ledger;
  private readonly given: RealTrain[];
  private readonly free: RealOperator;
  private readonly solvers: Record<'mass' | 'velocity' | 'pressure', ConstrainedSolver>;
  private readonly solute:
    { free: RealOperator; given: RealTrain; solver: ConstrainedSolver } | undefined;
  /** The last two results of each solve, from which its next one is foreseen. */
  private readonly memory = new Map<string, RealTrain[]>();

  constructor(
    space: PatchSpace,
    domain: Domain,
    given: RealTrain[],
    settings: Settings,
    ledger: Ledger,
  ) {
    [this.space, this.settings, this.ledger, this.given] = [space, settings, ledger, given];
    const projector = (fixed: (edge: Edge) => boolean): RealOperator =>
      continuity(domain, space.bits, fixed);
    // A solve gives a rate, and a step takes only a small part of that.
    const options = {
      tolerance: Math.min(1e-3, 30 * settings.tolerance),
      maxRank: settings.maxRank,
    };
    const all = projector(() => false);
    this.free = projector((edge) => !isOutlet(edge));
    const mass = constrainedSolver(space.mass, all, options, ledger);
    this.solvers = {
      mass,
      velocity: settings.constrained
        ? constrainedSolver(space.mass, this.free, options, ledger)
        : mass,
      pressure: constrainedSolver(
        space.stiffness,
        projector(isOutlet),
        options,
        ledger,
        domain.edges.some(isOutlet) ? [] : [this.meanPenalty(all)],
      ),
    };
    const free = settings.diffusivity === undefined ? undefined : projector(holdsConcentration);
    this.solute = free && {
      free,
      given: givenConcentration(domain, space.bits),
      solver: constrainedSolver(space.mass, free, options, ledger),
    };
  }

  /** The term of rank one that fixes the mean pressure of a closed domain at zero. */
  private meanPenalty(all: RealOperator): RealOperator {
    const { mass, stiffness, shape, bits } = this.space;
    const weights = round(apply(all, apply(mass, ones(shape)))).train;
    const column = assembleOperator(
      weights.cores.map((core) => view(core, [core.shape[0], -1, 1, core.shape[2]])),
    );
    return scaleOperator(
      compose(column, adjoint(column)),
      (mean(diagonalOf(stiffness)) * 4 ** (1 - bits)) / norm(weights) ** 2,
    );
  }

  private round(x: RealTrain): RealTrain {
    const { tolerance, maxRank } = this.settings;
    const { train, status, error } = round(x, { tolerance, maxRank });
    if (status !== 'converged')
      [this.ledger.status, this.ledger.error] = [status, Math.max(this.ledger.error, error)];
    return train;
  }

  private solve(name: string, solver: ConstrainedSolver, load: RealTrain): RealTrain {
    const past = this.memory.get(name) ?? [];
    const start =
      past.length < 2
        ? past.at(0)
        : round(subtract(scale(past[0], 2), past[1]), { tolerance: this.settings.tolerance }).train;
    const solution = solver(load, start);
    this.memory.set(name, [solution, ...past.slice(0, 1)]);
    return solution;
  }

  /** q after a step of convection and diffusion. */
  private transported(
    name: string,
    q: RealTrain,
    velocity: RealTrain[],
    diffusivity: number,
    solver: ConstrainedSolver,
  ): RealTrain {
    const { mass, stiffness, derivatives } = this.space;
    const { tolerance, step } = this.settings;
    const [alongX, alongY] = derivatives.map((D, k) =>
      product(velocity[k], this.solve(`${name} ${k}`, this.solvers.mass, apply(D, q)), tolerance),
    );
    const [convection, diffusion] = [
      round(add(alongX, alongY), { tolerance }).train,
      scale(apply(stiffness, q), diffusivity),
    ];
    const rate =
      solver === this.solvers.mass
        ? add(convection, this.solve(name, solver, diffusion))
        : this.solve(name, solver, add(diffusion, apply(mass, convection)));
    return this.round(subtract(q, scale(rate, step)));
  }

  /** The state with the boundary's values in place of its own. */
  imposed(state: FlowState): FlowState {
    const velocity = state.velocity.map((u, k) =>
      this.round(add(apply(this.free, u), this.given[k])),
    );
    const { solute } = this;
    const concentration =
      solute &&
      state.concentration &&
      this.round(add(apply(solute.free, state.concentration), solute.given));
    return { ...state, velocity, concentration };
  }

  advance({ time, velocity, concentration }: FlowState): FlowState {
    const { step, viscosity, density, diffusivity = 0 } = this.settings;
    const { derivatives } = this.space;

    // 1. Predict without the pressure.
    const predicted = velocity.map((u, k) =>
      this.transported(`velocity ${k}`, u, velocity, viscosity, this.solvers.velocity),
    );

    // 2. Find the pressure that removes the divergence.
    const p = this.solve(
      'pressure',
      this.solvers.pressure,
      scale(
        add(apply(derivatives[0], predicted[0]), apply(derivatives[1], predicted[1])),
        -1 / step,
      ),
    );

    // 3. Correct.
    const corrected = predicted.map((u, k) =>
      this.round(
        subtract(
          u,
          scale(this.solve(`gradient ${k}`, this.solvers.velocity, apply(derivatives[k], p)), step),
        ),
      ),
    );
    const carried =
      this.solute &&
      concentration &&
      this.transported('concentration', concentration, velocity, diffusivity, this.solute.solver);
    return this.imposed({
      time: time + step,
      velocity: corrected,
      pressure: scale(p, density),
      concentration: carried,
    });
  }
}
