// All samples so far, weighted as draws of one mixture of their proposals: the adaptive multiple
// importance sampling of Cornuet, Marin, Mira and Robert (2012).
import type { Component } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { take } from '@ranktrain/linalg/ndarray';
import { resample, weigh, type Weighed } from '../correction/weights.js';
import { extremeWeight } from '../layers/coverage.js';
import type { Scouted } from '../modes/search.js';
import type { WeightedPoints } from './fit.js';
import { type Proposal, proposalLogs, straightened } from './proposal.js';

/** Where a map has almost no mass, samples are few, so each stands for more of the density than this. */
const negligible = 3e-5;

const logSum = (a: number, b: number): number =>
  Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)) || 0);

function joined(a: Float64Array, b: Float64Array): Float64Array {
  const both = new Float64Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return both;
}

export class Pool implements Scouted {
  z: Float64Array = new Float64Array(0);
  logs: Float64Array = new Float64Array(0);
  /** At each sample, the logarithm of the proposals' densities times their counts. */
  private draws: Float64Array = new Float64Array(0);
  /** All their components by shear, with the counts as weights. */
  private readonly drawn = new Map<Proposal['shear'], Component[]>();

  add({ components, shear }: Proposal, { z, logs }: Scouted): void {
    const counted = components.map((own) => ({ ...own, weight: own.weight * logs.length }));
    this.drawn.set(shear, [...(this.drawn.get(shear) ?? []), ...counted]);
    const added = proposalLogs({ components: counted, shear }, this.z);
    const parts = Array.from(this.drawn, ([own, all]) =>
      proposalLogs({ components: all, shear: own }, z),
    );
    this.draws = joined(
      this.draws.map((log, p) => logSum(log, added[p])),
      parts.reduce((sums, part) => sums.map((log, p) => logSum(log, part[p]))),
    );
    [this.z, this.logs] = [joined(this.z, z), joined(this.logs, logs)];
  }

  /** Its `logMean` is the logarithm of the density's mass. */
  weighed(): Weighed {
    const logCount = Math.log(this.logs.length);
    return weigh(this.logs.map((log, p) => log - this.draws[p] + logCount));
  }

  /** The share of the mass where a map, given by the logarithm of its density, has almost none. */
  uncovered(logsOf: (z: Float64Array) => Float64Array): number {
    const { weights, logMean } = this.weighed();
    const heavy = [...weights.keys()].filter((p) => weights[p] > negligible);
    if (heavy.length === 0) return 0;
    const own = logsOf(this.at(heavy));
    const least = logMean + Math.log(extremeWeight);
    return heavy.reduce((sum, p, i) => (this.logs[p] - own[i] > least ? sum + weights[p] : sum), 0);
  }

  private at(samples: readonly number[]): Float64Array {
    const n = this.logs.length;
    return take({ shape: [n, this.z.length / n], data: this.z }, 0, samples).data;
  }

  /** At most `count` samples that stand for all, in the coordinates of `shear`, with the logarithm of the density there. */
  thinned(
    count: number,
    random: Random,
    shear?: Proposal['shear'],
  ): WeightedPoints & { logs: Float64Array } {
    const { weights, effectiveSampleSize } = this.weighed();
    // A lone heavy sample would draw the whole fit to itself.
    const cap = 1 / Math.sqrt(Math.max(count, effectiveSampleSize));
    const capped = weigh(weights.map((w) => Math.log(Math.min(w, cap)))).weights;
    const counts = new Map<number, number>();
    for (const p of resample(capped, count, random)) counts.set(p, (counts.get(p) ?? 0) + 1);
    const { w, logs } = straightened(shear, this.at([...counts.keys()]), counts.size);
    return {
      points: w,
      logs: Float64Array.from(counts.keys(), (p, i) => this.logs[p] - logs[i]),
      weights: Float64Array.from(counts.values(), (times) => times / count),
    };
  }
}
