// Chorin's projection with explicit Euler steps.
import { sizeOf } from '@ranktrain/core/ndarray';
import { apply, norm, ones, type RealOperator, type RealTrain, round } from '@ranktrain/tt';
import { operatorAsTrain } from '@ranktrain/tt/internal';
import type { Arithmetic, FieldSolver } from './arithmetic.js';
import { givenConcentration, holdsConcentration, isOutlet } from './conditions.js';
import type { Domain, Edge } from './domain.js';
import type { PatchSpace } from './space.js';
import { continuity } from './stitching.js';

/** The flow at one time. */
export interface FlowState<V = RealTrain> {
  /** The time reached. */
  readonly time: number;
  /** The components along x and y. */
  readonly velocity: V[];
  /** Zero at the outlets, or on average if there are none. */
  readonly pressure: V;
  /** If the problem has a diffusivity. */
  readonly concentration?: V;
}

/** The same state with each field in another form. */
export function mapState<V, W>(state: FlowState<V>, convert: (x: V) => W): FlowState<W> {
  return {
    time: state.time,
    velocity: state.velocity.map(convert),
    pressure: convert(state.pressure),
    concentration: state.concentration ? convert(state.concentration) : undefined,
  };
}

export interface Settings {
  readonly viscosity: number;
  readonly density: number;
  readonly diffusivity: number | undefined;
  readonly step: number;
  /** The largest that is expected. */
  readonly speed: number;
  readonly constrained: boolean;
}

/** How one kind of field meets the boundary. */
interface BoundaryTreatment<V> {
  /** Clears the nodes whose values are given. */
  readonly free: (x: V) => V;
  readonly given: V[];
  /** Inverts the mass matrix. */
  readonly solver: FieldSolver<V>;
}

export class Projection<V> {
  private readonly fields: Arithmetic<V>;
  private readonly settings: Settings;
  private readonly operators: Record<'mass' | 'stiffness', (x: V) => V>;
  private readonly derivatives: ((x: V) => V)[];
  /** The root mean square of the singular values, of the mass matrix and of each derivative. */
  private readonly gains: { mass: number; derivatives: number[] };
  private readonly solvers: Record<'mass' | 'pressure', FieldSolver<V>>;
  private readonly velocity: BoundaryTreatment<V>;
  private readonly solute: BoundaryTreatment<V> | undefined;
  /** The last two results of each solve, from which its next one is extrapolated. */
  private readonly memory = new Map<string, V[]>();

  constructor(
    fields: Arithmetic<V>,
    space: PatchSpace,
    domain: Domain,
    given: RealTrain[],
    settings: Settings,
  ) {
    const { mass, stiffness, derivatives, shape } = space;
    [this.fields, this.settings] = [fields, settings];
    this.operators = { mass: fields.operator(mass), stiffness: fields.operator(stiffness) };
    this.derivatives = derivatives.map((D) => fields.operator(D));
    const gain = (A: RealOperator): number => norm(operatorAsTrain(A)) / Math.sqrt(sizeOf(shape));
    this.gains = { mass: gain(mass), derivatives: derivatives.map(gain) };

    const projector = (fixed: (edge: Edge) => boolean): RealOperator =>
      continuity(domain, space, fixed);
    const all = projector(() => false);
    const closed = !domain.edges.some(isOutlet);
    const weights = closed ? round(apply(all, apply(mass, ones(shape)))).train : undefined;
    this.solvers = {
      mass: fields.solver(mass, all),
      pressure: fields.solver(stiffness, projector(isOutlet), weights),
    };
    const held = (
      F: RealOperator,
      values: RealTrain[],
      constrained: boolean,
    ): BoundaryTreatment<V> => ({
      free: fields.operator(F),
      given: values.map((x) => fields.fromTrain(x)),
      solver: constrained ? fields.solver(mass, F) : this.solvers.mass,
    });
    const walls = projector((edge) => !isOutlet(edge));
    this.velocity = held(walls, given, settings.constrained);
    this.solute = settings.diffusivity
      ? held(projector(holdsConcentration), [givenConcentration(domain, space)], true)
      : undefined;
  }

  private solve(name: string, solver: FieldSolver<V>, load: V, magnitude: number): V {
    const { fields } = this;
    const past = this.memory.get(name) ?? [];
    const start = (): V | undefined =>
      past.length < 2
        ? past.at(0)
        : fields.round(fields.add(fields.scale(past[0], 2), -1, past[1]));
    const solution = solver(load, { start, magnitude });
    this.memory.set(name, [solution, ...past.slice(0, 1)]);
    return solution;
  }

  /** q after a step of convection and diffusion. `size` is the norm of the whole field of which it is a part. */
  private transported(
    name: string,
    [q, size]: [V, number],
    velocity: V[],
    diffusivity: number,
    held: BoundaryTreatment<V>,
  ): V {
    const { fields, operators, solvers } = this;
    const { step, speed } = this.settings;
    const magnitude = (this.gains.mass * size) / step;
    const [alongX, alongY] = this.derivatives.map((D, k) =>
      fields.product(
        velocity[k],
        this.solve(`${name} ${k}`, solvers.mass, D(q), speed && magnitude / speed),
      ),
    );
    const convection = fields.round(fields.add(alongX, 1, alongY));
    const load = fields.add(operators.mass(convection), diffusivity, operators.stiffness(q));
    return fields.round(fields.add(q, -step, this.solve(name, held.solver, load, magnitude)));
  }

  /** The state with the boundary's values in place of its own. */
  imposed(state: FlowState<V>): FlowState<V> {
    const { fields, solute } = this;
    const impose = ({ free, given }: BoundaryTreatment<V>, x: V, k: number): V =>
      fields.round(fields.add(free(x), 1, given[k]));
    return {
      ...state,
      velocity: state.velocity.map((u, k) => impose(this.velocity, u, k)),
      concentration:
        solute && state.concentration ? impose(solute, state.concentration, 0) : undefined,
    };
  }

  /** A `rough` step solves only as well as its fields are rounded, which leaves noise in the pressure. */
  advance({ time, velocity, concentration }: FlowState<V>, rough: boolean): FlowState<V> {
    const { step, viscosity, density, diffusivity = 0 } = this.settings;
    const { fields, derivatives: D, solute, gains } = this;
    const normOf = (parts: V[]): number =>
      rough ? Math.hypot(...parts.map((x) => fields.norm(x))) : 0;
    const size = normOf(velocity);

    // 1. Predict without the pressure.
    const predicted = velocity.map((u, k) =>
      this.transported(`velocity ${k}`, [u, size], velocity, viscosity, this.velocity),
    );

    // 2. Find the pressure that removes the divergence.
    const divergence = fields.add(D[0](predicted[0]), 1, D[1](predicted[1]));
    const magnitude = (Math.min(...gains.derivatives) * size) / step;
    const p = this.solve(
      'pressure',
      this.solvers.pressure,
      fields.scale(divergence, -1 / step),
      magnitude,
    );

    // 3. Correct.
    const corrected = predicted.map((u, k) =>
      fields.round(
        fields.add(
          u,
          -step,
          this.solve(`gradient ${k}`, this.velocity.solver, D[k](p), (gains.mass * size) / step),
        ),
      ),
    );
    return this.imposed({
      time: time + step,
      velocity: corrected,
      pressure: fields.scale(p, density),
      concentration:
        solute && concentration
          ? this.transported(
              'concentration',
              [concentration, normOf([concentration])],
              velocity,
              diffusivity,
              solute,
            )
          : undefined,
    });
  }
}
