// Estimators for a limit state that may be called a hundred thousand times.
import type { JointLawSpec } from '@ranktrain/bases/joint';
import { failedRun } from '@ranktrain/blackbox/internal';
import type { Controls } from '@ranktrain/core';
import {
  checkFunction,
  checkOptions,
  checkPositive,
  invalid,
  Run,
} from '@ranktrain/core/authoring';
import { CountedLimitState } from './counted.js';
import { adaptiveImportance, type Estimator, estimateWith, type Reliability } from './estimate.js';
import { formImportance } from './estimators/form.js';
import { repeatedSubsets } from './estimators/repeated-subsets.js';
import { transportImportance } from './estimators/transport.js';
import { NormalSpace } from './space.js';

/** Random inputs, and the event that a function of them is negative. */
export interface LimitStateProblem extends JointLawSpec {
  /** NaN means that it is not defined there, which the interval counts both ways. */
  readonly limitState: (inputs: Record<string, number>) => number;
}

/** Options of the estimators. The default budget is a million calls. */
export interface EstimatorOptions extends Pick<
  Controls,
  'maxEvaluations' | 'maxSeconds' | 'seed' | 'signal' | 'onProgress'
> {
  /** The half-width of the 95% interval to reach, over the probability. @defaultValue 0.05 */
  readonly eventTolerance?: number;
}

export const estimatorOptions = [
  'eventTolerance',
  'maxEvaluations',
  'maxSeconds',
  'seed',
  'signal',
  'onProgress',
];

/** The problem, checked, behind its budget. */
export function counted(problem: LimitStateProblem, options: EstimatorOptions): CountedLimitState {
  checkOptions(problem, ['inputs', 'correlations', 'limitState'], 'field');
  checkOptions(options, estimatorOptions);
  checkFunction('limitState', problem.limitState);
  const space = new NormalSpace(problem);
  const tolerance = checkPositive('eventTolerance', options.eventTolerance ?? 0.05);
  const place = (inputs: Record<string, number>): string =>
    `the limit state at ${space.describe(inputs)}`;
  const checked = (inputs: Record<string, number>): number => {
    let value: unknown;
    try {
      value = problem.limitState(inputs);
    } catch (cause) {
      throw failedRun(place(inputs), inputs, cause);
    }
    if (typeof value === 'number') return value;
    throw invalid(place(inputs), 'a number that is negative in the event', value, 'model-failed');
  };
  return new CountedLimitState(
    space,
    (x) => space.each(x, checked),
    new Run(options, { tolerance, maxEvaluations: 1e6 }),
  );
}

const by = (
  estimator: Estimator,
  problem: LimitStateProblem,
  options: EstimatorOptions,
): Reliability => estimateWith(estimator, counted(problem, options));

/**
 * The probability that a cheap limit state is negative, down to 1e-12, by adaptive importance sampling.
 * Subset simulation and samples of widened laws find the modes, and a Gaussian mixture weighs them.
 * It needs no slopes, and finds modes to which the limit state's values give no hint.
 *
 * @throws RanktrainError naming the point, if the limit state throws or returns no number.
 * @example
 * const { beta } = failureProbability({
 *   inputs: { R: { distribution: 'normal', mean: 10, sd: 1 }, S: { distribution: 'normal', mean: 3, sd: 1 } },
 *   limitState: ({ R, S }) => R - S,
 * });
 * Math.round(beta); // 5
 */
export function failureProbability(
  problem: LimitStateProblem,
  options: EstimatorOptions = {},
): Reliability {
  return by(adaptiveImportance, problem, options);
}

/**
 * {@link failureProbability} by subset simulation, repeated until the spread of the repeats meets the
 * tolerance. Its cost hardly depends on the number of inputs. It follows the limit state downhill, and
 * can miss a mode that lies elsewhere.
 *
 * @see Au and Beck (2001), Estimation of small failure probabilities in high dimensions by subset simulation.
 */
export function subsetSimulation(
  problem: LimitStateProblem,
  options: EstimatorOptions = {},
): Reliability {
  return by(repeatedSubsets, problem, options);
}

/**
 * {@link failureProbability} by FORM from several starts, with importance sampling around each design
 * point. Each of `modes` has FORM's own β. It takes the fewest calls for a smooth limit state, and
 * misses a mode to which no slope leads.
 */
export function formImportanceSampling(
  problem: LimitStateProblem,
  options: EstimatorOptions = {},
): Reliability {
  return by(formImportance, problem, options);
}

/**
 * {@link failureProbability} by importance sampling from a layered transport map of tensor trains.
 * Its weights are the most even, which pays at a tolerance of a percent or less.
 *
 * @see Cui, Dolgov and Scheichl, Deep importance sampling using tensor trains.
 */
export function transportImportanceSampling(
  problem: LimitStateProblem,
  options: EstimatorOptions = {},
): Reliability {
  return by(transportImportance, problem, options);
}
