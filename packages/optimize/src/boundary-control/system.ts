import type { RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { type LinearMap, solveDense } from '@ranktrain/linalg';
import {
  arraySpace,
  recyclingInverse,
  refine,
  solverOf,
  substitute,
  times,
  twoSidedProduct,
} from '@ranktrain/linalg/internal';
import { addScaled, identity } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { kroneckerFactor } from '@ranktrain/sg-fem/internal';
import { type Box, projectedStep } from '../common/bounds.js';
import { inner, plus } from '../common/vectors.js';
import type { Blocks, Spatial } from './assembly.js';
import type { Stochastic } from './stochastic.js';

type Operator = (X: RealArray) => RealArray;

/** A control, with the chaos coefficients of state and adjoint at the interior vertices. */
export interface Iterate {
  readonly u: Float64Array;
  readonly Y: RealArray;
  readonly P: RealArray;
}

/** An iterate, with what the optimality conditions say of it. */
export interface Measured extends Iterate {
  readonly cost: number;
  /** The cost's derivative by each entry of u. */
  readonly derivative: Float64Array;
  /** The relative projected gradient. */
  readonly criticality: number;
  /** The largest of that and the relative residuals of state and adjoint. */
  readonly error: number;
}

/** A right-hand side, with the sum of the norms of its terms. */
interface Load {
  readonly b: RealArray;
  readonly scale: number;
}

const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });
const ratio = (part: number, whole: number): number => part && part / Math.max(whole, part);

/** The most steps of conjugate gradients in one solve. */
const mostSteps = 2000;

/**
 * The least scale of a load, as a share of what the boundary values would give without cancelling.
 */
const floorShare = 1e-3;

/** The Galerkin equations of state, adjoint and gradient. Without data, they are those of increments. */
export class ControlSystem {
  /** 𝒦_II, with the inverse of its approximation 𝒦̂. */
  readonly stiffness: LinearMap<RealArray>;
  /** A diagonal like the reduced Hessian's least possible: the lumped α M∂ + M_BB. */
  readonly metric: Float64Array;
  /** Steps of conjugate gradients so far. */
  steps = 0;
  /** The stochastic half of the preconditioner. */
  private readonly mixed: Operator;
  private readonly K: Pick<Blocks<Operator>, 'IB' | 'BI'>;
  private readonly M: Blocks<Operator>;
  /** Symmetry can cancel a whole load, so its scale is at least so much of the boundary values. */
  private readonly floors: Readonly<Record<'K' | 'M', number>>;

  constructor(
    readonly spatial: Spatial,
    readonly stochastic: Stochastic,
    kronecker = false,
  ) {
    const [{ K, M, mean, meanFactor }, { G, size }] = [spatial, stochastic];
    const galerkin = (matrices: sparse.RealSparseMatrix[]): Operator =>
      twoSidedProduct(matrices.map((A, k) => [A, G[k]]));
    const factor = kronecker && solveDense(kroneckerFactor(K.II, G, mean), identity(size));
    this.mixed = factor ? (Z) => times(Z, factor) : (Z) => Z;
    this.stiffness = {
      space: arraySpace(),
      apply: galerkin(K.II),
      precondition: (R) => this.mixed(substitute(meanFactor, R) as RealArray),
    };
    this.K = { IB: galerkin(K.IB), BI: galerkin(K.BI) };
    this.M = {
      II: galerkin([M.II]),
      IB: galerkin([M.IB]),
      BI: galerkin([M.BI]),
      BB: galerkin([M.BB]),
    };
    const floorOf = (A: sparse.RealSparseMatrix): number =>
      (floorShare * norm2(A.values)) / Math.sqrt(A.values.length);
    this.floors = { K: floorOf(mean), M: floorOf(M.II) };
    const ones = new Float64Array(spatial.boundary.length).fill(1);
    this.metric = plus(
      sparse.multiply(M.BB, ones),
      spatial.α,
      sparse.multiply(spatial.boundaryMass, ones),
    );
  }

  /** A control with no state or adjoint yet. */
  bare(u: Float64Array): Iterate {
    const zero = allocate([this.spatial.interior.length, this.stochastic.size]);
    return { u, Y: zero, P: zero };
  }

  /** The coefficients of values that are certain. */
  certain(values: Float64Array): RealArray {
    return times(column(values), this.stochastic.one);
  }

  /** The mean of each row of coefficients. */
  expectation(X: RealArray): Float64Array {
    return times(X, this.stochastic.one, 'plain', 'transpose').data;
  }

  /** The state on the boundary: u + b. */
  trace(u: Float64Array, data: boolean): RealArray {
    const U = this.certain(u);
    return data ? addScaled(U, 1, times(this.spatial.loads.noise, this.stochastic.variables)) : U;
  }

