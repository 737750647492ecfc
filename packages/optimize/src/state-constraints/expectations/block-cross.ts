// The block cross of Antil, Dolgov and Onwunta, Section 4, for a function that changes from step to step.
import type { Rule } from '@ranktrain/bases';
import { type Algorithm, Interruption } from '@ranktrain/blackbox';
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { adaptiveCross } from '@ranktrain/cross/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { RealTrain } from '@ranktrain/tt';
import { rowOf } from '../../random-data/draws.js';
import { plus } from '../../common/vectors.js';
import { cached } from '../model/solver.js';
import { BlockTrain, OrderedGrid } from './block-train.js';

/** A vector at each of some points. */
export type Vectors = (points: Float64Array[]) => Algorithm<Float64Array[]>;

/** A guard on each cross, which starts from the pivots of the last. */
const maxSweeps = 30;

/**
 * The variables, by how much f changes between their ends, the weakest first. A bond's rank is that of
 * the variables before it, so the ranks then stay low until the last bonds.
 */
function* weakestFirst(rules: readonly Rule[], f: Vectors): Algorithm<number[]> {
  // At the centre, a factor of zero could hide a variable.
  const base = Float64Array.from(rules, ({ points }) => points[Math.floor(points.length / 4)]);
  const ends = yield* f(
    rules.flatMap(({ points }, k) => [0, points.length - 1].map((i) => base.with(k, points[i]))),
  );
  const changes = rules.map((_, k) => norm2(plus(ends[2 * k], -1, ends[2 * k + 1])));
  return range(0, rules.length).sort((j, k) => changes[j] - changes[k]);
}

/** Successive crosses of one quantity, each from the pivots of the last. */
export class BlockCross {
  /** The relative error that the latest one measured. */
  error = 0;
  private latest?: BlockTrain;

  constructor(
    private readonly rules: readonly Rule[],
    private readonly run: Run,
    private readonly tolerance: number,
  ) {}

  /** @param warm - False if the vectors' length has changed, or the last pivots are of no use. */
  *fit(f: Vectors, warm = true): Algorithm<BlockTrain> {
    const { rules, run, tolerance, latest } = this;
    const grid = latest?.grid ?? new OrderedGrid(rules, yield* weakestFirst(rules, f));
    const { shape } = grid;
    const d = shape.length;
    const valuesAt = cached((indices: Int32Array[]) => f(indices.map((at) => grid.pointAt(at))));
    function* ask(packed: Int32Array): Algorithm<RealArray> {
      const vectors = yield* valuesAt(
        range(0, packed.length / d).map((p) => packed.subarray(p * d, (p + 1) * d)),
      );
      const block = allocate([vectors.length, vectors[0].length]);
      vectors.forEach((vector, p) => rowOf(block, p).set(vector));
      return block;
    }
    const { train, status, error } = yield* adaptiveCross(
      { shape, ask, hints: [], laws: shape.map((n) => new Float64Array(n).fill(1 / n)) },
      run.nested({ tolerance, maxRank: run.maxRank, maxIterations: maxSweeps }),
      { probesPerSweep: 32, probes: 96, climbs: 1, patience: 3 },
      () => 0,
      { start: warm ? latest?.train : undefined, backward: 'cores' },
    );
    if (['aborted', 'max-time', 'max-evaluations'].includes(status)) throw new Interruption(status);
    const fitted = new BlockTrain(grid, train as RealTrain);
    this.error = status === 'only-zeros' ? 0 : error;
    if (status !== 'only-zeros') this.latest = fitted;
    return fitted;
  }
}
