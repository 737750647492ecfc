// An output less its mean, over its deviation, depends only on the direction of its column among the
// modes. Neighbours along an axis have nearly the same direction, so only some of them are sampled.
// Their number follows how far the direction turns, and not how finely the axis is divided.
import type { RealArray } from '@ranktrain/core';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { scaleAxis, transpose } from '@ranktrain/linalg/ndarray';

/** An output may be this far, in its own deviations, from the mixture of its two knots. */
export const knotError = 0.002;

/** The most distance between two knots. A quantile is smooth in the direction, unless the laws have atoms. */
export const mostTurn = { smooth: 0.12, discrete: 0.01 };

/** An output between two knots, by their numbers. */
export interface Place {
  readonly low: number;
  readonly high: number;
  /** The weight of `high`. */
  readonly share: number;
}

export interface Knots {
  /** The outputs to sample. */
  readonly knots: number[];
  /** For each output that varies. */
  readonly places: (Place | undefined)[];
}

/**
 * Knots by bisection.
 *
 * @param loadings - A column for each output, on uncorrelated modes of unit variance.
 * @param varying - The outputs that vary, in order.
 */
export function knotsOf(loadings: RealArray, varying: readonly number[], turn: number): Knots {
  const [r, m] = loadings.shape;
  const units = squaresAlong(loadings, 1).map((square) => square && 1 / Math.sqrt(square));
  const { data: u } = transpose(scaleAxis(loadings, 1, units));
  const [knots, places]: [number[], Knots['places']] = [
    [],
    new Array<undefined>(m).fill(undefined),
  ];
  const knotAt = (i: number): number => {
    const own = places[varying[i]]?.low ?? knots.push(varying[i]) - 1;
    places[varying[i]] = { low: own, high: own, share: 0 };
    return own;
  };
  const dot = (a: number, b: number): number => {
    let sum = 0;
    for (let i = 0; i < r; i++) sum += u[a * r + i] * u[b * r + i];
    return sum;
  };

  /** The weights of b in the outputs between, if a and b make up all of those. */
  function sharesBetween(start: number, end: number): number[] | undefined {
    const [a, b] = [varying[start], varying[end]];
    const cosine = dot(a, b);
    const gap = 2 - 2 * cosine;
    if (gap > turn ** 2) return undefined;
    const shares: number[] = [];
    for (let i = start + 1; i < end; i++) {
      const [toA, toB] = [dot(varying[i], a), dot(varying[i], b)];
      const t = gap > knotError ** 4 ? Math.min(1, Math.max(0, (toB - toA + 1 - cosine) / gap)) : 0;
      const closeness = ((1 - t) * toA + t * toB) / Math.sqrt(1 - t * (1 - t) * gap);
      if (2 - 2 * closeness > knotError ** 2) return undefined;
      shares.push(t);
    }
    return shares;
  }

  function divide(start: number, end: number): void {
    const [low, high] = [knotAt(start), knotAt(end)];
    if (end - start < 2) return;
    const shares = sharesBetween(start, end);
    shares?.forEach((share, i) => (places[varying[start + 1 + i]] = { low, high, share }));
    if (shares) return;
    divide(start, (start + end) >> 1);
    divide((start + end) >> 1, end);
  }

  if (varying.length > 0) divide(0, varying.length - 1);
  return { knots, places };
}

/** A figure between two knots, from what it is at each. */
export const between = ({ low, high, share }: Place, at: (knot: number) => number): number =>
  at(low) + share * (at(high) - at(low));