  /** f − 𝒦_IB (u + b). */
  stateLoad(trace: RealArray, data: boolean): Load {
    const lifted = this.K.IB(trace);
    const F = data
      ? times(this.spatial.loads.source, this.stochastic.variables)
      : allocate(lifted.shape);
    return {
      b: addScaled(F, -1, lifted),
      scale: norm2(F.data) + norm2(lifted.data) + this.floors.K * norm2(trace.data),
    };
  }

  /** ∫ (y − target) v, for the v inside or on the boundary. */
  misfit(rows: 'I' | 'B', Y: RealArray, trace: RealArray, data: boolean): Load {
    const MY = addScaled(this.M[`${rows}I`](Y), 1, this.M[`${rows}B`](trace));
    const scale = norm2(MY.data) + this.floors.M * norm2(trace.data);
    if (!data) return { b: MY, scale };
    const target = this.spatial.loads.target[rows];
    return { b: addScaled(MY, -1, this.certain(target)), scale: scale + norm2(target) };
  }

  /** M∂(αu − E[a ∂p/∂n]), in which the co-normal derivative is the adjoint's residual on the boundary. */
  derivative(
    { u, Y, P }: Iterate,
    trace: RealArray,
    data: boolean,
  ): { g: Float64Array; scale: number } {
    const [misfit, flux] = [this.misfit('B', Y, trace, data), this.K.BI(P)];
    const price = sparse
      .multiply(this.spatial.boundaryMass, u)
      .map((value) => this.spatial.α * value);
    return {
      g: plus(price, 1, this.expectation(addScaled(misfit.b, -1, flux))),
      scale: norm2(price) + misfit.scale + norm2(flux.data),
    };
  }

  /** The cost and the residuals of an iterate, as they are for the bounds `box`. */
  measure(x: Iterate, box: Box = this.spatial.box): Measured {
    const [{ u, Y, P }, { α, boundaryMass, loads }] = [x, this.spatial];
    const trace = this.trace(u, true);
    const residual = ({ b, scale }: Load, X: RealArray): [Float64Array, number] => {
      const { data } = addScaled(b, -1, this.stiffness.apply(X));
      return [data, ratio(norm2(data), scale)];
    };
    const [r, state] = residual(this.stateLoad(trace, true), Y);
    const [inside, along] = [this.misfit('I', Y, trace, true), this.misfit('B', Y, trace, true)];
    const [, adjoint] = residual(inside, P);
    const { g, scale } = this.derivative(x, trace, true);
    const projected = projectedStep(box, u, g, this.metric).map((s, i) => s * this.metric[i]);
    const criticality = ratio(norm2(projected), scale);

    const overlap =
      inner(loads.target.I, this.expectation(Y)) + inner(loads.target.B, this.expectation(trace));
    const squares =
      inner(Y.data, inside.b.data) + inner(trace.data, along.b.data) - overlap + loads.targetSquare;
    // The adjoint takes out the first-order effect of the state's residual.
    const cost = (squares + α * inner(u, sparse.multiply(boundaryMass, u))) / 2 + inner(P.data, r);
    return {
      u,
      Y,
      P,
      cost,
      derivative: g,
      criticality,
      error: Math.max(state, adjoint, criticality),
    };
  }

  /** Solves for the state and adjoint of a control, from the guesses beside it. */
  respond(
    { u, Y, P }: Iterate,
    accuracy: number,
    run: Run,
    data = true,
  ): Iterate & { status: Status } {
    let status: Status = 'converged';
    const solve = ({ b, scale }: Load, start: RealArray): RealArray => {
      if (this.stochastic.size === 1) return this.stiffness.precondition(b);
      const krylov = run.nested({
        tolerance: (accuracy * scale) / (norm2(b.data) || 1),
        maxIterations: mostSteps,
      });
      const inverse = recyclingInverse(this.spatial.meanFactor);
      const precondition: Operator = (R) => this.mixed(inverse(R));
      const result = refine(
        { ...this.stiffness, precondition, b, start: data ? start : undefined },
        solverOf('cg'),
        krylov,
      );
      this.steps += krylov.history.length;
      if (status === 'converged') status = result.status;
      return result.solution;
    };
    const trace = this.trace(u, data);
    const state = solve(this.stateLoad(trace, data), Y);
    const adjoint = solve(this.misfit('I', state, trace, data), P);
    return { u, Y: state, P: adjoint, status };
  }

  /** The product with the reduced Hessian, by two solves. */
  hessian(accuracy: number, run: Run): (s: Float64Array) => Float64Array {
    const unused = this.bare(new Float64Array(0));
    return (u) =>
      this.derivative(
        this.respond({ ...unused, u }, accuracy, run, false),
        this.trace(u, false),
        false,
      ).g;
  }
}
