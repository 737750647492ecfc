// The sines and cosines of one axis, by digits. An element's most significant digit comes first, and
// a frequency's least: only in that order has the transform a low rank.
import { cardinalPolynomial } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { sizeOf } from '@ranktrain/core/ndarray';
import { type RealOperator, type RealTrain, round, roundOperator } from '@ranktrain/tt';
import { assemble, assembleOperator } from '@ranktrain/tt/internal';
import { coreOf } from '../../cores/automaton.js';
import { bondPoints } from '../../cores/bond-points.js';
import { closed } from '../../cores/embed.js';

/** ℓ_α((σ + c_β)/p), as [σ][α][β]: from an interval's points to those of its part σ of p. */
function subdivisionMatrices(p: number): number[][][] {
  const c = bondPoints();
  return Array.from({ length: p }, (_, sigma) =>
    c.map((_, alpha) => c.map((point) => cardinalPolynomial(c, alpha, (sigma + point) / p))),
  );
}

/** Linear functionals of a wave on one element: some numbers, from its values at shares of the element. */
export type WaveFunctional = (
  cos: (share: number) => number,
  sin: (share: number) => number,
) => number[];

/**
 * For each functional, the operator from frequencies k to elements e and a last mode for the functional's
 * numbers, of the wave with phase πk(e + share)/n. A bond holds the phase so far at Chebyshev points
 * of the digits to come, and the parity of those read, which a half period needs.
 */
export function waveOperators(
  shape: readonly number[],
  functionals: readonly WaveFunctional[],
  tolerance: number,
): RealOperator[] {
  const c = bondPoints();
  const rank = 4 * c.length;
  const stateOf = (state: number): number[] => [state >> 2, (state >> 1) & 1, state & 1];
  const step = (p: number): RealArray => {
    const subdivision = subdivisionMatrices(p);
    return coreOf([rank, p, p, rank], (from, sigma, tau, to) => {
      const [[alpha, parity, a], [beta, next, b]] = [stateOf(from), stateOf(to)];
      if (next !== (parity * p + sigma) % 2) return 0;
      const phase = Math.PI * tau * (parity + (sigma + c[beta]) / p);
      return (
        subdivision[sigma][alpha][beta] * (a === b ? Math.cos(phase) : (b - a) * Math.sin(phase))
      );
    });
  };
  const steps = new Map([...new Set(shape)].map((p) => [p, step(p)]));
  const start = coreOf([1, rank], (_, state) => Number((state & 3) === 0));
  const cores = shape.map((p) => steps.get(p) as RealArray);
  return functionals.map((functional) => {
    const rows = Array.from({ length: rank }, (_, state) => {
      const [beta, , part] = stateOf(state);
      const wave = (own: number) => (share: number) =>
        part === own ? cardinalPolynomial(c, beta, share) : 0;
      return functional(wave(0), wave(1));
    });
    const last = coreOf([rank, rows[0].length, 1, 1], (state, q) => rows[state][q]);
    const exact = closed(
      start,
      [...cores, last],
      coreOf([1], () => 1),
    );
    return roundOperator(assembleOperator(exact), { tolerance }).operator;
  });
}

/**
 * Makes the train of g(k), for a g that is smooth on each octave. A bond holds g's polynomial in the
 * digits read, and one more state for when all the higher digits are zero.
 */
export function symbolTrainBuilder(
  shape: readonly number[],
  tolerance: number,
): (g: (k: number) => number) => RealTrain {
  const c = bondPoints();
  const rank = c.length + 1;
  const templates = shape.map((p) => {
    const subdivision = subdivisionMatrices(p);
    return coreOf([rank, p, rank], (lower, sigma, higher) =>
      lower && higher
        ? subdivision[sigma][higher - 1][lower - 1]
        : Number(lower + sigma + higher === 0),
    );
  });
  return (g) => {
    const cores = shape.map((p, level) => {
      const [data, unit] = [templates[level].data.slice(), sizeOf(shape.slice(0, level))];
      for (let sigma = 1; sigma < p; sigma++)
        c.forEach(
          (point, beta) => (data[((beta + 1) * p + sigma) * rank] = g((sigma + point) * unit)),
        );
      return { shape: [rank, p, rank], data };
    });
    const ends = [
      (state: number) => (state === 0 ? g(0) : Number(state === 1)),
      (state: number) => Number(state === 0),
    ];
    const [row, column] = ends.map((entry) => coreOf([rank], entry));
    return round(assemble([...closed(row, cores, column), coreOf([1, 1, 1], () => 1)]), {
      tolerance,
    }).train;
  };
}
