// From what the user has to the readings of the sensors, as an extended train.
import { createBasis, type LawLike } from '@ranktrain/bases';
import { createRandom, type Outcome, type RealArray, type Status } from '@ranktrain/core';
import { invalid, isRecord, type Run, within } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import { evaluationMatrix, type Point, type Space } from '@ranktrain/fem';
import { addScaled, range, scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type DiffusionProblem, realize } from '@ranktrain/sg-fem';
import {
  adaptDiffusionTrain,
  type AdaptiveTrainSolution,
  solveDiffusionTrain,
} from '@ranktrain/sg-fem/tensor-train';
import { add, ones, permute } from '@ranktrain/tt';
import { interpolate } from '@ranktrain/tt/functional';
import { assemble, leftUnfolding } from '@ranktrain/tt/internal';
import {
  checkExtended,
  evaluateExtended,
  type ExtendedTrain,
  observe,
  withFirstCore,
} from '../extended.js';
import type { Whitening } from './potential.js';

/** A diffusion problem with an affine coefficient in uniform variables, and what is measured of its solution. */
export interface DiffusionForward extends DiffusionProblem {
  /** Points anywhere in the domain, or the matrix of any linear functionals on a given space. */
  readonly sensors: readonly Point[] | ((space: Space<'scalar'>) => sparse.RealSparseMatrix);
}

/** How a {@link DiffusionForward} is solved. Variables, degrees and ranks always adapt. */
export interface ForwardOptions {
  /** Refine the mesh first, until the solution's relative error in energy is below this. By default the mesh stays. */
  readonly meshTolerance?: number;
  /** A cap on the unknowns of the solution's train. @defaultValue 1e6 */
  readonly maxSize?: number;
}

/** The readings, and their root mean square error in deviations of the noise. */
export interface Readings extends Pick<Outcome, 'status' | 'error'> {
  readonly readings: ExtendedTrain;
  readonly solved?: AdaptiveTrainSolution;
  readonly solution?: ExtendedTrain;
}

/** A surrogate has its outputs last, and their offsets and scales apart. */
function fromSurrogate({ bases, coefficients, offsets, scales }: Surrogate): ExtendedTrain {
  const d = bases.length;
  const { train } = permute(coefficients, [d, ...range(0, d)], { tolerance: 1e-13 });
  const one = interpolate(ones(bases.map(({ size }) => size)), bases).coefficients;
  const constant = assemble([
    { shape: [1, offsets.length, 1], data: Float64Array.from(offsets) },
    ...one.cores,
  ]);
  return {
    bases,
    coefficients: add(
      withFirstCore(train, scaleAxis(leftUnfolding(train.cores[0]), 0, scales)),
      constant,
    ),
  };
}

/** Deterministic solves that measure the readings' error. */
const checks = 6;

/** About what a solve can reach in double precision. */
const finestTolerance = 1e-11;
/** Each round aims this far below what proportion suggests, so that one mostly suffices. */
const overshoot = 1.5;
/** If these do not meet the tolerance, something other than the solve limits the error. */
const mostTightenings = 5;

/** Adapt-SGFEM, tightened until deterministic solves show the readings within `allowed` deviations of the noise. */
function fromDiffusion(
  { sensors, ...given }: DiffusionForward,
  whiten: Whitening,
  count: number,
  options: ForwardOptions,
  run: Run,
): Readings {
  const { maxRank, seed } = run;
  const limits = { maxRank, seed, maxSize: options.maxSize };
  const first = adaptDiffusionTrain(given, {
    ...limits,
    tolerance: options.meshTolerance ?? 0.01,
    refineMesh: options.meshTolerance !== undefined,
  });
  const problem = { ...given, mesh: first.mesh };
  const { space } = first.mean;
  const matrix =
    typeof sensors === 'function'
      ? sensors(space)
      : within('sensors', () => evaluationMatrix(space, sensors));
  checkCount(matrix.shape[0], count);
  const basesOf = ({ degrees, law }: AdaptiveTrainSolution): ExtendedTrain['bases'] =>
    degrees.map((degree, k) =>
      createBasis({ basis: 'polynomial', degree, law: (law as LawLike[])[k] }),
    );

  const random = createRandom(seed, 'readings');
  const points = range(0, checks).map(() =>
    basesOf(first).map(({ law }) => law.quantile(random.uniform())),
  );
  const truths = points.map((y) => {
    const coefficient = { mean: realize(problem.coefficient, problem.mesh, y), modes: [] };
    return sparse.multiply(
      matrix,
      solveDiffusionTrain({ ...problem, coefficient }, { tolerance: finestTolerance }).mean.values,
    );
  });
  const column = (data: Float64Array): RealArray => ({ shape: [count, 1], data });
  function statusAfter(
    solved: AdaptiveTrainSolution,
    error: number,
    rounds: number,
  ): Status | undefined {
    if (first.status !== 'converged') return first.status;
    if (error <= run.tolerance) return 'converged';
    if (solved.status !== 'converged') return solved.status;
    return run.interruption() ?? (rounds > mostTightenings ? 'stalled' : undefined);
  }
  for (let solved = first, rounds = 1; ; rounds++) {
    const solution = { bases: basesOf(solved), coefficients: solved.coefficients };
    const readings = observe(solution, matrix);
    const misses = points.map((y, p) =>
      norm2(whiten(addScaled(column(truths[p]), -1, column(evaluateExtended(readings, y)))).data),
    );
    const error = norm2(misses) / Math.sqrt(checks);
    const status = statusAfter(solved, error, rounds);
    if (status) {
      for (const warning of solved.warnings) run.warn(warning);
      return { readings, solved, solution, status, error };
    }
    const { chaos, algebra } = solved.steps[solved.steps.length - 1];
    const tolerance = Math.max(
      finestTolerance,
      (Math.hypot(chaos, algebra) * run.tolerance) / (overshoot * error),
    );
    solved = adaptDiffusionTrain(problem, {
      ...limits,
      tolerance,
      refineMesh: false,
      degrees: solved.degrees,
    });
  }
}

function checkCount(readings: number, data: number): void {
  if (readings !== data)
    throw invalid('data', `${readings} values, one for each reading`, data, 'shape-mismatch');
}

export function readingsOf(
  forward: DiffusionForward | ExtendedTrain | Surrogate,
  whiten: Whitening,
  count: number,
  options: ForwardOptions,
  run: Run,
): Readings {
  if (!isRecord(forward))
    throw invalid(
      'forward',
      'a diffusion problem with sensors, an extended train or a surrogate',
      forward,
    );
  if ('mesh' in forward)
    return fromDiffusion(forward as DiffusionForward, whiten, count, options, run);
  const readings =
    'offsets' in forward ? fromSurrogate(forward as Surrogate) : (forward as ExtendedTrain);
  checkExtended('forward', readings);
  checkCount(readings.coefficients.shape[0], count);
  return { readings, status: 'converged', error: 0 };
}
