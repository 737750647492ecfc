import type { Outcome } from '@ranktrain/core';
import { checkInteger, checkOptions, iterationControls, Run } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import type { AdaptiveTrainSolution } from '@ranktrain/sg-fem/tensor-train';
import { entry, extrema, scale } from '@ranktrain/tt';
import { type FunctionalTrain, marginal } from '@ranktrain/tt/functional';
import type { ExtendedTrain } from '../extended.js';
import { isMisfit, misfitWarning } from '../misfit.js';
import { type ExponentialOptions, schemeOptions } from './exponential.js';
import type { DiffusionForward, Forward, ForwardOptions } from './forward/kinds.js';
import { readingsOf } from './forward/readings.js';
import { likelihoodOf } from './likelihood.js';
import { checkPolynomial, type Polynomial } from './polynomials.js';
import {
  dataColumn,
  type Noise,
  potentialError,
  potentialOf,
  whitened,
  whiteningOf,
} from './potential.js';

/** Measurements with Gaussian noise, of a system whose parameters are uniform a priori. */
export interface InverseProblem {
  /** What the sensors would read, as a function of the parameters. A train or surrogate must be polynomial. */
  readonly forward: DiffusionForward | ExtendedTrain | Surrogate;
  /** What they read. */
  readonly data: ArrayLike<number>;
  /** The covariance of the noise. */
  readonly noise: Noise;
}

/** An {@link InverseProblem} whose forward model may also be any elliptic problem, or a function. */
export interface GeneralInverseProblem extends Forward, Omit<InverseProblem, 'forward'> {}

/** Options of {@link invert}. The `tolerance`, 1e-4 by default, is the relative error of the density. */
export interface InversionOptions extends ExponentialOptions, ForwardOptions {
  /** A cap on the potential's nodes in each variable. A degree p needs 2p + 1. @defaultValue 129 */
  readonly maxNodes?: number;
  /** Sum the potential's constant, linear and quadratic terms, which costs digits if the noise is small. @defaultValue false */
  readonly expanded?: boolean;
}

/** The posterior as a function. `error` joins those of the forward solve, the potential and its exponential. */
export interface Posterior extends Outcome {
  /** The problem that it belongs to. */
  readonly problem: InverseProblem;
  /** Its density over the prior's. `marginal` and `evaluate` of `@ranktrain/tt/functional` apply. */
  readonly density: FunctionalTrain<'float64'>;
  /** Φ = ½ rᵀΓ⁻¹r. */
  readonly potential: FunctionalTrain<'float64'>;
  /** The logarithm of the prior mean of exp(−Φ). */
  readonly logEvidence: number;
  /** The mean of each parameter. */
  readonly means: number[];
  /** The standard deviation of each parameter. */
  readonly deviations: number[];
  /** The most negative value that a search finds at the density's nodes, over the largest; 0 if there is none. */
  readonly negativity: number;
  /** What the sensors would read. */
  readonly readings: ExtendedTrain;
  /** For a diffusion problem: its solution at the unknowns of the last mesh. */
  readonly solution?: ExtendedTrain;
  /** For a diffusion problem with affine fields: how that was reached. */
  readonly forward?: AdaptiveTrainSolution;
  /** The calls of a function, or the deterministic solves for a logarithmic field. */
  readonly evaluations?: number;
}

/** The {@link Posterior} of a {@link GeneralInverseProblem}. */
export interface GeneralPosterior<
  Problem extends GeneralInverseProblem = GeneralInverseProblem,
> extends Omit<Posterior, 'problem'> {
  /** The problem that it belongs to. */
  readonly problem: Problem;
}

/** The forward solve's share of the tolerance: the largest, as it costs most. The three add in squares, to less than 1. */
const forwardShare = 0.7;
/** The exponential's share. */
const exponentialShare = 0.5;
/** The potential's share: the smallest, as rounding it finely is cheap. */
const potentialShare = 0.25;

/** The forward solve's share of `maxSeconds`. Rough readings still give a posterior, if time is left for it. */
const forwardTime = 0.7;

/** The first two moments need only the coefficients of degree 1 and 2 of each marginal. */
function momentsOf(density: Polynomial): Pick<Posterior, 'means' | 'deviations'> {
  const pairs = density.bases.map(
    (
      {
        law: {
          support: [min, max],
        },
      },
      k,
    ) => {
      const [, first = 0, second = 0] = marginal(density, [k]).coefficients.cores[0].data;
      const [mean, square] = [first / Math.sqrt(3), (1 + (2 * second) / Math.sqrt(5)) / 3];
      return [
        min + ((mean + 1) * (max - min)) / 2,
        (Math.sqrt(Math.max(0, square - mean ** 2)) * (max - min)) / 2,
      ];
    },
  );
  return { means: pairs.map(([mean]) => mean), deviations: pairs.map(([, sd]) => sd) };
}

