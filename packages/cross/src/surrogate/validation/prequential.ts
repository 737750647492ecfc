// The error of a fit that has seen every run, from how its predecessors did on the runs that came
// next (Dawid, 1984). They had fewer runs, so it tends to be too high. It never shows convergence.
import type { RealArray } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { concatenate } from '@ranktrain/linalg/ndarray';
import { type CheckRuns, join, residualSizes } from './validation-set.js';

/** Batches are pooled, from the last one back, until they hold this many runs or this share of all, */
const leastRuns = 60;
const leastShare = 0.3;
/** or the fit before them had less than this share of the runs, */
const oldest = 0.4;
/** or their error is this many times that of the later ones, which hold at least so many runs. */
const abruptFall = 4;
const abruptRuns = 12;

interface Batch extends CheckRuns {
  readonly predictions: RealArray;
  /** The runs before it. */
  readonly before: number;
}

/** Predictions that were made before their runs. */
export class PrequentialRecord {
  private readonly batches: Batch[] = [];

  get empty(): boolean {
    return this.batches.length === 0;
  }

  add(runs: CheckRuns, predictions: RealArray, before: number): void {
    this.batches.push({ ...runs, predictions, before });
  }

  /** The latest runs that are enough to measure an error, with their predictions. `units` are the outputs' scales. */
  recent(units: readonly number[]): CheckRuns & { predictions: RealArray } {
    const pooled = (parts: Batch[]): Batch => ({
      ...join(parts),
      predictions: concatenate(
        parts.map((part) => part.predictions),
        0,
      ),
      before: parts[0].before,
    });
    const errorOf = (batch: Batch): number =>
      maxAbs(residualSizes(batch, batch.predictions).map((size, j) => units[j] && size / units[j]));
    let window = this.batches[this.batches.length - 1];
    const runs = window.before + window.drawn;
    for (const batch of this.batches.slice(0, -1).reverse()) {
      if (window.drawn >= Math.max(leastRuns, leastShare * runs) || batch.before < oldest * runs)
        break;
      if (window.drawn >= abruptRuns && errorOf(batch) > abruptFall * errorOf(window)) break;
      window = pooled([batch, window]);
    }
    const { points, values, weights, drawn, predictions } = window;
    return { points, values, weights, drawn, predictions };
  }
}
