import { maxAbs } from '@ranktrain/core/ndarray';
import { range, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { weightedNorm } from '../../common/vectors.js';
import { meanResidual } from '../state/equation.js';
import type { Solved } from '../state/newton.js';
import type { Operators } from './operators.js';

/** The deterministic problem, linearised at the mean state and adjoint. */
export class MeanProblem {
  /** Solves with the Jacobian of the state equation. */
  private readonly solve: (load: Float64Array) => Float64Array;
  /** The Lagrangian's second derivative by the state. */
  private readonly W: sparse.RealSparseMatrix;

  constructor(
    private readonly operators: Operators,
    private readonly state: Solved,
    private readonly adjoint: Solved,
  ) {
    const { space } = state.equation;
    const { lumped, referenceMatrix } = space.elements;
    const [y, z] = [state, adjoint].map(({ x }) => space.mean(x));
    const φ = (order: 1 | 2): Float64Array =>
      y.map(space.model.reaction?.derivative(order, maxAbs(y)) ?? (() => 0));
    const slopes = φ(1).map((slope, i) => lumped[i] * Math.max(0, slope));
    const curvatures = φ(2).map((curvature, i) => lumped[i] * curvature * z[i]);
    const factor = sparse.cholesky(sparse.add(referenceMatrix, sparse.fromDiagonal(slopes)));
    this.solve = (load) => sparse.solve(factor, load);
    this.W = sparse.add(operators.sensor.load, sparse.fromDiagonal(curvatures));
  }

  /** The product with the reduced Hessian, with or without its term in φ″. */
  hessian(withCurvature: boolean): (s: Float64Array) => Float64Array {
    const { actuator, adjointLoad, sensor, mass, γ } = this.operators;
    return (s) => {
      const δy = this.solve(sparse.multiply(actuator.load, s));
      const δz = this.solve(sparse.multiply(withCurvature ? this.W : sensor.load, δy));
      return sparse.multiply(adjointLoad, δz).map((value, i) => value + γ * mass[i] * s[i]);
    };
  }

  /**
   * How far the residuals r and s of state and adjoint move D E[z]/γ. Their means pass through the
   * mean equations. The rest of them counts only as far as 1/κ and 1/κ² vary.
   */
  noise(): number {
    const { adjointLoad, mass, γ } = this.operators;
    const { space } = this.state.equation;
    const ofAdjoint = (s: Float64Array): number => {
      const change = sparse.multiply(adjointLoad, this.solve(s)).map((g, i) => g / (γ * mass[i]));
      return weightedNorm(change, mass);
    };
    const ofState = (r: Float64Array): number => ofAdjoint(sparse.multiply(this.W, this.solve(r)));
    const effects = ({ x, densities, sketch }: Solved, effectOf: typeof ofState): number[] => {
      const loads = sparse.multiply(space.elements.referenceMatrix, space.elements.right(sketch));
      const columns = range(0, sketch.shape[1]).map((j) => take(loads, 1, [j]).data);
      return [effectOf(meanResidual(space, x, densities)), Math.hypot(...columns.map(effectOf))];
    };
    const [meanOfR, allOfR] = effects(this.state, ofState);
    const [meanOfS, allOfS] = effects(this.adjoint, ofAdjoint);
    // The moments are those of κ = κ_ref(1 + σξ), whose gain is g. The factor 2 is for other laws.
    const g = maxAbs(space.positivity.gains);
    const deviation = g * Math.sqrt((1 - g ** -2) / 3);
    return 2 * (g * (g * meanOfR + meanOfS) + deviation * (2 * g ** 2 * allOfR + allOfS));
  }
}
