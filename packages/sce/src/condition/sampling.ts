// Random directions, and what k of them in r dimensions can be trusted to show.
import {
  type Controls,
  createRandom,
  type Random,
  type RealArray,
  type Status,
} from '@ranktrain/core';
import { checkFunction, checkInteger, invalid, Run } from '@ranktrain/core/authoring';
import { checkLimit, incompleteBeta, logGamma } from '@ranktrain/core/internal';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { qr } from '@ranktrain/linalg';
import { checkMatrix } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import { checkReal, unitColumns } from '../matrix.js';

/** How to sample. Give at most one of `samples`, `probability` and `directions`. An interrupted estimate rests on the samples so far. */
export interface SamplingOptions extends Pick<Controls, 'maxSeconds' | 'signal' | 'onProgress'> {
  /** The directions to try, at one solve each. As many as there are dimensions make the result exact. @defaultValue 2 */
  readonly samples?: number;
  /** Takes the fewest samples that are right within `factor` with this probability. */
  readonly probability?: number;
  /** The factor for which the confidence is stated. @defaultValue 10 */
  readonly factor?: number;
  /** Directions of your own, as columns, which are orthonormalised. */
  readonly directions?: RealArray;
  /** The same seed gives the same bits. @defaultValue 1 */
  readonly seed?: number;
  /** A generator of your own, in place of `seed`. */
  readonly random?: Pick<Random, 'normal'>;
}

export const samplingOptions = [
  'samples',
  'probability',
  'factor',
  'directions',
  'seed',
  'random',
  'maxSeconds',
  'signal',
  'onProgress',
];

/** The chance, over random directions, that an estimate is within a factor of its target. */
export interface Confidence {
  /** The estimate is neither too large nor too small by more than this… */
  readonly factor: number;
  /** …with this probability. */
  readonly probability: number;
}

/** What every statistical estimate comes with. */
export interface Sampled {
  /** Why the sampling ended before the number that was asked for, if it did. */
  readonly interruption?: Status;
  /** The directions that were tried. */
  readonly samples: number;
  /** How far to trust it, if the solves were accurate. */
  readonly confidence: Confidence;
  /** Whether approximate solves make it likely that the truth is larger. */
  readonly likelyUnderestimate: boolean;
  /** What the user should know, in plain words. */
  readonly warnings: string[];
}

/** The Wallis factor ωₙ: the mean of |z₁| on the unit sphere of ℝⁿ. */
export function wallisFactor(n: number): number {
  checkInteger('n', n, 1);
  return Math.exp(logGamma(n / 2) - logGamma((n + 1) / 2)) / Math.sqrt(Math.PI);
}

/**
 * The probability that an estimate from k `samples` in r `dimensions` is within `factor` γ of its
 * target. It is exact, as the squared length of a projection has the law Beta(k/2, (r − k)/2).
 * For large r and γ it tends to 1 − 2/(πγ) if k = 1, and to 1 − π/(4γ²) if k = 2.
 */
export function coverage(samples: number, dimensions: number, factor: number): number {
  const [k, r] = [checkInteger('samples', samples, 1), checkInteger('dimensions', dimensions, 1)];
  if (typeof factor !== 'number' || !(factor > 1))
    throw invalid('factor', 'a number above 1', factor);
  if (k >= r) return 1;
  const mean = wallisFactor(r) / wallisFactor(k);
  const below = (length: number): number => incompleteBeta(k / 2, (r - k) / 2, length ** 2);
  return below(mean * factor) - below(mean / factor);
}

/** The directions that were tried. */
export interface Sample extends Pick<Sampled, 'samples' | 'confidence' | 'interruption'> {
  /** ωₖ/ωᵣ, which makes the root sum of squares along them unbiased. */
  readonly scale: number;
  /** Set if they give only a lower bound. */
  readonly likelyUnderestimate?: true;
}

function countSamples(
  r: number,
  { samples, probability, directions, factor = 10 }: SamplingOptions,
): number {
  if ([samples, probability, directions].filter((given) => given !== undefined).length > 1) {
    throw invalid('options', 'one of samples, probability and directions', 'several');
  }
  if (directions) {
    checkMatrix('directions', directions);
    checkReal('directions', directions);
    if (directions.shape[0] === r && directions.shape[1] <= r) return directions.shape[1];
    throw invalid(
      'directions.shape',
      `${r} rows and no more columns`,
      directions.shape,
      'shape-mismatch',
    );
  }
  if (probability === undefined) return Math.min(r, checkLimit('samples', samples ?? 2));
  if (typeof probability !== 'number' || !(probability > 0 && probability <= 1)) {
    throw invalid('probability', 'a number above 0 and at most 1', probability);
  }
  let k = probability === 1 ? r : 1;
  while (coverage(k, r, factor) < probability) k = Math.min(r, k + 1 + (k >> 6));
  return k;
}

function gaussian(r: number, k: number, { seed, random }: SamplingOptions): RealArray {
  const Z = allocate([r, k]);
  if (random) {
    checkFunction('random.normal', Reflect.get(random, 'normal'));
    for (let i = 0; i < Z.data.length; i++) Z.data[i] = random.normal();
    return Z;
  }
  // Box and Muller's method gives two numbers for each logarithm.
  const stream = createRandom(seed, 'directions');
  for (let i = 0; i < Z.data.length; i += 2) {
    const radius = Math.sqrt(-2 * Math.log(stream.uniform()));
    const angle = 2 * Math.PI * stream.uniform();
    Z.data[i] = radius * Math.cos(angle);
    if (i + 1 < Z.data.length) Z.data[i + 1] = radius * Math.sin(angle);
  }
  return Z;
}

/** Gives some of k orthonormal directions in ℝʳ, as columns. */
function directionsOf(
  r: number,
  k: number,
  options: SamplingOptions,
): (first: number, end: number) => RealArray {
  if (k === r) return (first, end) => unitColumns(r, range(first, end));
  const Z = options.directions ?? gaussian(r, k, options);
  const { Q, R } = qr(Z);
  for (const j of range(0, k)) {
    if (Math.abs(R.data[j * k + j]) > 1e-12 * norm2(take(R, 1, [j]).data)) continue;
    throw invalid(
      'directions',
      'independent columns',
      `column ${j}, which depends on those before`,
    );
  }
  return (first, end) => (end - first === k ? Q : take(Q, 1, range(first, end)));
}

/** Hands `visit` the directions that `options` ask for, `width` columns at a time, until the run is interrupted. */
export function visitSample(
  r: number,
  options: SamplingOptions,
  width: number,
  visit: (columns: RealArray) => void,
): Sample {
  const { factor = 10, maxSeconds, signal, onProgress } = options;
  const [run, k] = [
    new Run({ maxSeconds, signal, onProgress }, { tolerance: 0 }),
    countSamples(r, options),
  ];
  const [probability, columns] = [coverage(k, r, factor), directionsOf(r, k, options)];
  for (let done = 0; done < k; done += width) {
    const interruption = done > 0 && run.interruption();
    // Some of the coordinate axes are no random sample, and give only a lower bound.
    if (interruption) {
      const confidence = { factor, probability: k === r ? 0 : coverage(done, r, factor) };
      const scale = k === r ? 1 : wallisFactor(done) / wallisFactor(r);
      return {
        samples: done,
        confidence,
        scale,
        interruption,
        ...(k === r && { likelyUnderestimate: true }),
      };
    }
    visit(columns(done, Math.min(k, done + width)));
    run.pulse(Math.min(k, done + width));
  }
  const scale = k === r ? 1 : wallisFactor(k) / wallisFactor(r);
  return { samples: k, confidence: { factor, probability }, scale };
}
