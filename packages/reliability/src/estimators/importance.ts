// The default estimator: two searches find the event, and importance sampling weighs what they found.
import type { Random } from '@ranktrain/core';
import { estimateOf, pooled, type Samples } from '../samples.js';
import { type Margin, rowsAt, stacked, where } from '../space.js';
import { Mixture, type Proposal } from './mixture.js';
import { simulateSubsets, type SubsetRun } from './subset.js';
import { searchWidely } from './wide-search.js';

/** Where an event lies. */
export interface Search extends SubsetRun {
  /** Absent if no point of the event was found. */
  readonly proposal?: Mixture;
}

/** Steps of the cross-entropy method. The first sets the modes' shares, and the second their shapes. */
const adaptations = 2;

/** Samples for each of those steps: this many for each in a level of the subset simulation, and for each input. */
const adaptationFactor = 2;
const adaptationPerInput = 20;

/** The most numbers in the points of one estimate, which are all kept. */
const mostNumbers = 8e6;

/** A standard error from fewer samples is itself too uncertain. */
const firstDraw = 4000;

export function drawFrom(
  proposal: Proposal,
  margin: Margin,
  count: number,
  random: Random,
): Samples {
  const drawn = proposal.draw(count, random);
  return { ...drawn, values: margin(drawn.points) };
}

/**
 * @param count - Samples in each level.
 * @param known - Points that are known to lie in the event.
 */
export function searchEvent(
  margin: Margin,
  d: number,
  count: number,
  random: Random,
  known: Float64Array = new Float64Array(0),
): Search {
  const subsets = simulateSubsets(margin, d, count, random);
  const { points, values } = subsets.samples;
  const seeds = stacked([
    rowsAt(
      points,
      d,
      where(values, (value) => value < 0),
    ),
    searchWidely(margin, d, count / 2, random),
    known.subarray(0, count * d),
  ]);
  if (seeds.length === 0) return subsets;
  let proposal = Mixture.around(seeds, d, random);
  for (let step = 0; step < adaptations; step++)
    proposal = proposal.adapted(
      drawFrom(proposal, margin, adaptationFactor * count + adaptationPerInput * d, random),
    );
  return { ...subsets, proposal };
}

/**
 * Draws until the coefficient of variation is what `goal` asks for, or `most` have been drawn.
 *
 * @param goal - It sees the samples so far.
 */
export function sampleUntil(
  draw: (count: number) => Samples,
  goal: (samples: Samples) => number,
  most: number,
): Samples {
  let samples = draw(Math.min(most, firstDraw));
  const limit = Math.min(
    most,
    Math.floor((mostNumbers * samples.weights.length) / samples.points.length),
  );
  for (;;) {
    const { probability, standardError } = estimateOf(samples);
    const n = samples.weights.length;
    const shortfall = (standardError / probability / goal(samples)) ** 2;
    if (!(shortfall > 1) || n >= limit) return samples;
    samples = pooled([
      samples,
      draw(Math.min(limit - n, Math.ceil(n * Math.min(8, 1.1 * shortfall - 0.9)))),
    ]);
  }
}
