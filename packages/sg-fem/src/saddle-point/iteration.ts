import {
  type Controls,
  createRandom,
  type Outcome,
  type RealArray,
  type Status,
} from '@ranktrain/core';
import {
  checkChoice,
  checkPositive,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import type { LinearMap } from '@ranktrain/linalg';
import {
  addRealProduct,
  arraySpace,
  minresSteps,
  refine,
  solverOf,
} from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { inverseOf } from '../galerkin/inverse.js';
import type { GalerkinOperator } from '../galerkin/operator.js';
import { probeDefiniteness } from '../galerkin/spectrum.js';
import {
  type SaddleBlocks,
  type SaddlePreconditioner,
  saddlePreconditionerOf,
} from './preconditioners.js';

/** How to solve a saddle-point system. The default `tolerance`, on the true residual, is 1e-8. */
export interface SaddleOptions extends Pick<Controls, (typeof iterationControls)[number] | 'seed'> {
  /**
   * `'P0'`, `'P1'` or `'P2'` of the Schur family; `'P0div'`, `'P1div'` or `'P2div'` of the augmented
   * one; or the ideal `'Pdiv'`. @defaultValue 'P1div', or 'P0div' past 1,000 polynomials
   */
  readonly preconditioner?: string | SaddlePreconditioner;
  /** How the preconditioner inverts its spatial matrix: by Cholesky, or by one V-cycle. @defaultValue 'exact' */
  readonly inner?: 'exact' | 'multigrid';
  /** The weight γ of the augmented family. @defaultValue 1e-3, in the units of the problem */
  readonly gamma?: number;
  /**
   * In place of `tolerance`: stop once √(rᵀP⁻¹r) has fallen by this factor. That norm flatters the
   * augmented family, so look at `error`, which remains the true residual.
   */
  readonly reduction?: number;
}

export const saddleOptions = [
  ...iterationControls,
  'seed',
  'preconditioner',
  'inner',
  'gamma',
  'reduction',
] as const;

/** The checked run of a saddle-point solve. */
export function startRun(options: SaddleOptions): Run {
  checkChoice('inner', options.inner ?? 'exact', ['exact', 'multigrid']);
  if (options.gamma !== undefined) checkPositive('gamma', options.gamma);
  if (options.reduction !== undefined) {
    checkPositive('reduction', options.reduction);
    if (options.tolerance !== undefined)
      throw invalid('tolerance', 'nothing, since a reduction is given', options.tolerance);
  }
  saddlePreconditionerOf(options.preconditioner ?? 'P1div');
  return new Run(options, { tolerance: 1e-8, maxIterations: 10_000 });
}

/** A system ready to solve. */
export interface SaddleSystem extends Omit<SaddleBlocks, 'invertSchur' | 'invertAugmented'> {
  /** The two right-hand sides, one above the other. */
  readonly b: RealArray;
  /** Whether Â is known to be positive definite. */
  readonly definite: boolean;
  /** The V-cycle for the augmented matrix. */
  cycleFor(H: sparse.RealSparseMatrix): GalerkinOperator;
}

/** The solution of a saddle-point system. Its `error` is the true relative residual. */
export interface SaddleSolution extends Outcome {
  /** The chaos coefficients of the first unknown: a flux or a velocity. */
  readonly flux: RealArray;
  /** Those of the multiplier. */
  readonly pressure: RealArray;
}

/** The flux's rows and the pressure's rows of a stacked array, as views. */
function split({ shape: [rows, size], data }: RealArray, n: number): [RealArray, RealArray] {
  return [
    { shape: [n, size], data: data.subarray(0, n * size) },
    { shape: [rows - n, size], data: data.subarray(n * size) },
  ];
}

/** Past this many, the dense Kronecker factor costs more than it saves. */
const manyPolynomials = 1000;
/** How far the true residual may lie above the one that was asked for. */
const residualGap = 2;

/** The whole matrix and its preconditioner, on stacked arrays. */
function stackedMap(system: SaddleSystem, options: SaddleOptions): LinearMap<RealArray> {
  const { size, constraint: B, b } = system;
  const [Bt, n, cycles] = [sparse.transpose(B), B.shape[1], options.inner === 'multigrid'];
  const { flux, pressure } = saddlePreconditionerOf(
    options.preconditioner ?? (size > manyPolynomials ? 'P0div' : 'P1div'),
  )({
    ...system,
    nearestFactor(R) {
      if (size <= 4096) return system.nearestFactor(R);
      throw invalid(
        'preconditioner',
        "'P0' or 'P0div' for more than 4096 polynomials",
        options.preconditioner,
        'too-large',
      );
    },
    invertSchur: (S) =>
      cycles
        ? sparse.multigrid(S)
        : inverseOf(S, undefined, 'the Schur complement B D₀⁻¹ Bᵀ').solve,
    invertAugmented: (H) =>
      cycles
        ? system.cycleFor(H)
        : inverseOf(H, undefined, 'the augmented matrix; try a larger gamma').solve,
  });
  return {
    space: arraySpace(),
    apply(z, result = allocate(b.shape)) {
      const [[q, u], [top, bottom]] = [split(z, n), split(result, n)];
      top.data.set(system.apply(q).data);
      addRealProduct(Bt, u.data, top.data, size);
      addRealProduct(B, q.data, bottom.data.fill(0), size);
      return result;
    },
    precondition(r) {
      const [[top, bottom], z] = [split(r, n), allocate(b.shape)];
      z.data.set(flux(top).data);
      z.data.set(pressure(bottom).data, n * size);
      return z;
    },
  };
}

/** MINRES until the residual has fallen by `reduction` in the norm that it minimises. */
function reduceBy(
  reduction: number,
  map: LinearMap<RealArray>,
  b: RealArray,
  run: Run,
): { solution: RealArray; status: Status; error: number } {
  const scale = norm2(b.data) || 1;
  let [solution, first] = [b, NaN];
  let status: Status | undefined;
  for (const { iterate, residual, residualNorm, alpha, breakdown } of minresSteps(map, b)) {
    solution = iterate;
    if (alpha.length === 0) first = residualNorm;
    else if (!breakdown) run.record({ error: norm2(residual.data) / scale });
    status = breakdown ?? (residualNorm <= reduction * first ? 'converged' : run.exhaustion());
    if (status) break;
  }
  // The recurrence goes on falling after the true residual has reached rounding, so it is checked.
  const r = addScaled(b, -1, map.apply(solution));
  const actual = Math.sqrt(map.space.dot(r, map.precondition(r)).re);
  if (status === 'converged' && actual > residualGap * reduction * first) status = 'stalled';
  return { solution, status: status ?? 'stalled', error: norm2(r.data) / scale };
}

/** Solves a prepared system by preconditioned MINRES. */
export function solveSystem(
  system: SaddleSystem,
  options: SaddleOptions,
  run: Run,
): SaddleSolution {
  const { b, apply, mean } = system;
  const finish = ({ solution, status, error }: ReturnType<typeof reduceBy>): SaddleSolution => {
    const [flux, pressure] = split(solution, mean.shape[0]).map(({ shape, data }) => ({
      shape,
      data: data.slice(),
    }));
    return { flux, pressure, ...run.finish(status, error) };
  };
  if (!system.definite) {
    const map = { space: arraySpace<'float64'>(), apply, precondition: inverseOf(mean).solve };
    const status = probeDefiniteness(
      map,
      split(b, mean.shape[0])[0],
      createRandom(run.seed, 'definiteness'),
      run,
    );
    if (status === 'indefinite')
      run.warn(
        'the first block of the Galerkin matrix is not positive definite, so nothing was solved',
      );
    if (status !== 'converged') return finish({ solution: allocate(b.shape), status, error: 1 });
  }
  // The preconditioner's factorisations may take longer than all else so far.
  const stop = run.interruption();
  if (stop) return finish({ solution: allocate(b.shape), status: stop, error: 1 });
  const map = stackedMap(system, options);
  run.pulse();
  return finish(
    options.reduction === undefined
      ? refine({ ...map, b }, solverOf('minres'), run)
      : reduceBy(options.reduction, map, b, run),
  );
}
