import { createBasis } from '@ranktrain/bases';
import { invalid, type Run } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { dataOf, pointwiseSystem } from '@ranktrain/sg-fem/internal';
import { adaptDiffusionTrain } from '@ranktrain/sg-fem/tensor-train';
import { solutionAt, solveElliptic } from '../../als-cross/elliptic.js';
import { sweepDefaults } from '../../als-cross/solve.js';
import { observe } from '../../extended.js';
import { type ObservedProblem, sensorMatrix } from '../../sensors.js';
import type { Whitening } from '../potential.js';
import { checkUniform, type ForwardOptions, type Readings } from './kinds.js';
import {
  type Approximable,
  type Approximation,
  checks,
  firstTolerance,
  tightened,
} from './tighten.js';

/** Adapt-SGFEM for affine fields, and ALS-cross if one is logarithmic. */
export function fromProblem(
  { sensors, ...given }: ObservedProblem,
  whiten: Whitening,
  count: number,
  options: ForwardOptions,
  run: Run,
): Readings {
  const [{ laws, all }, { meshTolerance, maxSize, estimator }] = [dataOf(given), options];
  checkUniform('forward', laws);
  const affine = !all.some(({ logarithmic }) => logarithmic);
  if (!affine && meshTolerance !== undefined)
    throw invalid('meshTolerance', 'nothing, since a field is logarithmic', meshTolerance);
  const limits = { maxRank: run.maxRank, maxSize };
  const first = affine
    ? adaptDiffusionTrain(given, {
        ...limits,
        ...sharedControls(run),
        estimator,
        tolerance: meshTolerance ?? firstTolerance,
        refineMesh: meshTolerance !== undefined,
      })
    : undefined;
  const problem = { ...given, mesh: first?.mesh ?? given.mesh };
  const system = pointwiseSystem(problem);
  const matrix = sensorMatrix(sensors, system.space);

  const byCross: Approximable['approximate'] = (
    tolerance,
    { evaluations = checks } = {} as Approximation,
  ) => {
    const maxEvaluations = Math.max(1, run.maxEvaluations - evaluations);
    const result = solveElliptic(
      system,
      undefined,
      run.nested({ ...sweepDefaults, tolerance, maxRank: run.maxRank, maxEvaluations }),
    );
    const { solution, status, error, warnings } = result;
    return {
      readings: observe(solution, matrix),
      solution,
      status,
      error: Math.min(error, tolerance),
      warnings,
      evaluations: evaluations + result.evaluations,
    };
  };
  const byGalerkin: Approximable['approximate'] = (tolerance, before) => {
    const solved =
      before || !first
        ? adaptDiffusionTrain(problem, {
            ...limits,
            ...sharedControls(run),
            tolerance,
            refineMesh: false,
            degrees: before?.solved?.degrees,
          })
        : first;
    const bases = solved.degrees.map((degree, k) =>
      createBasis({ basis: 'polynomial', degree, law: laws[k].spec }),
    );
    const [solution, { chaos, algebra }] = [
      { bases, coefficients: solved.coefficients },
      solved.steps[solved.steps.length - 1],
    ];
    return {
      readings: observe(solution, matrix),
      solved,
      solution,
      status: solved.status,
      error: Math.hypot(chaos, algebra),
      warnings: solved.warnings,
    };
  };
  const exact = (y: Float64Array): Float64Array => sparse.multiply(matrix, solutionAt(system, y));
  const found = tightened(
    { laws, exact, approximate: affine ? byGalerkin : byCross },
    whiten,
    count,
    run,
  );
  return first && first.status !== 'converged' ? { ...found, status: first.status } : found;
}
