import { type Controls, createRandom, type RealArray, type Status } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { entrywise } from '@ranktrain/cross';
import { Approximation, Probes } from '@ranktrain/cross/internal';
import { entries, extrema, kronecker, ones, type RealTrain, type TrainResult } from '@ranktrain/tt';
import { checkTrain, maxRankOf } from '@ranktrain/tt/internal';
import {
  byAdaptiveSteps,
  byEqualSteps,
  byImplicitEuler,
  bySquaring,
  type Reached,
  Rounding,
} from './stepping.js';
import { checkTableau, type Tableau, tableaux } from './tableaux.js';

/** Fresh entries that measure the error; they cost no run of a user's function. */
const probeCount = 1000;
/** The exponential overflows a double near 709. */
const largestExponent = 700;
/** A finer attempt must cut the error to this share, or something else limits it. */
const progress = 0.7;
/** A train with this relative error is hardly better than zero. */
const divergedError = 0.9;

const names = [
  'squaring',
  'cross',
  'euler',
  'heun',
  'rk4',
  'dormand-prince',
  'implicit-euler',
] as const;

/** How the exponential is reached: by scaling and squaring, by cross, or as the solution of W′ = V ∘ W. */
export type Scheme = (typeof names)[number] | Tableau;

/** Options of {@link exponential}. By default `tolerance` is 1e-6. */
export interface ExponentialOptions extends Omit<Controls, 'maxEvaluations'> {
  /** @defaultValue 'squaring', the only one whose cost grows as the logarithm of V's range */
  readonly scheme?: Scheme;
  /** The number of equal steps. Without it, `'heun'`, `'dormand-prince'` and other embedded pairs choose their own. */
  readonly steps?: number;
  /** With `steps`: the relative error of each rounding. @defaultValue tolerance / (10 · steps) */
  readonly rounding?: number;
  /** Whether adaptive steps round to a tolerance, or to a rank that rises and falls. @defaultValue 'tolerance' */
  readonly control?: 'tolerance' | 'rank';
}

export const schemeOptions = ['scheme', 'steps', 'rounding', 'control'] as const;

/** The relative error of W against exp(V), at V's largest entry and at fresh ones drawn where W is large and at large. */
function errorOf(
  V: RealTrain,
  W: RealTrain,
  peak: Int32Array,
  seed: number,
  attempt: number,
): number {
  // eslint-disable-next-line require-yield -- The entries of a train need no driver.
  const ask = function* (indices: Int32Array): Generator<never, RealArray> {
    const data = entries(V, indices).map(Math.exp);
    return { shape: [data.length, 1], data };
  };
  const laws = V.shape.map((n) => new Float64Array(n).fill(1 / n));
  const probes = new Probes(
    { shape: V.shape, ask, hints: [], laws },
    createRandom(seed, `exponential ${attempt}`),
  );
  const approximation = new Approximation(kronecker(W, ones([1])));
  probes.add([peak], false).next();
  probes.draw(probeCount, approximation).next();
  return probes.measure(approximation, 0).error;
}

function methodOf(
  V: RealTrain,
  options: ExponentialOptions,
  run: Run,
  peak: Int32Array,
): (allowed: number) => Reached {
  const scheme = isRecord(options.scheme)
    ? checkTableau(options.scheme as Tableau)
    : checkChoice('scheme', options.scheme ?? 'squaring', names);
  const control = checkChoice('control', options.control ?? 'tolerance', ['tolerance', 'rank']);
  if (scheme === 'squaring' || scheme === 'cross') {
    if (options.steps !== undefined)
      throw invalid('steps', `nothing, with the scheme '${scheme}'`, options.steps);
    if (scheme === 'squaring') return (allowed) => bySquaring(V, allowed, run);
    return (tolerance) => ({
      train: entrywise(Math.exp, [V], {
        ...sharedControls(run),
        tolerance,
        maxRank: run.maxRank,
        hints: [peak],
      }).train,
      status: run.interruption(),
    });
  }
  const tableau: Tableau | undefined =
    scheme === 'implicit-euler'
      ? undefined
      : typeof scheme === 'string'
        ? tableaux[scheme]
        : scheme;
  if (options.steps === undefined && tableau?.embedded)
    return (allowed) => byAdaptiveSteps(V, tableau as Required<Tableau>, allowed, control, run);
  const steps = checkInteger('steps', options.steps, 1);
  const rounding = new Rounding(
    checkPositive('rounding', options.rounding ?? Math.max(1e-14, run.tolerance / (10 * steps))),
    run,
  );
  return () =>
    tableau
      ? byEqualSteps(V, tableau, steps, rounding, run)
      : byImplicitEuler(V, steps, rounding, run);
}

/**
 * The entrywise exponential of a real train. Whatever the scheme, `error` is measured against
 * exp(V) on fresh entries, and a scheme that adapts is run again more finely until it is met.
 *
 * @throws RanktrainError if an entry exceeds 700: subtract the largest first.
 * @see Eigel, Marschall and Schneider, Sampling-free Bayesian inversion with adaptive hierarchical tensor representations.
 * @example
 * exponential(scale(potential, -1), { scheme: 'rk4', steps: 32 });
 */
export function exponential(
  V: RealTrain,
  options: ExponentialOptions = {},
): TrainResult<'float64'> {
  checkTrain('V', V);
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', ...schemeOptions]);
  const run = new Run(options, { tolerance: 1e-6, maxIterations: 4 });
  const { value, index } = extrema(V, { beam: 16 }).largest;
  if (Math.abs(value) > largestExponent)
    throw invalid('V', 'a largest entry within ±700; subtract it first', value, 'not-finite');
  const peak = Int32Array.from(index);
  const method = methodOf(V, options, run, peak);

  let best: { train: RealTrain; error: number } | undefined;
  for (let allowed = run.tolerance / 2; ;) {
    const { train, status: cut } = method(allowed);
    const error =
      cut === 'diverged' ? Infinity : errorOf(V, train, peak, run.seed, run.history.length);
    run.record({ error, rank: maxRankOf(train) });
    let status: Status | undefined = error <= run.tolerance ? 'converged' : cut;
    if (!status && maxRankOf(train) >= run.maxRank) status = 'max-rank';
    if (!status && options.steps !== undefined)
      status = error >= divergedError ? 'diverged' : 'max-iterations';
    status ??= run.stagnant(1, progress) ? 'stalled' : run.exhaustion();
    if (status === 'diverged')
      run.warn("The steps are too long for V's range. Take more, or the scheme 'squaring'.");
    if (!best || error <= best.error) best = { train, error };
    if (status) return { train: best.train, ...run.finish(status, best.error) };
    allowed *= Math.max(1e-4, run.tolerance / (3 * error));
  }
}
