import type { DType, Outcome, Promoted } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  Run,
} from '@ranktrain/core/authoring';
import { timesPowerOfTwo } from '@ranktrain/core/internal';
import { scaled } from '@ranktrain/linalg/ndarray';
import { mean } from '../algebra/contraction.js';
import { round } from '../compression/round.js';
import { withScale } from '../format/scale.js';
import { maxRankOf, type TensorTrain } from '../format/train.js';
import { diagonalOf } from '../operators/algebra.js';
import {
  hermitianPart,
  isHermitian,
  normalizeOperator,
  type NormalizedOperator,
  typicalGain,
} from '../operators/measures.js';
import { checkSquareOperator, type TrainOperator } from '../operators/operator.js';
import { matchedOperands } from '../operators/products.js';
import { couplesOnlyNeighbours } from '../operators/reach.js';
import type { LocalOptions } from '../solvers/local.js';
import { defaultMaxRank, statusOf, type SweepControls, sweepControls } from '../sweep/alternate.js';
import { implicitStepper } from './implicit.js';
import { march, type Schedule, type State, stateOf } from './march.js';
import type { Stepper } from './stepper.js';
import { tdvpStepper } from './tdvp.js';

/** A problem is stiff if stability alone would ask more steps of TDVP than this. */
const mostTdvpSteps = 1000;

/** Two sites cost the square of the mode size, which past this outweighs their gain. */
const largestTwoSiteMode = 8;

/** A second integration aims this far below what the first one's growth of errors asks for. */
const restartSafety = 0.3;

/**
 * Options of {@link evolve}. One iteration is one step. By default `tolerance` is 1e-6,
 * `maxRank` 512 and `maxIterations` 10,000. `solver` and `preconditioner` serve the implicit method.
 */
export interface EvolveOptions extends SweepControls, LocalOptions {
  /** The time of x. @defaultValue 0 */
  readonly from?: number;
  /** The time to reach, which may be earlier. */
  readonly to: number;
  /** The longest step. Steps are shortened where the tolerance needs it. @defaultValue the whole interval */
  readonly step?: number;
  /** The shortest step. Set it to `step` for steps of one length. @defaultValue 1e-12 of the interval */
  readonly minStep?: number;
  /** Times on the way, in order, at which to keep the state. */
  readonly times?: readonly number[];
  /** `'auto'` is implicit if the problem is very stiff, and otherwise TDVP. @defaultValue 'auto' */
  readonly method?: 'auto' | 'tdvp' | 'implicit';
  /** Cores that TDVP changes at a time. @defaultValue 2 if no mode is larger than 8, else 1 */
  readonly sites?: 1 | 2;
  /** How many of Ax, A²x, … TDVP's bases take in before each step. @defaultValue 1 if two sites hold each term of A, else 2 */
  readonly expansion?: number;
}

/** A state after some time. Its `error` is the sum of every step's estimated relative error. */
export interface Evolution<D extends DType = DType> extends Outcome {
  /** The state at `time`. */
  readonly state: TensorTrain<D>;
  /** `to`, unless the status says why not. */
  readonly time: number;
  /** The state at each of `times` that was reached. */
  readonly states: TensorTrain<D>[];
}

function scheduleOf({ from = 0, to, step, minStep, times = [] }: EvolveOptions): Schedule {
  const span = checkFinite('to − from', checkFinite('to', to) - checkFinite('from', from));
  checkList('times', times);
  times.forEach((time, i) => {
    const earlier = i > 0 ? times[i - 1] : from;
    if (checkFinite(`times[${i}]`, time) >= Math.min(earlier, to) && time <= Math.max(earlier, to))
      return;
    throw invalid(`times[${i}]`, `a time from ${earlier} to ${to}`, time);
  });
  const longest =
    step === undefined ? Math.max(Math.abs(span), minStep ?? 0) : checkPositive('step', step);
  const resolution =
    1e-12 * Math.abs(span) + 8 * Number.EPSILON * Math.max(Math.abs(from), Math.abs(to));
  const shortest =
    minStep === undefined ? Math.min(resolution, longest) : checkPositive('minStep', minStep);
  if (shortest > longest) throw invalid('minStep', `at most the step, ${longest}`, minStep);
  return { from, stops: [...times, to], longest, shortest };
}

/**
 * Whether decay rates differ so much, mode by mode, that TDVP would need hundreds of steps to keep
 * its backward substeps from blowing up. Short of that it is the cheaper method.
 */
