import { RanktrainError } from '@ranktrain/core';
import { checkList, checkOptions, checkPositive, invalid } from '@ranktrain/core/authoring';
import type { Box, Point } from '@ranktrain/fem';
import { checkBox } from '@ranktrain/fem/internal';
import { checkCut, type Cut, type Expansion } from './expansion.js';

/** The covariance sd² exp(−Σ |xₐ − x′ₐ| / lengthₐ) on a box. */
export interface ExponentialCovariance extends Box {
  /** The correlation length, or one for each axis. */
  readonly length: number | readonly number[];
  /** The standard deviation. @defaultValue 1 */
  readonly sd?: number;
}

/** An eigenpair on an interval: λ, and φ(x) = height · cos(ω(x − centre) − phase). */
interface Wave {
  readonly λ: number;
  readonly ω: number;
  readonly height: number;
  readonly centre: number;
  readonly phase: number;
}

/** The i-th eigenpair of exp(−c|x − x′|) on [min, max]: a cosine for even i, a sine for odd i. */
function wave(min: number, max: number, c: number, i: number): Wave {
  const a = (max - min) / 2;
  // Both transcendental equations read ωa = iπ/2 + atan(c/ω). From below, Newton's method only rises.
  let ω = (i * Math.PI) / (2 * a);
  for (let before = -1; ω > before;) {
    before = ω;
    ω -= (ω * a - (i * Math.PI) / 2 - Math.atan2(c, ω)) / (a + c / (ω * ω + c * c));
  }
  const λ = (2 * c) / (ω * ω + c * c);
  return { λ, ω, height: (a + λ / 2) ** -0.5, centre: min + a, phase: ((i % 2) * Math.PI) / 2 };
}

const maxTerms = 4096;

/**
 * The Karhunen–Loève expansion of the separable exponential covariance, in closed form.
 * Modes of equal eigenvalue come with the slower wave along the earlier axis first.
 *
 * @example
 * exponentialExpansion({ min: [-1, -1], max: [1, 1], length: 2, sd: 0.3 }, { terms: 5 });
 */
export function exponentialExpansion(covariance: ExponentialCovariance, cut: Cut): Expansion {
  checkOptions(covariance, ['min', 'max', 'length', 'sd'], 'field');
  checkOptions(cut, ['terms', 'capture']);
  const [{ min, max, length, sd = 1 }, { terms, capture }] = [covariance, checkCut(cut, maxTerms)];
  checkList('min', min, 1);
  checkBox(covariance, min.length);
  const lengths = Array.isArray(length) ? (length as number[]) : min.map(() => length);
  if (lengths.length !== min.length)
    throw invalid('length', `1 or ${min.length} numbers`, length, 'shape-mismatch');
  const rates = lengths.map((ℓ) => 1 / checkPositive('length', ℓ));
  const variance = checkPositive('sd', sd) ** 2;
  const total = min.reduce((volume, low, a) => volume * (max[a] - low), variance);

  const productOf = (index: number[]): { index: number[]; waves: Wave[]; λ: number } => {
    const waves = index.map((i, a) => wave(min[a], max[a], rates[a], i));
    // Multiplying in sorted order makes mirror images tie exactly.
    const λ = waves
      .map((w) => w.λ)
      .sort((p, q) => p - q)
      .reduce((p, q) => p * q, variance);
    return { index, waves, λ };
  };
  const earlier = (p: number[], q: number[]): number =>
    p.map((i, a) => i - q[a]).find(Boolean) ?? 0;
  const frontier = [productOf(min.map(() => 0))];
  const chosen: typeof frontier = [];
  let captured = 0;
  while (chosen.length < terms && captured < capture) {
    const [best] = frontier.sort((p, q) => q.λ - p.λ || earlier(p.index, q.index)).splice(0, 1);
    chosen.push(best);
    captured += best.λ / total;
    for (let a = Math.max(0, best.index.findLastIndex(Boolean)); a < min.length; a++) {
      frontier.push(productOf(best.index.with(a, best.index[a] + 1)));
    }
  }
  if (cut.terms === undefined && captured < capture) {
    const message = `capture: ${maxTerms} terms, the limit, hold only ${captured.toPrecision(4)} of the variance`;
    throw new RanktrainError('too-large', message);
  }

  const modes = chosen.map(({ waves, λ }) => (x: Point): number => {
    if (x.length !== waves.length)
      throw invalid('x', `${waves.length} coordinates, like the box`, x, 'shape-mismatch');
    let value = Math.sqrt(λ);
    for (let a = 0; a < waves.length; a++) {
      const { height, ω, centre, phase } = waves[a];
      value *= height * Math.cos(ω * (x[a] - centre) - phase);
    }
    return value;
  });
  return { eigenvalues: Float64Array.from(chosen, ({ λ }) => λ), modes, captured };
}
