// Further fair runs that a surrogate must pass. The builders' own checks are few, and follow the
// fit's doubts, so they can all miss a feature of which the fit has no idea.
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type RealArray } from '@ranktrain/core';
import { allocate, maxAbs } from '@ranktrain/core/ndarray';
import { peaksAlong } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import type { Experiment } from '../experiment.js';
import { evaluateSurrogate, type Surrogate } from '../surrogate.js';
import { type CheckRuns, join, type ValidationSet } from './validation-set.js';
import { fromUniforms } from '../dependence/draws.js';

/** What audit to make. */
export interface AuditPlan {
  /** Its runs, or `'rest'` for all that the budget has left when it begins. */
  readonly runs: number | 'rest';
  /** The model, if calling it costs nothing. A row is NaN where it fails. Such runs are not counted. */
  readonly free?: (points: RealArray) => RealArray;
  /** What free runs and counted ones may come to, together. @defaultValue Infinity */
  readonly limit?: number;
}

/** An audit's runs, which are independent draws from the laws. Each array has a row for each. */
export interface AuditRuns {
  readonly values: RealArray;
  readonly predictions: RealArray;
}

export const noAudit: AuditPlan = { runs: 0 };

/** Runs come in blocks that double, so that a poor surrogate is sent back early. */
const firstBlock = { free: 1024, paid: 64 };
const largestBlock = 8192;

/** The runs that a surrogate fits worst. Every second one joins the fit, and the others test the next surrogate. */
const worstCount = 64;

/** The others are represented by this many. */
const otherCount = 448;

/** A run that joins the fit has this weight. Its true one is so small that a fit would take it for noise. */
const joiningWeight = 0.1;

interface Block {
  readonly index: number;
  readonly size: number;
  /** Those of its points at which the model ran, and what it gave. */
  readonly rows: readonly number[];
  readonly values: RealArray;
}

/** One pool of fair runs, which grows for as long as the surrogate passes. */
export class Audit {
  /** The runs made. */
  evaluations = 0;
  /** A point at which a free model failed, and the number of those. */
  failures: { readonly point: Float64Array; readonly count: number } | undefined;
  /** The factor by which the last surrogate that failed had missed. */
  miss = 0;
  readonly plan: AuditPlan;
  private readonly experiment: Experiment;
  private readonly validation: ValidationSet;
  private readonly blocks: Block[] = [];
  private wanted: number | undefined;
  /** Positions of the runs that have joined the fit, and the weight that has passed from them to others. */
  private readonly weights = new Map<number, number>();
  /** The latest surrogate, at the first so many blocks. */
  private predicted: { surrogate: Surrogate; parts: RealArray[] } | undefined;

  constructor(experiment: Experiment, validation: ValidationSet, plan: AuditPlan) {
    [this.experiment, this.validation, this.plan] = [experiment, validation, plan];
  }

  /** The points drawn. A point that recurs is run only once. */
  get drawn(): number {
    return this.blocks.reduce((sum, { size }) => sum + size, 0);
  }

  /** Whether the budget has kept it from the runs that were asked for by number. */
  get cutShort(): boolean {
    const { runs, free } = this.plan;
    return !free && runs !== 'rest' && this.drawn < runs;
  }

  /** Tests `surrogate` on the pool, and makes that larger, until it is whole or shows an error above `level`. */
  *examine(surrogate: Surrogate, level: number): Steps<Float64Array, boolean> {
    for (;;) {
      const error = this.blocks.length > 0 ? this.measure(surrogate) : 0;
      if (error > level) {
        this.miss = error / level;
        yield* this.sendBack(surrogate);
        return false;
      }
      if (this.room < 1) return true;
      yield* this.extend();
    }
  }

  /** Makes the pool whole, to measure a surrogate that cannot pass. */
  *complete(surrogate: Surrogate): Steps<Float64Array, void> {
    while (this.room >= 1) yield* this.extend();
    if (this.blocks.length > 0) this.measure(surrogate);
  }

  /** All runs, beside the predictions of `surrogate`. */
  runsOf(surrogate: Surrogate): AuditRuns | undefined {
    if (this.blocks.every(({ rows }) => rows.length === 0)) return undefined;
    if (this.predicted?.surrogate !== surrogate) this.predicted = { surrogate, parts: [] };
    const { parts } = this.predicted;
    for (const block of this.blocks.slice(parts.length))
      parts.push({
        ...block.values,
        data: evaluateSurrogate(surrogate, this.pointsOf(block).data),
      });
    return {
      values: concatenate(
        this.blocks.map(({ values }) => values),
        0,
      ),
      predictions: concatenate(parts, 0),
    };
  }

  private get room(): number {
    const { runs, free, limit = Infinity } = this.plan;
    const { oracle } = this.experiment;
    const left = free ? limit - oracle.evaluations - this.evaluations : oracle.remaining;
    this.wanted ??= runs === 'rest' ? left : runs;
    return Math.min(this.wanted - this.drawn, left);
  }

