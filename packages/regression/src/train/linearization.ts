import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import { leftUnfolding } from '@ranktrain/tt/internal';
import { condensed } from '../condensed.js';
import type { ExtendedTrain } from './extended-train.js';
import type { Factorize, NormalEquations, Penalty, PenaltyBlock } from './normal-equations.js';
import { type Prior, priorsOf } from './prior.js';
import { type Block, firstRows, type Tangent, tangentAt } from './tangent.js';

/** Runs of one output. */
export interface Sample {
  /** For each input, its basis functions (rows) at the runs (columns). */
  readonly features: readonly RealArray[];
  readonly values: Float64Array;
  /** The roots of the runs' weights, whose mean is 1. */
  readonly roots: Float64Array;
}

/** A change to every part of a train. */
export interface Step {
  readonly cores: RealArray[];
  readonly leaves: RealArray[];
  readonly shift: number;
}

const blocksOf = ({ cores, leaves }: Tangent): Block[] => [...cores, ...leaves];

/** The Jacobian, with a row for each chosen entry of each block and one for the shift; and last the residuals. */
function linearized(
  tangent: Tangent,
  chosen: readonly number[][],
  { values, roots }: Omit<Sample, 'features'>,
): RealArray {
  const N = roots.length;
  const J = allocate([chosen.reduce((count, list) => count + list.length, 2), N]);
  const out = J.data;
  let at = 0;
  blocksOf(tangent).forEach(({ entries, rows: { data: x }, columns: { data: y } }, b) => {
    for (const entry of chosen[b]) {
      const [i, j] = [Math.floor(entry / entries.shape[1]) * N, (entry % entries.shape[1]) * N];
      for (let p = 0; p < N; p++) out[at++] = x[i + p] * y[j + p] * roots[p];
    }
  });
  out.set(roots, at);
  for (let p = 0; p < N; p++) out[at + N + p] = (values[p] - tangent.values[p]) * roots[p];
  return J;
}

/** The priors as a quadratic penalty on a step, with its downhill gradient. */
function penaltyOf(
  { sites, shift }: ExtendedTrain,
  tangent: Tangent,
  priors: readonly Prior[],
  noise: number,
  runs: number,
): Penalty {
  // A change within a block's own span could as well be made by its neighbour, so it is barred.
  const spans = [
    ...sites.map(({ left }, k) => (k < sites.length - 1 ? leftUnfolding(left) : null)),
    ...sites.map(({ leaf, width }) => take(leaf, 1, range(0, width))),
  ];
  const blocks: PenaltyBlock[] = [];
  const [diagonal, gradient]: number[][] = [[], []];
  blocksOf(tangent).forEach(({ entries }, b) => {
    const [[m, n], span, first] = [entries.shape, spans[b], gradient.length];
    const { chosen, penalties, precisions } = priors[b];
    const projector = span && times(span, span, 'plain', 'transpose').data;
    const rowOf = (i: number): number => Math.floor(chosen[i] / n);
    // Only the entries of one column are coupled.
    const columns = range(0, n).map((): number[] => []);
    chosen.forEach((entry, i) => {
      columns[entry % n].push(i);
      diagonal.push(noise ** 2 * precisions[entry]);
      gradient.push(-(noise ** 2) * penalties[entry] * entries.data[entry]);
    });
    for (const list of columns) {
      const matrix = new Float64Array(list.length ** 2);
      list.forEach((i, a) => {
        for (let c = 0; projector && c <= a; c++)
          matrix[a * list.length + c] = runs * projector[rowOf(i) * m + rowOf(list[c])];
      });
      blocks.push({ unknowns: list.map((i) => first + i), matrix });
    }
  });
  // The shift can trade places with the train, so it may move by only half its size at a time.
  blocks.push({ unknowns: [diagonal.length], matrix: Float64Array.of(0) });
  return {
    blocks,
    diagonal: Float64Array.from([...diagonal, (4 * noise ** 2) / (1 + shift ** 2)]),
    gradient: Float64Array.from([...gradient, 0]),
  };
}

/** Runs that are too many to hold with their features. */
export interface LongSample {
  readonly count: number;
  between(start: number, end: number): Sample;
}

/** The least-squares problem for all cores and leaves at once, linearised at a train. */
export class Linearization {
  readonly train: ExtendedTrain;
  readonly tangent: Tangent;
  /** The weighted residuals of the train. */
  readonly residual: Float64Array;
  /** Those that the Gauss–Newton step would leave. */
  readonly remainder: Float64Array;
  /** The effective number of parameters. */
  readonly degreesOfFreedom: number;
  /** The number of unknowns. */
  readonly size: number;
  /** For each block, the entries that are unknowns. */
  private readonly chosen: number[][];
  private readonly equations: NormalEquations;

  /**
   * @param noise - The size of the residuals that no step is expected to remove.
   * @param whole - The runs to fit, if `sample` is only some. They are condensed, so the residuals are right in norm alone.
   */
  static *at(
    train: ExtendedTrain,
    sample: Sample,
    noise: number,
    factorize: Factorize,
    whole?: LongSample,
  ): Pausing<Linearization> {
    const N = whole?.count ?? sample.values.length;
    const tangent = tangentAt(train, sample.features);
    const leaves = tangent.leaves.map(({ entries }) => entries);
    const priors = priorsOf(train.sites, leaves, noise / Math.sqrt(N));
    const chosen = priors.map((prior) => prior.chosen);
    const rows = whole
      ? yield* condensed(N, (start, end) => {
          const part = whole.between(start, end);
          return linearized(tangentAt(train, part.features), chosen, part);
        })
      : linearized(tangent, chosen, sample);
    yield;
    const penalty = penaltyOf(train, tangent, priors, noise, N);
    const J = firstRows(rows, penalty.gradient.length);
    const residual = rows.data.slice(J.data.length);
    return new Linearization(train, tangent, chosen, residual, factorize(J, residual, penalty));
  }

  private constructor(
    train: ExtendedTrain,
    tangent: Tangent,
    chosen: number[][],
    residual: Float64Array,
    equations: NormalEquations,
  ) {
    [this.train, this.tangent, this.residual] = [train, tangent, residual];
    [this.chosen, this.size] = [chosen, chosen.reduce((count, list) => count + list.length, 1)];
    [this.equations, this.remainder] = [equations, equations.remainder];
    this.degreesOfFreedom = equations.degreesOfFreedom;
  }

  /** For each row of weighted values at the runs, the squared norm of what no step can explain. */
  unexplained(rows: RealArray): Float64Array {
    const left = this.equations.unexplained(rows);
    return squaresAlong(rows, 0).map((squares, i) => Math.max(1e-8 * squares, left[i]));
  }

  /** The Gauss–Newton step, given that the weighted values `added` join the train as well. */
  step(added?: Float64Array): Step {
    const data = this.equations.solve(added);
    let at = 0;
    const changes = blocksOf(this.tangent).map(({ entries }, b) => {
      const change = allocate(entries.shape);
      for (const entry of this.chosen[b]) change.data[entry] = data[at++];
      return change;
    });
    const d = this.train.sites.length;
    return { cores: changes.slice(0, d), leaves: changes.slice(d), shift: data[at] };
  }

  /** The variance of the fit at other points, in units of the squared noise. */
  variance(features: readonly RealArray[]): Float64Array {
    const ones = new Float64Array(features[0].shape[1]).fill(1);
    const tangent = tangentAt(this.train, features);
    const rows = linearized(tangent, this.chosen, { values: ones, roots: ones });
    return this.equations.variances(firstRows(rows, this.size));
  }
}
