// One Newton system of the active set method, for all of (y, u, p, λ) at once.
import type { RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import type { LinearMap } from '@ranktrain/linalg';
import {
  arraySpace,
  minresSteps,
  refine,
  solverOf,
  substitute,
  twoSidedProduct,
} from '@ranktrain/linalg/internal';
import { addScaled, scaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { inner } from '../common/vectors.js';
import type { ControlSystem, Iterate } from './system.js';

/** The four blocks of unknowns or of equations. Here p is minus the adjoint, which makes them symmetric. */
type Parts = [y: RealArray, u: Float64Array, p: RealArray, λ: Float64Array];

/** The bound to which each entry of the control is held, or NaN where it is free. */
export type Held = Float64Array;

/** Where a Krylov method ended. */
export interface Attempt extends Iterate {
  readonly λ: Float64Array;
  readonly status: Status;
  readonly steps: number;
}

/** A guard on one Krylov solve, far above what the block preconditioner needs. */
const mostSteps = 5000;

/** The optimality system with its block preconditioner. Neither is assembled. */
export class OptimalitySystem {
  private readonly massInverse: (R: RealArray) => RealArray;
  private readonly mass: (X: RealArray) => RealArray;
  /** M_BB + αM∂, and its factors. */
  private readonly S: sparse.RealSparseMatrix;
  private readonly factor: sparse.SparseCholesky<'float64'>;

  constructor(
    private readonly system: ControlSystem,
    private readonly symmetric: boolean,
  ) {
    const { M, α, boundaryMass } = system.spatial;
    const factor = sparse.cholesky(M.II);
    this.massInverse = (R) => substitute(factor, R) as RealArray;
    this.mass = twoSidedProduct([[M.II, system.stochastic.G[0]]]);
    this.S = sparse.add(M.BB, boundaryMass, α);
    this.factor = sparse.cholesky(this.S);
  }

  private split({ data }: RealArray): Parts {
    const { spatial, stochastic } = this.system;
    const shape = [spatial.interior.length, stochastic.size];
    const [n, half] = [shape[0] * shape[1], data.length / 2];
    const block = (at: number): RealArray => ({ shape, data: data.subarray(at, at + n) });
    return [block(0), data.subarray(n, half), block(half), data.subarray(half + n)];
  }

  private join([y, u, p, λ]: Parts): RealArray {
    const whole = allocate([2 * (y.data.length + u.length)]);
    [y.data, u, p.data, λ].reduce((at, part) => (whole.data.set(part, at), at + part.length), 0);
    return whole;
  }

  /** The factor on the equations u = bound: σ = α, which the symmetric form divides out. */
  private get σ(): number {
    return this.symmetric ? 1 : this.system.spatial.α;
  }

  /** The left-hand sides, and with data their excess over the right-hand sides. */
  private equations([Y, u, p, λ]: Parts, held: Held, data: boolean): Parts {
    const { system, symmetric, σ } = this;
    const trace = system.trace(u, data);
    const { g } = system.derivative({ u, Y, P: scaled(p, -1) }, trace, data);
    return [
      addScaled(system.misfit('I', Y, trace, data).b, 1, system.stiffness.apply(p)),
      g.map((value, i) => value + (symmetric && Number.isNaN(held[i]) ? 0 : λ[i])),
      addScaled(system.stiffness.apply(Y), -1, system.stateLoad(trace, data).b),
      held.map((bound, i) => (Number.isNaN(bound) ? λ[i] : σ * (u[i] - (data ? bound : 0)))),
    ];
  }

  /**
   * The inverse of blockdiag(𝓜, S, 𝒦̂𝓜⁻¹𝒦̂, S_AA⁻¹). BiCGSTAB, which copes badly with eigenvalues of
   * both signs, gets the same blocks as a lower triangle.
   */
  private precondition([a, b, c, d]: Parts, held: Held): Parts {
    const { system, symmetric, σ } = this;
    const [y, u] = [this.massInverse(a), sparse.solve(this.factor, b)];
    const { apply, precondition } = system.stiffness;
    const gap = symmetric
      ? c
      : addScaled(
          addScaled(apply(y), -1, system.stateLoad(system.trace(u, false), false).b),
          -1,
          c,
        );
    const excess = held.map((bound, i) =>
      Number.isNaN(bound) ? 0 : symmetric ? d[i] : u[i] - d[i] / σ,
    );
    const λ = sparse
      .multiply(this.S, excess)
      .map((value, i) => (Number.isNaN(held[i]) ? d[i] : value));
    return [y, u, precondition(this.mass(precondition(gap))), λ];
  }

  /** Factors on the equations that give them all one unit, for a method that minimises in the 2-norm. */
  private balance(held: Held): Float64Array {
    const { spatial, stochastic } = this.system;
    const [M, K, S] = [spatial.M.II, spatial.mean, this.S].map((A) => sparse.diagonal(A).data);
    const rows = (weight: (i: number) => number): RealArray => {
      const block = allocate([M.length, stochastic.size]);
      M.forEach((_, i) =>
        block.data.fill(weight(i), i * stochastic.size, (i + 1) * stochastic.size),
      );
      return block;
    };
    return this.join([
      rows((i) => M[i] ** -0.5),
      S.map((s) => s ** -0.5),
      rows((i) => Math.sqrt(M[i]) / K[i]),
      S.map((s, i) => (Number.isNaN(held[i]) ? s ** -0.5 : Math.sqrt(s) / this.σ)),
    ]).data;
  }

  /** Iterates from `from` until the residual is `reduction` times the right-hand side. */
  solve(held: Held, from: Omit<Attempt, 'status' | 'steps'>, reduction: number, run: Run): Attempt {
    const start = this.join([
      from.Y,
      from.u,
      scaled(from.P, -1),
      from.λ.map((λ, i) => (Number.isNaN(held[i]) ? 0 : λ)),
    ]);
    const b = scaled(this.join(this.equations(this.split(allocate(start.shape)), held, true)), -1);
    const map: LinearMap<RealArray> = {
      space: arraySpace(),
      apply: (x) => this.join(this.equations(this.split(x), held, false)),
      precondition: (r) => this.join(this.precondition(this.split(r), held)),
    };
    const krylov = run.nested({ tolerance: reduction, maxIterations: mostSteps });
    const { solution, status } = this.symmetric
      ? byMinres(map, b, start, krylov)
      : byBicgstab(map, b, start, this.balance(held), krylov);
    const [Y, u, p, λ] = this.split(solution);
    return {
      Y,
      u: u.map((value, i) => (Number.isNaN(held[i]) ? value : held[i])),
      P: scaled(p, -1),
      λ,
      status,
      steps: krylov.history.length,
    };
  }
}

interface Reached {
  readonly solution: RealArray;
  readonly status: Status;
}

/** MINRES, with the residual in the norm of the preconditioner. */
function byMinres(map: LinearMap<RealArray>, b: RealArray, start: RealArray, run: Run): Reached {
  const size = Math.sqrt(inner(b.data, map.precondition(b).data));
  if (size === 0) return { solution: b, status: 'converged' };
  let solution = start;
  for (const { iterate, residualNorm, alpha, breakdown } of minresSteps(map, b, start)) {
    solution = iterate;
    if (alpha.length > 0) run.record({ error: residualNorm / size });
    const status =
      residualNorm <= run.tolerance * size ? 'converged' : (breakdown ?? run.exhaustion());
    if (status) return { solution, status };
  }
  return { solution, status: 'stalled' };
}

function byBicgstab(
  map: LinearMap<RealArray>,
  b: RealArray,
  start: RealArray,
  weights: Float64Array,
  run: Run,
): Reached {
  const weigh = (r: RealArray): RealArray => ({
    ...r,
    data: r.data.map((value, i) => value * weights[i]),
  });
  const unweigh = (r: RealArray): RealArray => ({
    ...r,
    data: r.data.map((value, i) => value / weights[i]),
  });
  const balanced = {
    space: map.space,
    apply: (x: RealArray) => weigh(map.apply(x)),
    precondition: (r: RealArray) => map.precondition(unweigh(r)),
  };
  return refine({ ...balanced, b: weigh(b), start }, solverOf('bicgstab'), run);
}
