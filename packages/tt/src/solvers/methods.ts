// The plug-in kind `trainSolvers`, and the five methods that come with this package.
import type { Outcome, Plugin } from '@ranktrain/core';
import { invalid, Run } from '@ranktrain/core/authoring';
import { commonType } from '@ranktrain/core/ndarray';
import type { TensorTrain } from '../format/train.js';
import type { TrainOperator } from '../operators/operator.js';
import { defaultMaxRank, type SweepControls } from '../sweep/alternate.js';
import { solveAlternating } from './alternating.js';
import { solveWithRounding } from './krylov.js';
import type { TrainSolverOptions } from './options.js';
import { prepareMatrix } from './system.js';

/**
 * A method for Ax = b in train form. Its arguments have been checked, and `tolerance` is always set.
 * Whatever it reports, {@link solve} returns the true residual, and calls it converged only if it is.
 */
export type TrainSolver = (
  A: TrainOperator,
  b: TensorTrain,
  options: TrainSolverOptions & { readonly tolerance: number },
) => { readonly solution: TensorTrain } & Partial<Outcome>;

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Methods for Ax = b in train form. */
    trainSolvers: TrainSolver;
  }
}

/** The run of a linear solve, with the defaults that all methods share. */
export const startSolve = (options: SweepControls, maxIterations = 100): Run =>
  new Run(options, { tolerance: 1e-8, maxRank: defaultMaxRank, maxIterations });

function refuse(
  options: TrainSolverOptions,
  names: readonly (keyof TrainSolverOptions)[],
  method: string,
): void {
  const name = names.find((key) => options[key] !== undefined);
  if (name) throw invalid(name, `nothing, with the method '${method}'`, options[name]);
}

const alternating =
  (scheme: 'amen' | 'mals' | 'als'): TrainSolver =>
  (A, b, options) => {
    const { start, maxRank } = options;
    refuse(options, ['precondition'], scheme);
    if (scheme === 'als' && start === undefined && !Number.isFinite(maxRank))
      throw invalid('maxRank', "the rank at which 'als' is to work, or else a start", maxRank);
    const run = startSolve(options);
    const { solutions, status, error } = solveAlternating(
      prepareMatrix([{ row: 0, column: 0, operator: A }], 1, commonType(A, b)),
      [b],
      start && [start],
      scheme,
      options,
      run,
    );
    return { solution: solutions[0], ...run.finish(status, error) };
  };

const withRounding =
  (method: 'cg' | 'gmres'): TrainSolver =>
  (A, b, options) => {
    refuse(options, ['solver', 'preconditioner'], method);
    const run = startSolve(options, 1000);
    const { solutions, status, error } = solveWithRounding(A, b, method, options, run);
    return { solution: solutions[0], ...run.finish(status, error) };
  };

/** The methods that come with this package. Each measures its own true residual. */
export const trainSolversPlugin = {
  name: '@ranktrain/tt',
  trainSolvers: {
    amen: /* @__PURE__ */ alternating('amen'),
    mals: /* @__PURE__ */ alternating('mals'),
    als: /* @__PURE__ */ alternating('als'),
    cg: /* @__PURE__ */ withRounding('cg'),
    gmres: /* @__PURE__ */ withRounding('gmres'),
  },
} satisfies Plugin;
