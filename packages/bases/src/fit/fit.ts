import { RanktrainError } from '@ranktrain/core';
import { checkFinite, invalid, isRecord } from '@ranktrain/core/authoring';
import { categorical, categoryIndex } from '../laws/categorical.js';
import { createLaw, familyOf } from '../laws/create.js';
import { discrete } from '../laws/discrete.js';
import { kernel } from '../laws/kernel.js';
import type { Law, LawSpec } from '../laws/law.js';
import { type Estimate, maximumLikelihood } from './likelihood.js';
import { frequencies, kernelEstimate } from './nonparametric.js';

/** One of the laws that a fit compared. */
export interface LawCandidate {
  /** The law, with its fitted parameters. */
  readonly spec: LawSpec;
  /** For a kernel estimate, each sample is left out in turn. */
  readonly logLikelihood: number;
  /** The Bayesian information criterion. The least wins, and a difference under 2 means little. */
  readonly bic: number;
}

/** A law fitted to samples. */
export interface FittedLaw {
  /** The law that was chosen. */
  readonly law: Law;
  /** It and its runners-up, the best first. */
  readonly candidates: LawCandidate[];
  /** The samples in rising order, with a category as its position. */
  readonly samples: Float64Array;
  /** The largest gap between their distribution function and the law's. */
  readonly distance: number;
  /** What the user should know about the fit. */
  readonly warnings: string[];
}

/** Fewer samples say next to nothing about a spread. */
const leastSamples = 3;

/** The families that compete, where they can hold the samples. */
const continuousFamilies = [
  'normal',
  'lognormal',
  'gamma',
  'weibull',
  'gumbel',
  'exponential',
  'uniform',
  'beta',
  'student',
  'gev',
];

/** Whole numbers are counts, and not rounded measurements, if they take at most this many values and repeat. */
const mostCounts = 30;

/** Over √n, the Kolmogorov distance that chance passes once in 20 times, and far less often after a fit. */
const kolmogorovLimit = 1.36;

function compete(x: Float64Array, held: Partial<LawSpec>): Estimate[] {
  const distinct = new Set(x).size;
  const counts =
    x.every(Number.isInteger) && x[x.length - 1] - x[0] < mostCounts && 2 * distinct <= x.length;
  const fitted = (counts ? ['poisson', 'integer'] : continuousFamilies).flatMap((distribution) => {
    try {
      return [maximumLikelihood(x, { ...held, distribution })];
    } catch (error) {
      if (error instanceof RanktrainError && error.code !== 'unknown-option') return [];
      throw error;
    }
  });
  return [...fitted, counts ? frequencies('discrete', [...x]) : kernelWithin(x, held)];
}

/** A kernel estimate with the bounds and shift of `held`. */
function kernelWithin(x: Float64Array, held: Partial<LawSpec>): Estimate {
  const shift = checkFinite('shift', held.shift ?? 0);
  const estimate = kernelEstimate(x.map((value) => value - shift));
  return { ...estimate, spec: { ...estimate.spec, ...held, distribution: 'kernel' } };
}

function distanceOf({ cdf, density, atoms }: Law, x: Float64Array): number {
  // Where rounding has made samples equal, only the middle of their step can be compared.
  let [largest, first] = [0, 0];
  x.forEach((value, i) => {
    if (x[i + 1] === value) return;
    const middle = cdf(value) - (atoms ? density(value) / 2 : 0);
    largest = Math.max(
      largest,
      Math.abs(middle - (first + i + 1) / (2 * x.length)) + (atoms ? 0 : 0.5 / x.length),
    );
    first = i + 1;
  });
  return largest;
}

function estimatesOf(given: unknown[], held: Partial<LawSpec>): [Estimate[], Float64Array] {
  const { distribution } = held;
  const family = distribution === undefined ? undefined : familyOf(distribution);
  if (family === categorical || (!family && given.every((value) => typeof value === 'string'))) {
    const names = given.map(String);
    const values = held.values ?? [...new Set(names)].sort();
    const { categories = [] } = createLaw({ ...held, distribution: 'categorical', values });
    const x = Float64Array.from(names, (name) => categoryIndex(categories, name)).sort();
    return [
      [
        frequencies(
          'categorical',
          Array.from(x, (i) => categories[i]),
          categories,
        ),
      ],
      x,
    ];
  }
  const x = Float64Array.from(given, (value, i) => checkFinite(`samples[${i}]`, value)).sort();
  if (family === discrete) return [[frequencies('discrete', [...x])], x];
  if (x[0] === x[x.length - 1])
    throw invalid(
      'samples',
      'numbers that vary (to fix an input, give a plain number)',
      `only ${x[0]}`,
    );
  if (distribution === undefined) return [compete(x, held), x];
  return [
    [family === kernel ? kernelWithin(x, held) : maximumLikelihood(x, { ...held, distribution })],
    x,
  ];
}

/**
 * Fits a law to independent samples by maximum likelihood. Without a `distribution` in `held`, the
 * usual families and a kernel estimate compete. Text gives categories.
 *
 * @param held - The family, and any parameters, bounds or shift that are known.
 * @throws RanktrainError if no law of the family holds the samples.
 * @example
 * fitLaw([1, 2, 3, 6], { distribution: 'exponential' }).law.spec.mean; // 3
 */
export function fitLaw(
  samples: ArrayLike<number> | readonly string[],
  held: Partial<LawSpec> = {},
): FittedLaw {
  if (!(Array.isArray(samples) || ArrayBuffer.isView(samples)) || samples.length < leastSamples)
    throw invalid('samples', `a list of at least ${leastSamples}`, samples);
  if (!isRecord(held)) throw invalid('held', 'a distribution, or some of its parameters', held);
  const [estimates, x] = estimatesOf(Array.from<unknown>(samples), held);
  const candidates = estimates
    .map(({ spec, logLikelihood, freedom }) => ({
      spec,
      logLikelihood,
      bic: freedom * Math.log(x.length) - 2 * logLikelihood,
    }))
    .sort((a, b) => a.bic - b.bic);
  const law = createLaw(candidates[0].spec);
  const distance = distanceOf(law, x);
  const poor = distance * Math.sqrt(x.length) > kolmogorovLimit;
  const warnings = poor
    ? [
        `The law fits the samples poorly: its distribution function is off by up to ${distance.toPrecision(2)}, more than chance explains.`,
      ]
    : [];
  return { law, candidates, samples: x, distance, warnings };
}
