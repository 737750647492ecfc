// An output's distribution, in the forms that the report draws and its script reads.
import type { StudyOutput, StudyResult } from '../run.js';
import type { Atoms } from './atoms.js';
import type { Distribution } from './chance.js';

export interface Bar {
  readonly from: number;
  readonly to: number;
  readonly height: number;
}

/** Two cells with this many times their neighbours' probability hold one value that lies on their edge. */
const spikeRatio = 5;

/** The cells to a bar that divide a summary's 100 cells evenly. */
const strides = [1, 2, 4, 5, 10];

/** Twice the probability of a normal law's fullest cell. */
const coarseCell = 0.05;

/**
 * The bars of an output's density.
 *
 * @param rows - How many values it comes from, if they are a table's. Those get about √rows bars.
 */
export function barsOf({ cdf: { values, probabilities } }: StudyOutput, rows = Infinity): Bar[] {
  // The first bar takes any atom at the lowest value, but not the thousandth below it.
  const below = probabilities.with(0, Math.min(0.001, probabilities[0]));
  const mass = (i: number): number => below[i + 1] - below[i] || 0;
  const splits = (i: number): boolean =>
    Math.min(mass(i - 1), mass(i)) > spikeRatio * Math.max(mass(i - 2), mass(i + 1));
  const cells = values.length - 1;
  const stride = strides.find((own) => cells / own <= Math.sqrt(rows)) ?? cells / 5;
  const edges = [...values.keys()].filter((i) => (stride > 1 ? i % stride === 0 : !splits(i)));
  return edges.slice(1).map((j, k) => {
    const [from, to] = [values[edges[k]], values[j]];
    return { from, to, height: (below[j] - below[edges[k]]) / (to - from) };
  });
}

export function distributionOf(
  { rows, unseen = 0 }: StudyResult,
  { cdf, quantiles, intervals }: StudyOutput,
  atoms?: Atoms,
): Distribution {
  if (atoms) {
    let sum = 0;
    const below = atoms.probabilities.map((p) => (sum += p));
    const count = atoms.count < Infinity ? atoms.count : undefined;
    return {
      values: atoms.values,
      below,
      steps: true,
      quantiles: [],
      count,
      unseen: rows ? 0 : unseen,
    };
  }
  // A long tail leaves most of the probability in a few cells, which the quantiles divide.
  const knots = cdf.values.map((value, i) => [value, cdf.probabilities[i]]);
  for (const [level, value] of Object.entries(quantiles)) {
    const i = knots.findIndex(([own]) => own > value);
    const p = Number(level);
    const inner = i > 0 && knots[i - 1][0] < value && knots[i - 1][1] < p && p < knots[i][1];
    if (inner && knots[i][1] - knots[i - 1][1] > coarseCell) knots.splice(i, 0, [value, p]);
  }
  const [values, below] = [0, 1].map((part) => knots.map((knot) => knot[part]));
  if (rows)
    return { values, below, steps: false, quantiles: [], count: rows.values.shape[0], unseen: 0 };
  const known = Object.entries(intervals?.quantiles ?? {})
    .map(([level, [low, high]]) => [Number(level), low, high] as const)
    .sort(([a], [b]) => a - b);
  return { values, below, steps: false, quantiles: known, unseen };
}