/**
 * The posterior of uniform parameters as a polynomial in train form, with its evidence and moments.
 * Nothing is sampled, except to measure errors. Ranks grow as the data sharpen; for very sharp
 * data in many variables, use `layeredTransport`.
 *
 * @throws RanktrainError with both lengths, if the data and the readings differ in number.
 * @see Eigel, Marschall and Schneider, Sampling-free Bayesian inversion with adaptive hierarchical tensor representations.
 * @example
 * invert({ forward: { mesh, coefficient, source: 1, sensors }, data, noise: 1e-6 }).means;
 */
export function invert<Problem extends GeneralInverseProblem>(
  problem: Problem,
  options?: InversionOptions,
): GeneralPosterior<Problem>;
/** The same for an affine coefficient under certain data, a train or a surrogate. */
export function invert(problem: InverseProblem, options?: InversionOptions): Posterior;
export function invert(
  problem: GeneralInverseProblem,
  options: InversionOptions = {},
): GeneralPosterior {
  checkOptions(problem, ['forward', 'variables', 'data', 'noise'], 'field');
  checkOptions(options, [
    ...iterationControls,
    'maxRank',
    'seed',
    ...schemeOptions,
    'meshTolerance',
    'estimator',
    'maxSize',
    'maxEvaluations',
    'maxNodes',
    'expanded',
  ]);
  const run = new Run(options, { tolerance: 1e-4, maxIterations: 8 });
  const { scheme, steps, rounding, control, expanded = false } = options;
  const maxNodes = checkInteger('maxNodes', options.maxNodes ?? 129, 1, 1024);
  const δ = dataColumn(problem.data);
  const whiten = whiteningOf(problem.noise, δ.shape[0]);
  const stage = (share: number, time: number): Run => {
    const { maxRank, maxEvaluations, maxIterations } = run;
    const { maxSeconds = Infinity, ...steering } = sharedControls(run);
    return new Run(
      { ...steering, maxSeconds: time * maxSeconds },
      { tolerance: share * run.tolerance, maxRank, maxEvaluations, maxIterations },
    );
  };
  const [solving, exponentiating] = [stage(forwardShare, forwardTime), stage(exponentialShare, 1)];

  // 1. The readings, in deviations of the noise.
  const { readings, solved, solution, evaluations, ...forward } = readingsOf(
    problem,
    whiten,
    δ.shape[0],
    options,
    solving,
  );
  checkPolynomial('forward', readings.bases);
  const G = whitened(readings, whiten);

  // 2. The potential. An absolute error in it is a relative one in the density.
  const { potential, error: rounded } = potentialOf(
    G,
    whiten(δ),
    { allowed: potentialShare * run.tolerance, maxNodes, expanded },
    run,
  );
  const capped = readings.bases.some(({ size }) => 2 * size - 1 > maxNodes);
  const aliased = capped ? potentialError(potential, G, whiten(δ), run.seed) : 0;

  // 3. Its exponential, whose first coefficient is the evidence.
  const likelihood = likelihoodOf(potential, { scheme, steps, rounding, control }, exponentiating);
  const { bases, coefficients } = likelihood.function;
  const Z = entry(
    coefficients,
    bases.map(() => 0),
  );
  const density = { bases, coefficients: Z > 0 ? scale(coefficients, 1 / Z) : coefficients };

  const { smallest, largest } = extrema(likelihood.values, { beam: 16 });
  const negativity = Math.max(0, -smallest.value / Math.abs(largest.value));
  if (negativity > run.tolerance)
    run.warn(
      `Rounding has made the density negative in places, by up to ${negativity.toPrecision(2)} of its peak.`,
    );
  if (isMisfit(-2 * likelihood.logScale, δ.shape[0]))
    run.warn(misfitWarning(-2 * likelihood.logScale, δ.shape[0]));
  for (const warning of [...solving.finish('converged', 0).warnings, ...likelihood.warnings])
    run.warn(warning);
  const error = Z > 0 ? Math.hypot(forward.error, rounded, aliased, likelihood.error) : Infinity;
  for (const step of likelihood.history)
    run.record({ error: Math.hypot(forward.error, rounded, aliased, step.error), rank: step.rank });
  const cause = [forward.status, likelihood.status].find((status) => status !== 'converged');
  const short =
    run.interruption() ??
    (aliased > rounded ? 'max-size' : Number.isFinite(run.maxRank) ? 'max-rank' : 'stalled');
  const status = error > run.tolerance ? (cause ?? short) : forward.status;
  const logEvidence = Z > 0 ? Math.log(Z) + likelihood.logScale : NaN;
  return {
    problem,
    density,
    potential,
    logEvidence,
    ...momentsOf(density),
    negativity,
    readings,
    solution,
    forward: solved,
    ...(evaluations !== undefined && { evaluations }),
    ...run.finish(status, error),
  };
}
