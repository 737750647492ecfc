import type { Status } from '@ranktrain/core';
import { maxAbs, type Run } from '@ranktrain/core/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import type { Field } from '@ranktrain/sg-fem/fem';
import { dot, type RealTrain } from '@ranktrain/tt';
import { firstControl, scattered } from '../../random-data/nodal.js';
import { project } from '../../shared/bounds.js';
import { plus, weightedNorm } from '../../shared/vectors.js';
import type { TensorSpace } from '../discretization/space.js';
import { mapSpace } from '../discretization/trains.js';
import { adjointEquation, meanResidual, stateEquation } from '../state/equation.js';
import { type Estimate, estimate } from '../state/estimator.js';
import { isUsable, type Solved, solveEquation } from '../state/newton.js';
import { type Operators, operatorsOf } from './operators.js';

/** First guesses of state and adjoint. */
export interface Guesses {
  readonly y: RealTrain;
  readonly z: RealTrain;
}

interface Linearized {
  /** With the Jacobian of the state equation. */
  readonly solve: (load: Float64Array) => Float64Array;
  /** The Lagrangian's second derivative by the state. */
  readonly W: sparse.RealSparseMatrix;
}

/** What `make` returns, made when it is first wanted. */
function lazy<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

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
  readonly noise = lazy(() => this.measureNoise());
  private readonly linearized = lazy(() => this.linearize());

  constructor(
    readonly space: TensorSpace,
    readonly operators: Operators,
    readonly u: Float64Array,
    guesses: Guesses,
    readonly accuracy: number,
    private readonly run: Run,
  ) {
    const { actuator, sensor, target, targetSquare, adjointLoad, mass, γ } = operators;
    const pushed = { spread: actuator, train: space.certain(u.map((value) => -value)) };
    this.state = solveEquation(stateEquation(space, [pushed], run), guesses.y, accuracy, run);

    const [y, terms] = [this.state.x, space.model.target];
    const wanted = { spread: target, train: space.factorTrain(terms, -1), terms };
    const overlap = dot(
      y,
      mapSpace(wanted.train, (U) => sparse.multiply(target.load, U)),
    );
    this.misfit = Math.sqrt(
      Math.max(0, space.norms(y, sensor.load).norm ** 2 + 2 * overlap + targetSquare),
    );
    this.cost = (this.misfit ** 2 + γ * weightedNorm(u, mass) ** 2) / 2;

    const equation = adjointEquation(space, y, [{ spread: sensor, train: y }, wanted], run);
    this.adjoint = lazy(() => solveEquation(equation, guesses.z, accuracy, run));
    this.stateError = lazy(() => estimate(this.state));
    this.adjointError = lazy(() => estimate(this.adjoint()));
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

  /** The size of the control. One that is nearly 0 is measured by the pulls of the adjoint that cancel in the mean. */
  get size(): number {
    const [{ mass, γ, gains, elements }, { x }] = [this.operators, this.adjoint()];
    const pull = (gains.actuator * this.space.norms(x, elements.nodal.load).fluctuation) / γ;
    return Math.max(weightedNorm(this.u, mass), weightedNorm(this.projected, mass), 1e-4 * pull);
  }

  /** χ, with what the solves' residuals may hide of it, beside the control. */
  get error(): number {
    const most = this.criticality + this.noise();
    return most && most / Math.max(this.size, most / 2);
  }

  /** The deterministic problem, linearised at the mean state and adjoint. */
  private linearize(): Linearized {
    const { sensor, elements } = this.operators;
    const [y, z] = [this.state.x, this.adjoint().x].map((x) => this.space.mean(x));
    const at = (order: 1 | 2): Float64Array =>
      y.map(this.space.model.reaction?.derivative(order, maxAbs(y)) ?? (() => 0));
    const slopes = at(1).map((slope, i) => elements.lumped[i] * Math.max(0, slope));
    const factor = sparse.cholesky(
      sparse.add(elements.referenceMatrix, sparse.fromDiagonal(slopes)),
    );
    const bends = at(2).map((bend, i) => elements.lumped[i] * bend * z[i]);
    return {
      solve: (load) => sparse.solve(factor, load),
      W: sparse.add(sensor.load, sparse.fromDiagonal(bends)),
    };
  }

  /** How far the mean residuals of both equations move D E[z]/γ. */
  private measureNoise(): number {
    const [{ solve, W }, { adjointLoad, mass, γ }] = [this.linearized(), this.operators];
    const [r, s] = [this.state, this.adjoint()].map(({ x, densities }) =>
      meanResidual(this.space, x, densities),
    );
    const δz = solve(plus(s, -1, sparse.multiply(W, solve(r))));
    return weightedNorm(
      sparse.multiply(adjointLoad, δz).map((g, i) => g / (γ * mass[i])),
      mass,
    );
  }

  /** The product with the Hessian of that deterministic problem, with or without its term in φ″. */
  hessian(withCurvature: boolean): (s: Float64Array) => Float64Array {
    const [{ solve, W }, { actuator, adjointLoad, sensor, mass, γ }] = [
      this.linearized(),
      this.operators,
    ];
    return (s) => {
      const δz = solve(
        sparse.multiply(withCurvature ? W : sensor.load, solve(sparse.multiply(actuator.load, s))),
      );
      return plus(
        sparse.multiply(adjointLoad, δz),
        γ,
        s.map((value, i) => mass[i] * value),
      );
    };
  }
}
