// Cross for densities. Their mass lies on thin sets that random probes miss, so every pass also
// tries fresh fibres beside its pivots, and the train must stop changing before it is believed.
import { type Algorithm, type Batch, statusOf } from '@ranktrain/blackbox';
import {
  createRandom,
  type Outcome,
  type Random,
  type RealArray,
  type Status,
} from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import {
  Approximation,
  noPivots,
  packIndices,
  pivotsOf,
  Probes,
  type Site,
  sweep,
} from '@ranktrain/cross/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { logNorm, type RealTrain, round, subtract, zeros } from '@ranktrain/tt';
import {
  absorbRight,
  assemble,
  maxRankOf,
  rightUnfolding,
  sampleSquared,
} from '@ranktrain/tt/internal';
import { largest, resample } from '../correction/weights.js';
import { drawnIndices, type LogGrid } from './grid.js';

/** Random entries from which the search for the maximum starts: cheap beside one pass. */
const mostGuesses = 256;
/** The best guesses are each maximised, as they may lie near different modes. */
const ascents = 4;
/** The maximum only sets a scale and a first pivot, so a few passes suffice. */
const ascentPasses = 4;
/** For the same reason, a pass that gains less than a factor e is the last. */
const leastLogGain = 1;
/** An entry this far above the shift, in the logarithm, makes all earlier ones negligible. */
const mostLogExcess = 100;
/** Interpolation magnifies what rounding discards, so that is this far below the tolerance. */
const roundingMargin = 6;
/** The fewest columns added at a bond: two beside its pivots, and two from elsewhere. */
const leastKick = 4;
/** Fresh points that measure each pass, unless the budget is small. */
const probesPerPass = 512;
/** Passes without progress before giving up, as enrichment is random. */
const patience = 4;
/** An error must fall to this share of the best for a pass to count as progress. */
const progress = 0.9;

/** The train exp(shift) · cores. */
export interface Fit {
  readonly cores: RealArray[];
  readonly shift: number;
}

/** The cores of a sweep's train, without the last mode, which is for its one output. */
export function withoutOutputs(cores: readonly RealArray[]): RealArray[] {
  const [last, outputs] = cores.slice(-2);
  return [...cores.slice(0, -2), absorbRight(last, rightUnfolding(outputs))];
}

/** Maximises along one mode after another. */
function* coordinateAscent(
  grid: LogGrid,
  start: Int32Array,
): Algorithm<{ index: Int32Array; log: number }> {
  let [index, log] = [start, -Infinity];
  for (let pass = 0, gain = Infinity; pass < ascentPasses && gain > leastLogGain; pass++) {
    const before = log;
    for (let k = 0; k < index.length; k++) {
      const from = index;
      const logs = yield* grid.logs(
        packIndices(range(0, grid.shape[k]).map((i) => from.with(k, i))),
      );
      log = largest(logs);
      if (log > logs[index[k]]) index = index.with(k, logs.indexOf(log));
    }
    gain = log - before;
  }
  return { index, log };
}

/** An entry so far above the shift that the cross must start again from it. */
class HigherMaximum extends Error {
  readonly index: Int32Array;

  constructor(index: Int32Array) {
    super('a higher maximum');
    this.index = index;
  }
}

/** Columns that differ from the next bond's pivots in one mode, whose indices are spread evenly over its law. */
function neighbours(
  { beyond, next }: Site<Batch>,
  law: Float64Array,
  count: number,
  random: Random,
): Int32Array[] {
  return resample(law, count, random).map((i) =>
    beyond[random.integer(beyond.length)].with(next, i),
  );
}

interface Search {
  readonly grid: LogGrid;
  readonly run: Run;
  readonly enrichment: 'random' | 'error';
  readonly evaluations: () => number;
}

