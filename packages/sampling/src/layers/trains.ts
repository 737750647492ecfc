// The train layers of the adaptive transport. Effort rises until a layer is accurate, and stays there.
import type { BasisSpec } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import { createRandom, type Random } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { noPivots, type Pivots, pivotsOf } from '@ranktrain/cross/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { RealTrain } from '@ranktrain/tt';
import {
  absorbLeft,
  assemble,
  centreFactors,
  maxRankOf,
  rightOrthogonal,
  transformMode,
} from '@ranktrain/tt/internal';
import type { BasisOptions } from '../single-train/bases.js';
import { coefficientsOf, nearestIndex, type Pullback, rootGrid } from '../single-train/grid.js';
import { logRatios, resample, weigh } from '../correction/weights.js';
import { axisOf, type AxisSpec } from '../maps/axis.js';
import { move, type Step } from '../maps/map.js';
import { logNormal } from '../maps/scores.js';
import { squaredStep } from '../maps/squared.js';
import { type Density, logOf, tempered } from '../target.js';
import { fitLayer, startingPivots } from './fit.js';
import { logWeightsAt, logNormals, type Pilot } from './pilot.js';
import { type Reference, referenceOf } from './reference.js';

/** Enough for the mild ratio of two neighbouring stages. */
const firstRank = 8;
/** A layer costs the square of its rank, so past this a further layer is cheaper. */
const mostRank = 48;
/** After a layer that lacked rank; it raises the cost by about 70%. */
const rankGrowth = 1.3;
/** After a layer with accuracy to spare; slower than growth, as a miss costs an attempt. */
const rankDecay = 0.85;
/** An error above this share of the budget is too near it to leave the rank as it is. */
const nearBudget = 0.85;
/** After these, later layers repair the error more cheaply. */
const mostAttempts = 3;
/** Columns for each rank, so that one pass can choose among them. */
const oversampling = 1.5;
/** Interpolation magnifies what is truncated, so that gets only this share of a layer's budget. */
const truncationShare = 0.2;
/** The largest factor on the cells in one attempt, as the error estimate is rough. */
const mostRefinement = 2;
/** The smallest, which about doubles the error of interpolation. */
const mostCoarsening = 0.7;
/** A smaller relative change in the cells is not worth moving the pivots for. */
const leastRegridding = 0.15;
/** The nodes reach this many deviations, past which the reference has a mass of 6e-5. */
const halfWidth = 4;
/** cosh(1.3) ≈ 2, so nodes are twice as close in the middle as at the ends. */
const grading = 1.3;
/** A node's distance from the chord of its neighbours, over the root mean square error between nodes, roughly. */
const chordRatio = 11;
/** Caps the log ratio of one sample, so that a single one cannot decide the error. */
const deepestHole = 4;

/** What a layer is to do: lead from the map `outer` to the stage of power `to`. */
export interface LayerTask {
  readonly outer: readonly Step[];
  readonly pilot: Pilot;
  readonly to: number;
  /** The power that the map is taken to stand for. Without it, the ratio is exact. */
  readonly from?: number;
}

export interface TrainLayer {
  readonly step: Step;
  readonly rank: number;
  /** Its Hellinger distance from the ratio that it approximates. */
  readonly error: number;
}

/** The logarithm of the task's ratio at the pilot's samples. */
function wanted({ pilot, to, from }: LayerTask): Float64Array {
  return from === undefined
    ? logWeightsAt(pilot, to)
    : pilot.rest.map((log) => tempered(to - from, log));
}

/**
 * Measures a layer on the samples of the map before it. That costs no evaluation, and unlike the
 * layer's own samples it shows where the layer has left a hole.
 */
function errorOf(step: Step, task: LayerTask): number {
  const { z, rest } = task.pilot;
  const d = z.length / rest.length;
  const logs = logNormals(z, d).map((log) => -log);
  move([step], true, z.slice(), logs);
  const [got, want] = [weigh(logs), weigh(wanted(task))];
  const overlap = got.weights.reduce((sum, w, p) => sum + Math.sqrt(w * want.weights[p]), 0);
  // Mass that the layer puts where the pilot never came is all error.
  const seen = Math.min(1, Math.exp(got.logMean) * (1 + 3 / Math.sqrt(got.effectiveSampleSize)));
  // Later layers cannot refill a hole, so its mass counts the more the deeper it is.
  const hole = want.weights.reduce(
    (sum, w, p) =>
      w > 0 ? sum + w * Math.min(deepestHole, Math.max(0, Math.log(w / got.weights[p]) - 1)) : sum,
    0,
  );
  return Math.sqrt(Math.min(1, Math.max(hole, 1 - overlap * Math.sqrt(seen))));
}

/** Nodes that are closest where the reference has its mass. */
const gradedBasis = (nodes: number): BasisSpec => ({
  basis: 'lagrange',
  breaks: range(0, nodes).map(
    (i) => (halfWidth * Math.sinh(grading * ((2 * i) / (nodes - 1) - 1))) / Math.sinh(grading),
  ),
});

/** For each variable, the Hellinger distance that linear interpolation costs, from the train's own curvature. */
function interpolationErrors(train: RealTrain, axes: readonly AxisSpec[]): number[] {
  const { cores } = rightOrthogonal(train.cores);
  return centreFactors(cores).map((R, k) => {
    const {
      basis: { nodes: x },
      nodeWeights: w,
    } = axisOf(axes[k]);
    const n = x.length;
    const bends = allocate([n, n]);
    for (let i = 1; i < n - 1; i++) {
      const t = (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]);
      bends.data.set(
        [(t - 1) * Math.sqrt(w[i] / w[i - 1]), 1, -t * Math.sqrt(w[i] / w[i + 1])],
        i * n + i - 1,
      );
    }
    const centre = absorbLeft(R, cores[k]);

    return norm2(transformMode(centre, bends).data) / (chordRatio * norm2(centre.data) || 1);
  });
}

