// The train layers of the adaptive transport. Effort rises until a layer is accurate, and stays there.
import type { BasisSpec } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import { createRandom, type Random } from '@ranktrain/core';
import { allocate, norm2, type Run } from '@ranktrain/core/internal';
import { noPivots, type Pivots, pivotsOf } from '@ranktrain/cross/internal';
import { range } from '@ranktrain/linalg/internal';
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

/** What a layer is to do: lead from the map `outer` to the stage of power `to`. */
export interface Task {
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
function wanted({ pilot, to, from }: Task): Float64Array {
  return from === undefined
    ? logWeightsAt(pilot, to)
    : pilot.rest.map((log) => tempered(to - from, log));
}

/**
 * Measures a layer on the samples of the map before it. That costs no evaluation, and unlike the
 * layer's own samples it shows where the layer has left a hole.
 */
function errorOf(step: Step, task: Task): number {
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
      w > 0 ? sum + w * Math.min(4, Math.max(0, Math.log(w / got.weights[p]) - 1)) : sum,
    0,
  );
  return Math.sqrt(Math.min(1, Math.max(hole, 1 - overlap * Math.sqrt(seen))));
}

/** Nodes out to 4 deviations, twice as close in the middle as at the ends. */
const gradedBasis = (nodes: number): BasisSpec => ({
  basis: 'lagrange',
  breaks: range(0, nodes).map(
    (i) => (4 * Math.sinh(1.3 * ((2 * i) / (nodes - 1) - 1))) / Math.sinh(1.3),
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
    // A node's distance from the chord of its neighbours is about 11 times the error between nodes.
    return norm2(transformMode(centre, bends).data) / (11 * norm2(centre.data) || 1);
  });
}

const [firstRank, mostRank] = [8, 48];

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
  *build(task: Task, budget: number): Algorithm<TrainLayer> {
    let best = yield* this.attempt(task, budget);
    for (let tries = 1; best.error > budget && tries < 3; tries++) {
      const next = yield* this.attempt(task, budget / (1 + tries / 2));
      if (next.error < best.error) best = next;
    }
    return best;
  }

  private *attempt(task: Task, budget: number): Algorithm<TrainLayer> {
    const { density, random, run } = this;
    const { axes, roots } = this.reference;
    const { outer, pilot, to, from } = task;
    const d = density.dimension;
    const ratio: Pullback = function* (points, logJacobians) {
      const parts = yield* density.parts(points);
      return logRatios(logOf(parts, to), from === undefined ? logJacobians : logOf(parts, from));
    };
    const grid = rootGrid(axes, outer, ratio, (_, w) => (from === undefined ? 0 : logNormal(w)));

    // The columns are the last layer's pivots, and some samples of this ratio.
    const rank = Math.min(this.rank, run.maxRank);
    const columns = Math.ceil(1.5 * rank);
    const nodes = axes.map((axis) => axisOf(axis).basis.nodes);
    const chosen = resample(weigh(wanted(task)).weights, columns, random);
    const samples = chosen.map((p) => nearestIndex(nodes, pilot.z.subarray(p * d)));
    const pivots = startingPivots(d, columns, samples, this.warm);
    const threshold = (0.2 * budget) / Math.sqrt(d);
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
    const unexplained = error ** 2 - norm2(errors) ** 2 > budget ** 2 / 2 && error > 0.85 * budget;
    // With rank to spare, something has slipped between the nodes.
    const aliased = unexplained && rank < Math.min(this.rank, this.run.maxRank) - 2;
    if (unexplained && !aliased) this.rank = Math.min(mostRank, Math.ceil(1.3 * this.rank));
    else if (error < budget / 2)
      this.rank = Math.max(firstRank, Math.min(rank + 2, Math.ceil(0.85 * this.rank)));
    const allowed = budget / (2 * Math.sqrt(errors.length));
    const nodes = this.nodes.map((n, k) => {
      // The error falls as the square of the spacing.
      const factor = aliased ? 2 : Math.min(2, Math.max(0.7, Math.sqrt(errors[k] / allowed)));
      const wanted = Math.abs(factor - 1) < 0.15 ? n : 1 + 4 * Math.ceil((factor * (n - 1)) / 4);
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