/** Passes until the tolerance is met. `keep` gets the best train so far. */
function* refine(
  { grid, run, enrichment, evaluations }: Search,
  hints: Int32Array[],
  shift: number,
  keep: (x: RealTrain, error: number) => void,
): Algorithm<Status> {
  const { shape, laws } = grid;
  const { tolerance, maxRank } = run;
  const d = shape.length;
  const ask = function* (indices: Int32Array): Algorithm<RealArray> {
    const logs = yield* grid.logs(indices);
    const at = logs.findIndex((log) => log > shift + mostLogExcess);
    if (at >= 0) throw new HigherMaximum(indices.slice(at * d, (at + 1) * d));
    for (let p = 0; p < logs.length; p++)
      logs[p] = logs[p] === -Infinity ? 0 : Math.exp(logs[p] - shift);
    return { shape: [logs.length, 1], data: logs };
  };
  const problem = { shape, laws, hints, ask };
  const random = createRandom(run.seed, 'cross');
  const probes = new Probes(problem, random);
  yield* probes.add(hints, false);

  let discarded = tolerance / roundingMargin;
  let [pivots, enrichmentPoints, previous] = [noPivots(d), hints, zeros([...shape, 1])];
  let kickRanks = range(0, d + 1).map(() => Math.max(leastKick, hints.length));
  for (let k = 1; k < d; k++) pivots.right[k] = hints;

  for (;;) {
    const status = run.exhaustion();
    if (status) return status;
    // 1. One pass, with more columns wherever the rank rose last time.
    const enrich = (site: Site<Batch>): Int32Array[] => {
      const half = Math.ceil(kickRanks[site.bond] / 2);
      return [
        ...neighbours(site, laws[site.next], half, random),
        ...enrichmentPoints.slice(0, half),
      ];
    };
    const limits = { threshold: Math.max(1e-15, discarded / (2 * Math.sqrt(d))), maxRank };
    const raw = assemble(yield* sweep(problem, pivots, [], true, limits, enrich)) as RealTrain;
    const x = round(raw, { tolerance: Math.max(1e-15, discarded) }).train;

    // 2. The error is the larger of the change and of what fresh points show.
    const approximation = new Approximation(raw);
    const first = probes.count;
    yield* probes.draw(Math.min(probesPerPass, Math.ceil(run.maxEvaluations / 20)), approximation);
    const measured = probes.measure(approximation, first).error;
    if (approximation.logNorm === -Infinity && measured === 0) return 'only-zeros';
    const change = Math.exp(logNorm(subtract(x, previous)) - approximation.logNorm);
    const error = Math.max(measured, change || 0);
    // The unrounded train is the better one in the tails, which decide the weights.
    keep(raw, error);
    run.record({ error, rank: maxRankOf(x), evaluations: evaluations() });
    if (error <= tolerance) return 'converged';
    const rose = x.ranks.map((r, k) => r - previous.ranks[k]);
    const settled = rose.every((by, k) => by <= x.ranks[k] / 10);
    if (settled) discarded /= 2;
    if (settled && run.stagnant(patience, progress))
      return maxRankOf(raw) >= maxRank ? 'max-rank' : 'stalled';

    // 3. The next pass starts from this train's own pivots.
    kickRanks = kickRanks.map((kick, k) =>
      Math.max(leastKick, Math.ceil(x.ranks[k] * (rose[k] >= kick / 4 ? 1 : 0.5))),
    );
    const count = Math.ceil(largest(kickRanks) / 2);
    const drawn =
      enrichment === 'random' && approximation.logNorm > -Infinity
        ? sampleSquared(x, count, random)
        : undefined;
    enrichmentPoints = drawn
      ? range(0, count).map((p) => drawn.slice(p * (d + 1), p * (d + 1) + d))
      : probes.worst(approximation, count);
    [pivots, previous] = [pivotsOf(x, d), x];
  }
}

/** A train for a grid, from `given` indices and the local maxima above some guesses. The highest is the shift. */
export function* densityCross(
  grid: LogGrid,
  given: Int32Array[],
  run: Run,
  enrichment: 'random' | 'error',
  evaluations: () => number,
): Algorithm<Outcome & Fit> {
  let [hints, shift] = [given, -Infinity];
  let best = { cores: zeros(grid.shape).cores, shift, error: 1 };
  const finish = (status: Status): Outcome & Fit => ({
    ...best,
    ...run.finish(status, best.error),
  });
  let starts: Int32Array[] | undefined;
  for (;;) {
    try {
      starts ??= yield* bestGuesses(grid, given, run);
      for (const start of starts) {
        const { index, log } = yield* coordinateAscent(grid, start);
        [hints, shift] = [[...hints, index], Math.max(shift, log)];
      }
      // The change says more about the train before than about this one, so the latest is kept.
      const keep = (x: RealTrain, error: number): void =>
        void (best = { cores: withoutOutputs(x.cores), shift, error });
      return finish(yield* refine({ grid, run, enrichment, evaluations }, hints, shift, keep));
    } catch (thrown) {
      if (!(thrown instanceof HigherMaximum)) return finish(statusOf(thrown));
      starts = [thrown.index];
    }
  }
}

/** The highest entries among `given` indices and some random ones. */
function* bestGuesses(grid: LogGrid, given: Int32Array[], run: Run): Algorithm<Int32Array[]> {
  const count = Math.min(mostGuesses, Math.ceil(run.maxEvaluations / 10));
  const guesses = [...given, ...drawnIndices(grid.laws, count, createRandom(run.seed, 'guesses'))];
  const logs = yield* grid.logs(packIndices(guesses));
  return range(0, guesses.length)
    .sort((a, b) => logs[b] - logs[a] || 0)
    .slice(0, ascents)
    .map((p) => guesses[p]);
}
