import { RanktrainError } from '@ranktrain/core';
import { checkFinite, describe } from '@ranktrain/core/authoring';
import { createLaw, familyOf, lawsPlugin } from '../laws/create.js';
import type { Law, LawSpec } from '../laws/law.js';
import { maximize } from '../numerics/simplex.js';
import { type Guess, guesses } from './guesses.js';
import { type Binned, binned, momentsOf } from './sample.js';

/** A law that was fitted. */
export interface Estimate {
  readonly spec: LawSpec;
  readonly logLikelihood: number;
  /** How many parameters the samples chose. */
  readonly freedom: number;
}

/** Parameters in the samples' own units that may have either sign. */
const positions = ['mean', 'location', 'min', 'mode', 'max'];

export function logLikelihoodOf({ density }: Law, { values, weights }: Binned): number {
  const sum = values.reduce((total, x, i) => total + weights[i] * Math.log(density(x)), 0);
  return sum < Infinity ? sum : -Infinity;
}

function guessFor(distribution: LawSpec['distribution']): Guess {
  const family = familyOf(distribution);
  const name = Object.keys(guesses).find((key) => lawsPlugin.distributions?.[key] === family);
  if (name) return guesses[name];
  if (family.guess) return { start: family.guess };
  throw new RanktrainError(
    'invalid-argument',
    'this family cannot be fitted to samples, as its plug-in has no "guess"',
  );
}

/** The law of the family in `held` with the greatest likelihood at rising samples. What `held` gives stays as it is. */
export function maximumLikelihood(samples: Float64Array, held: LawSpec): Estimate {
  const { distribution, ...given } = held;
  const { start, exact, ends, ranges = {} } = guessFor(distribution);
  const own = familyOf(distribution).parameters.includes('shift');
  const shift = own ? 0 : checkFinite('shift', given.shift ?? 0);
  const free = Object.entries(
    start(
      samples.map((x) => x - shift),
      given,
    ),
  ).filter(([key]) => given[key] === undefined);
  const [bins, { sd }] = [binned(samples), momentsOf(samples)];
  const unfit = (): RanktrainError =>
    new RanktrainError(
      'invalid-argument',
      `no ${typeof distribution === 'string' ? describe(distribution) : 'such'} law holds these samples, which run from ${samples[0]} to ${samples[samples.length - 1]}`,
    );

  const specAt = (steps: number[]): LawSpec => {
    const moved = free.map(([key, value], k): [string, number] => {
      const linear = positions.includes(key) ? sd : key === 'mu' || value <= 0 ? 1 : 0;
      const [least, most] = ranges[key] ?? [-Infinity, Infinity];
      return [
        key,
        Math.min(
          most,
          Math.max(least, linear ? value + linear * steps[k] : value * Math.exp(steps[k])),
        ),
      ];
    });
    return { distribution, ...Object.fromEntries(moved), ...given };
  };
  const likelihoodAt = (steps: number[]): number => {
    try {
      return logLikelihoodOf(createLaw(specAt(steps)), bins);
    } catch (error) {
      if (error instanceof RanktrainError) return -Infinity;
      throw error;
    }
  };
  const origin = free.map(() => 0);
  try {
    createLaw(specAt(origin));
  } catch (error) {
    const guessed = error instanceof RanktrainError && free.some(([key]) => key === error.place);
    throw guessed ? unfit() : error;
  }
  const settled =
    free.length === 0 ||
    ends === true ||
    (exact && Object.keys(given).every((key) => key === 'shift'));
  const { x, value } = settled
    ? { x: origin, value: likelihoodAt(origin) }
    : maximize(likelihoodAt, free.length);
  if (!Number.isFinite(value)) throw unfit();
  // An end that sits on a sample gains twice the likelihood by chance that a regular parameter does.
  return { spec: specAt(x), logLikelihood: value, freedom: free.length * (ends ? 2 : 1) };
}