/** In few variables nodes are cheap, and one step can sharpen a density most. */
const leastCells = (d: number): number => [128, 64, 24, 16].at(d - 1) ?? 12;
const mostCells = (d: number): number => [512, 512, 256].at(d - 1) ?? 128;

export class TrainLayers {
  reference: Reference;
  private rank = firstRank;
  private nodes: number[];
  private warm: Pivots;
  private readonly density: Density;
  private readonly bases: BasisOptions;
  private readonly run: Run;
  private readonly share: number;
  private readonly random: Random;
  private readonly leastNodes: number;

  /** @param effort - Multiplies the fewest cells that a layer is given. */
  constructor(density: Density, bases: BasisOptions, run: Run, share: number, effort: number) {
    [this.density, this.bases, this.run, this.share] = [density, bases, run, share];
    this.leastNodes = 1 + effort * leastCells(density.dimension);
    this.nodes = range(0, density.dimension).fill(this.leastNodes);
    this.reference = this.referenceNow();
    this.warm = noPivots(density.dimension);
    this.random = createRandom(run.seed, `layers ${effort}`);
  }

  /** The best of a few attempts at a layer within `budget`. */
  *build(task: LayerTask, budget: number): Algorithm<TrainLayer> {
    let best = yield* this.attempt(task, budget);
    for (let tries = 1; best.error > budget && tries < mostAttempts; tries++) {
      const next = yield* this.attempt(task, budget / (1 + tries / 2));
      if (next.error < best.error) best = next;
    }
    return best;
  }

  private *attempt(task: LayerTask, budget: number): Algorithm<TrainLayer> {
    const { density, random, run } = this;
    const { axes, roots } = this.reference;
    const { outer, pilot, to, from } = task;
    const d = density.dimension;
    const ratio: Pullback = function* (points, logJacobians) {
      const parts = yield* density.parts(points);
      return logRatios(logOf(parts, to), from === undefined ? logJacobians : logOf(parts, from));
    };
    const grid = rootGrid(axes, outer, ratio, density.pause, (_, w) =>
      from === undefined ? 0 : logNormal(w),
    );

    // The columns are the last layer's pivots, and some samples of this ratio.
    const rank = Math.min(this.rank, run.maxRank);
    const columns = Math.ceil(oversampling * rank);
    const nodes = axes.map((axis) => axisOf(axis).basis.nodes);
    const chosen = resample(weigh(wanted(task)).weights, columns, random);
    const samples = chosen.map((p) => nearestIndex(nodes, pilot.z.subarray(p * d)));
    const pivots = startingPivots(d, columns, samples, this.warm);
    const threshold = (truncationShare * budget) / Math.sqrt(d);
    const settings = {
      rank,
      threshold,
      passes: 1,
      growth: 0,
      enrichment: 'random',
      pivoting: 'maxvol',
    } as const;
    const { cores } = yield* fitLayer(grid, pivots, settings, random);
    const train = assemble(cores);
    this.warm = pivotsOf(train, d);
    const { step } = squaredStep(coefficientsOf(cores, axes), axes, { share: this.share, roots });
    const layer = { step, rank: maxRankOf(train), error: errorOf(step, task) };
    this.adapt(layer, interpolationErrors(train, axes), budget);
    return layer;
  }

  private referenceNow(): Reference {
    const { bases, nodes } = this;
    const chosen =
      bases.bases === undefined && bases.nodes === undefined
        ? { bases: nodes.map(gradedBasis) }
        : bases;
    return referenceOf(nodes.length, undefined, chosen, 2);
  }

  /** Gives the next attempt the nodes that this one lacked, and more rank if they do not explain its error. */
  private adapt({ error, rank }: TrainLayer, errors: number[], budget: number): void {
    const unexplained =
      error ** 2 - norm2(errors) ** 2 > budget ** 2 / 2 && error > nearBudget * budget;
    // With rank to spare, something has slipped between the nodes.
    const aliased = unexplained && rank < Math.min(this.rank, this.run.maxRank) - 2;
    if (unexplained && !aliased) this.rank = Math.min(mostRank, Math.ceil(rankGrowth * this.rank));
    else if (error < budget / 2)
      this.rank = Math.max(firstRank, Math.min(rank + 2, Math.ceil(rankDecay * this.rank)));
    const allowed = budget / (2 * Math.sqrt(errors.length));
    const nodes = this.nodes.map((n, k) => {
      // The error falls as the square of the spacing.
      const factor = aliased
        ? mostRefinement
        : Math.min(mostRefinement, Math.max(mostCoarsening, Math.sqrt(errors[k] / allowed)));
      const wanted =
        Math.abs(factor - 1) < leastRegridding ? n : 1 + 4 * Math.ceil((factor * (n - 1)) / 4);
      return Math.min(1 + mostCells(errors.length), Math.max(this.leastNodes, wanted));
    });
    if (nodes.every((n, k) => n === this.nodes[k])) return;
    const nodesOf = ({ axes }: Reference): Float64Array[] =>
      axes.map((axis) => axisOf(axis).basis.nodes);
    const before = nodesOf(this.reference);
    this.nodes = nodes;
    this.reference = this.referenceNow();
    const after = nodesOf(this.reference);
    const moved = (index: Int32Array): Int32Array =>
      nearestIndex(
        after,
        before.map((grid, k) => grid[index[k]]),
      );
    this.warm = { ...this.warm, right: this.warm.right.map((bond) => bond.map(moved)) };
  }
}