function isStiff(
  { operator, exponent }: NormalizedOperator,
  { from, stops, shortest }: Schedule,
): boolean {
  const H = hermitianPart(operator);
  const centre = mean(diagonalOf(H));
  const variance = typicalGain(H) ** 2 - (typeof centre === 'number' ? centre : centre.re) ** 2;
  const rate = timesPowerOfTwo(Math.sqrt(Math.max(0, variance) / operator.cores.length), exponent);
  return rate * Math.max(shortest, Math.abs(stops[stops.length - 1] - from) / mostTdvpSteps) > 1;
}

function stepperOf(
  A: TrainOperator,
  schedule: Schedule,
  options: EvolveOptions,
  { maxRank, seed }: Run,
): Stepper {
  const method = checkChoice('method', options.method ?? 'auto', ['auto', 'tdvp', 'implicit']);
  const sites = checkInteger(
    'sites',
    options.sites ?? (A.rowShape.every((n) => n <= largestTwoSiteMode) ? 2 : 1),
    1,
    2,
  );
  // Where two sites hold every term they grow the bases as they go, and A²x would only double their work.
  const selfExpanding = sites === 2 && couplesOnlyNeighbours(A);
  const expansion = checkInteger('expansion', options.expansion ?? (selfExpanding ? 1 : 2), 1, 8);
  const { solver, preconditioner } = options;
  const normalized = normalizeOperator(A);
  const gain = typicalGain(normalized.operator);
  const hermitian = isHermitian(normalized.operator, gain);
  if (method === 'implicit' || (method === 'auto' && isStiff(normalized, schedule))) {
    return implicitStepper(A, { hermitian, maxRank, seed, solver, preconditioner });
  }
  const normal = hermitian || isHermitian(normalized.operator, gain, -1);
  return tdvpStepper(normalized, { sites, expansion, normal, maxRank, seed });
}

/**
 * Integrates x′ = Ax. For Schrödinger's equation A is −iH, and in imaginary time −H.
 * The state is not normalised, and its norm may leave the range of doubles.
 *
 * @example
 * const { state } = evolve(scaleOperator(H, { re: 0, im: -1 }), x, { to: 4, step: 0.25 });
 */
export function evolve<A extends DType, B extends DType>(
  A: TrainOperator<A>,
  x: TensorTrain<B>,
  options: EvolveOptions,
): Evolution<Promoted<A, B>> {
  const own = [
    'from',
    'to',
    'step',
    'minStep',
    'times',
    'method',
    'sites',
    'expansion',
    'solver',
    'preconditioner',
  ];
  checkOptions(options, [...sweepControls, ...own]);
  checkSquareOperator('A', A);
  const [operator, given] = matchedOperands(A, x);
  const run = new Run(options, { tolerance: 1e-6, maxRank: defaultMaxRank, maxIterations: 10_000 });
  const { tolerance, maxRank } = run;
  const schedule = scheduleOf(options);
  const stepper = stepperOf(operator, schedule, options, run);
  const fitted =
    maxRankOf(given) > maxRank
      ? round(given, { tolerance: 0, maxRank })
      : { train: given, error: 0 };
  const start = stateOf(fitted.train);

  let trajectory = march(stepper, start, schedule, tolerance, run);
  // Only the end shows how far early errors have grown. If too far, start again with less of them.
  if (!trajectory.stop && trajectory.localErrorSum <= tolerance && trajectory.error > tolerance) {
    const again = march(
      stepper,
      start,
      schedule,
      (restartSafety * tolerance * trajectory.localErrorSum) / trajectory.error,
      run,
    );
    if (!again.stop && again.error < trajectory.error) trajectory = again;
  }

  const error = trajectory.error + fitted.error;
  const capped = trajectory.capped || fitted.error > tolerance;
  const status =
    trajectory.stop ?? (error <= tolerance ? 'converged' : capped ? 'max-rank' : 'stalled');
  if (status === 'stalled')
    run.warn(
      'The estimated error is above the tolerance, which the shortest step or rounding error put out of reach.',
    );
  const trainOf = ({ unit: { cores }, mantissa, exponent }: State): TensorTrain<Promoted<A, B>> =>
    withScale({ cores: cores.with(0, scaled(cores[0], mantissa)), exponent }) as TensorTrain<
      Promoted<A, B>
    >;
  return {
    state: trainOf(trajectory.state),
    time: trajectory.time,
    states: trajectory.states.slice(0, schedule.stops.length - 1).map(trainOf),
    ...run.finish(statusOf(status, run), error),
  };
}
