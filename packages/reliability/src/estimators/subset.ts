// Subset simulation (Au and Beck, 2001), with the adaptive conditional sampling of Papaioannou and others (2015).
import type { Random } from '@ranktrain/core';
import { normals, resample, type Samples, selected, united } from '../samples.js';
import { type Margin, where } from '../space.js';

/** The states of each chain. Each level keeps one in this many of its samples. */
export const chainLength = 10;

/** The share of accepted moves at which such chains mix best. */
const acceptance = 0.44;

/** Levels end here: a hundredth of the least probability that the methods are meant for. */
export const leastProbability = 1e-14;

/**
 * One step of each chain, in place. The move leaves the normal law unchanged, so it is taken
 * whenever it stays inside. Returns the chains that moved.
 */
export function conditionalStep(
  margin: Margin,
  { points, values }: Omit<Samples, 'weights'>,
  inside: (value: number) => boolean,
  stepOf: (chain: number) => number,
  random: Random,
): number[] {
  const d = points.length / values.length;
  const proposed = normals(points.length, random);
  for (let p = 0; p < values.length; p++) {
    const σ = stepOf(p);
    const ρ = Math.sqrt(1 - σ * σ);
    for (let at = p * d; at < (p + 1) * d; at++) proposed[at] = ρ * points[at] + σ * proposed[at];
  }
  const found = margin(proposed);
  const moved = where(found, inside);
  for (const p of moved) {
    points.set(proposed.subarray(p * d, (p + 1) * d), p * d);
    values[p] = found[p];
  }
  return moved;
}

/** What one simulation found. */
export interface SubsetRun {
  /** They cover the whole space, ever more finely towards the event. */
  readonly samples: Samples;
  /** The probability of the last level. If no sample is in the event, that is rarer. */
  readonly depth: number;
}

/**
 * Levels go on until one is rarer than `least`, or a tenth of it lies below `goal`.
 *
 * @param count - Samples in each level, a multiple of {@link chainLength}.
 */
export function simulateSubsets(
  margin: Margin,
  d: number,
  count: number,
  random: Random,
  least = leastProbability,
  goal = 0,
): SubsetRun {
  const chains = count / chainLength;
  const points = normals(count * d, random);
  let level: Samples = {
    points,
    values: margin(points),
    weights: new Float64Array(count).fill(1 / count),
  };
  const outside: Samples[] = [];
  let [depth, step] = [1, 0.6];
  while (depth > least) {
    // On a plateau the quantile may be the largest value; the samples below it then lead on.
    const { values } = level;
    const quantile = values.toSorted()[chains - 1];
    if (!(quantile >= goal)) break;
    const below = values.some((value) => value < quantile);
    const ties = where(values, (value) => value <= quantile).length > count / 2;
    if (ties && !below && !values.some((value) => value > quantile)) break;
    const inside = (value: number): boolean =>
      ties && below ? value < quantile : value <= quantile;
    const kept = values.map((value) => Number(inside(value)));
    const rest = where(kept, (flag) => flag === 0);
    if (rest.length < chains) break;
    outside.push(selected(level, rest));
    depth *= 1 - rest.length / count;

    const state = selected(level, resample(kept, chains, random));
    const states: Samples[] = [];
    for (let i = 1; i <= chainLength; i++) {
      const moved = conditionalStep(margin, state, inside, () => step, random).length;
      step = Math.min(1, step * Math.exp((moved / chains - acceptance) / Math.sqrt(i)));
      states.push({
        points: state.points.slice(),
        values: state.values.slice(),
        weights: new Float64Array(chains).fill(depth / count),
      });
    }
    level = united(states);
  }
  return { samples: united([...outside, level]), depth };
}
