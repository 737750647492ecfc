import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { Field } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { dot, type RealTrain } from '@ranktrain/tt';
import { firstControl, scattered } from '../../random-data/nodal.js';
import { project } from '../../common/bounds.js';
import { plus, weightedNorm } from '../../common/vectors.js';
import type { TensorSpace } from '../discretization/space.js';
import { mapSpace } from '../discretization/trains.js';
import { adjointEquation, stateEquation } from '../state/equation.js';
import { type Estimate, estimate } from '../state/estimator.js';
import { isUsable, type Solved, solveEquation } from '../state/newton.js';
import { MeanProblem } from './mean-problem.js';
import { type Operators, operatorsOf } from './operators.js';

/** First guesses of state and adjoint. */
export interface Guesses {
  readonly y: RealTrain;
  readonly z: RealTrain;
}

/** What `make` returns, made when it is first wanted. */
function lazy<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** The size of a control is at least this share of the adjoint's fluctuation, in its units. */
const leastSize = 1e-4;

/** A control with its state and cost. The adjoint and the estimates follow when they are asked for. */
export class ControlPoint {
  readonly state: Solved;
  /** The root mean square of ‖Q(y − target)‖. */
  readonly misfit: number;
  readonly cost: number;
  readonly adjoint: () => Solved;
  readonly stateError: () => Estimate;
  readonly adjointError: () => Estimate;
  /** The cost's derivative by each entry of u: the mass times γu − D E[z]. */
  readonly derivative: () => Float64Array;
  readonly mean: () => MeanProblem = lazy(
    () => new MeanProblem(this.operators, this.state, this.adjoint()),
  );
  /** What the solves' residuals may hide of χ. */
  readonly noise: () => number = lazy(() => this.mean().noise());

  constructor(
    readonly space: TensorSpace,
    readonly operators: Operators,
    readonly u: Float64Array,
    guesses: Guesses,
    readonly accuracy: number,
    private readonly run: Run,
  ) {
    const { actuator, sensor, target, targetSquare, adjointLoad, mass, γ } = operators;
    const actuation = { loadMap: actuator, train: space.certain(u.map((value) => -value)) };
    this.state = solveEquation(stateEquation(space, [actuation], run), guesses.y, accuracy, run);

    const [y, terms] = [this.state.x, space.model.target];
    const wanted = { loadMap: target, train: space.factorTrain(terms, -1), terms };
    const overlap = dot(
      y,
      mapSpace(wanted.train, (U) => sparse.multiply(target.load, U)),
    );
    this.misfit = Math.sqrt(
      Math.max(0, space.norms(y, sensor.load).norm ** 2 + 2 * overlap + targetSquare),
    );
    this.cost = (this.misfit ** 2 + γ * weightedNorm(u, mass) ** 2) / 2;

    const equation = adjointEquation(space, y, [{ loadMap: sensor, train: y }, wanted], run);
    this.adjoint = lazy(() => solveEquation(equation, guesses.z, accuracy, run));
    this.stateError = lazy(() => estimate(this.state, run));
    this.adjointError = lazy(() => estimate(this.adjoint(), run));
    this.derivative = lazy(() =>
      plus(
        u.map((value, i) => γ * mass[i] * value),
        -1,
        sparse.multiply(adjointLoad, space.mean(this.adjoint().x)),
      ),
    );
  }

  /** Its own solutions, to start from. */
  get guesses(): Guesses {
    return { y: this.state.x, z: this.adjoint().x };
  }

  /** The control at all vertices. */
  get control(): Field<'scalar'> {
    const { elements, vertices } = this.operators;
    return { space: elements.space, values: scattered(elements.space.size, vertices, this.u) };
  }

  /** Whether its cost and gradient mean something. */
  get usable(): boolean {
    return isUsable(this.state) && isUsable(this.adjoint());
  }

  /** How the worse of its two solves ended. */
  get status(): Status {
    const { status } = this.state;
    return status === 'converged' || (isUsable(this.state) && !this.usable)
      ? this.adjoint().status
      : status;
  }

  /** Another control in the same space. */
  movedTo(u: Float64Array, accuracy: number): ControlPoint {
    return new ControlPoint(this.space, this.operators, u, this.guesses, accuracy, this.run);
  }

  /** The same control in another space. */
  carriedTo(space: TensorSpace, accuracy: number): ControlPoint {
    const [carry, { y, z }] = [space.from(this.space), this.guesses];
    let { operators, u } = this;
    if (space.elements !== operators.elements) {
      operators = operatorsOf(operators.problem, space.model, space.elements);
      u = firstControl(this.control, operators.box, space.elements.mesh, operators.vertices);
    }
    return new ControlPoint(space, operators, u, { y: carry(y), z: carry(z) }, accuracy, this.run);
  }

  /** P(u − ∇J/γ), which is u at the optimum. */
  get projected(): Float64Array {
    const { box, mass, γ } = this.operators;
    return project(
      box,
      this.derivative().map((g, i) => this.u[i] - g / (γ * mass[i])),
    );
  }

  /** χ, the distance from there. */
  get criticality(): number {
    return weightedNorm(plus(this.u, -1, this.projected), this.operators.mass);
  }

  /** The size of the control. One that is nearly 0 is measured by the part of the adjoint that cancels in the mean. */
  get size(): number {
    const [{ mass, γ, gains, elements }, { x }] = [this.operators, this.adjoint()];
    const fluctuating = (gains.actuator * this.space.norms(x, elements.nodal.load).fluctuation) / γ;
    return Math.max(
      weightedNorm(this.u, mass),
      weightedNorm(this.projected, mass),
      leastSize * fluctuating,
    );
  }

  /** χ, with what the solves' residuals may hide of it, beside the control. */
  get error(): number {
    const most = this.criticality + this.noise();
    return most && most / Math.max(this.size, most / 2);
  }
}