  /** Points are drawn again when they are needed, as those of many inputs would fill the memory. */
  private pointsOf({ index, size, rows }: Omit<Block, 'values'>, some = rows): RealArray {
    const { laws, run } = this.experiment;
    const d = laws.length;
    const random = createRandom(run.seed, `audit ${index}`);
    const u = new Float64Array(size * d).map(() => random.uniform());
    const points = allocate([some.length, d]);
    some.forEach((row, p) => points.data.set(u.subarray(row * d, (row + 1) * d), p * d));
    return this.experiment.rounded({ ...points, data: fromUniforms(this.experiment, points.data) });
  }

  private *extend(): Steps<Float64Array, void> {
    const {
      experiment,
      blocks,
      plan: { free },
    } = this;
    const { oracle } = experiment;
    const size = Math.min(
      this.room,
      largestBlock,
      Math.max(firstBlock[free ? 'free' : 'paid'], this.drawn),
    );
    const block = { index: blocks.length, size, rows: range(0, size) };
    const points = this.pointsOf(block);
    const before = oracle.evaluations;
    let values: RealArray;
    try {
      oracle.admit(0);
      values = free ? free(points) : yield* experiment.attempt(points.data);
    } finally {
      this.evaluations += oracle.evaluations - before;
    }
    experiment.failures.observe({
      points,
      values,
      weights: new Float64Array(size).fill(1),
      drawn: size,
    });
    const m = values.shape[1];
    const ran = (p: number): boolean =>
      values.data.subarray(p * m, (p + 1) * m).every(Number.isFinite);
    const rows = block.rows.filter(ran);
    blocks.push({ ...block, rows, values: take(values, 0, rows) });
    if (!free) return;
    this.evaluations += size;
    experiment.note(take(values, 0, rows));
    if (rows.length < size) {
      const point =
        this.failures?.point ?? take(points, 0, [block.rows.findIndex((p) => !ran(p))]).data;
      this.failures = { point, count: (this.failures?.count ?? 0) + size - rows.length };
    }
  }

  /** The positions of all runs, the worst fitted first. */
  private ranking(surrogate: Surrogate): number[] {
    const runs = this.runsOf(surrogate);
    if (!runs) return [];
    const units = this.experiment.scales.map((scale) => scale && 1 / scale);
    const sizes = peaksAlong(scaleAxis(addScaled(runs.values, -1, runs.predictions), 1, units), 0);
    return range(0, sizes.length).sort((a, b) => sizes[b] - sizes[a]);
  }

  /** The runs at these positions of the pool. */
  private runsAt(positions: readonly number[], weightOf: (position: number) => number): CheckRuns {
    let first = 0;
    const parts = this.blocks.flatMap((block) => {
      const [start, end] = [first, (first += block.rows.length)];
      const own = positions.filter((p) => p >= start && p < end);
      const at = own.map((p) => p - start);
      if (own.length === 0) return [];
      const points = this.pointsOf(
        block,
        at.map((i) => block.rows[i]),
      );
      return [
        {
          points,
          values: take(block.values, 0, at),
          weights: Float64Array.from(own, weightOf),
          drawn: 0,
        },
      ];
    });
    return { ...join(parts), drawn: first };
  }

  /**
   * Gives the validation set a sample that stands for the pool, stratified by the residuals of
   * `surrogate`: once as it is, and once without the runs that fits have seen. Returns the error on it.
   */
  private measure(surrogate: Surrogate): number {
    const order = this.ranking(surrogate);
    if (order.length === 0) return 0;
    const [worst, others] = [
      new Set([...order.slice(0, 4 * worstCount), ...this.weights.keys()]),
      order.slice(4 * worstCount).filter((p) => !this.weights.has(p)),
    ];
    const count = Math.min(otherCount, others.length);
    const picked = range(0, count).map(
      (i) => others[Math.floor(((i + 0.5) * others.length) / count)],
    );
    const all = this.runsAt([...worst, ...picked], (p) =>
      worst.has(p) ? 1 : others.length / count,
    );
    const positions = [...worst, ...picked];
    const unseen =
      this.weights.size > 0
        ? [
            this.runsAt(
              positions,
              (p) => this.weights.get(p) ?? (worst.has(p) ? 1 : others.length / count),
            ),
          ]
        : [];
    this.validation.audited = [all, ...unseen];
    return maxAbs(this.validation.auditErrors(surrogate));
  }

  /** Of each two of the worst runs, one joins the fit and leaves its weight to the other. */
  private *sendBack(surrogate: Surrogate): Steps<Float64Array, void> {
    const { weights, experiment } = this;
    const unseen = this.ranking(surrogate).filter((p) => weights.get(p) !== 0);
    const joining = range(0, Math.floor(Math.min(worstCount, unseen.length / 2) / 2)).map((i) => {
      const [first, second] = unseen.slice(2 * i, 2 * i + 2);
      weights.set(second, (weights.get(first) ?? 1) + (weights.get(second) ?? 1)).set(first, 0);
      return first;
    });
    // A free run is counted, and journalled, once it serves the fit.
    const affordable = this.plan.free ? joining.slice(0, experiment.oracle.remaining) : joining;
    if (affordable.length === 0) return;
    const runs = this.runsAt(affordable, () => joiningWeight);
    yield* experiment.ask(runs.points.data);
    this.validation.include({ ...runs, drawn: 0 });
  }
}
