// A cross sweep whose interpolation is by positive weights, so that its result is a cubature rule.
//
// After variable k the rule holds a few weighted values of the variables so far. Their product with the
// nodes of the next variable is evaluated on a few columns, which fix the variables still to come, and
// is recombined to few points again. Those counts are the ranks, and the steps' errors only add up.
import type { Rule } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import { createRandom, type Random } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/internal';
import { drawPoints, rowOf } from '../../random-data/draws.js';
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import { cached, type Model, whenReady } from '../model/solver.js';
import { type Sample, sampleAt, type Site } from '../model/samples.js';
import { nearest } from '../model/setting.js';
import { gradientWithControl, weightedSum, withControl } from './estimate.js';
import { leastRule } from './nodes.js';
import { recombine, type Recombined } from './recombine.js';
import { sketcher } from './sketch.js';

/** Points with positive weights of sum 1. */
export interface Cubature {
  readonly points: Float64Array[];
  readonly weights: Float64Array;
}

export interface FittedCubature extends Cubature {
  /** The points that were kept after each variable, in the variables' own order. */
  readonly ranks: number[];
  /** The nodes of each variable. */
  readonly nodes: number[];
  /** The error that recombination measured, over the gradient's root mean square. */
  readonly error: number;
  /** The largest that a variable's nodes left, if they were chosen. */
  readonly nodeError: number;
  /** That root mean square. */
  readonly scale: number;
}

export interface CubatureRequest {
  readonly accuracy: number;
  readonly maxRank: number;
  /** The rules of the variables that have a fixed one. */
  readonly grid: readonly (Rule | undefined)[];
  readonly seed: number;
  /** Different rounds look at different columns. */
  readonly round: number;
  /** A rule for a control nearby. */
  readonly earlier?: Cubature;
}

/** A point that fixes the variables still to come, with the factor that makes columns comparable. */
interface Column {
  readonly point: Float64Array;
  readonly factor: number;
}

/** The features of each point on all the columns, joined, and of at most `width` from each. */
type Measure = (
  points: Float64Array[],
  columns: Column[],
  width: number,
) => Algorithm<Float64Array[]>;

/** The cost's error is about the square of the control's, so fits magnify it. */
const magnifier = (accuracy: number): number => Math.min(1e4, 1 / accuracy);

/** The gradient's sketch; on one of several columns, a part of that is enough. */
const [fullWidth, columnWidth] = [512, 128];

/** Features in which an error of `accuracy` is that of the gradient, or a far smaller one of the cost. */
function featuresFor(
  site: Site,
  pool: Cubature,
  samples: Sample[],
  accuracy: number,
  random: Random,
): { scale: number; of: (sample: Sample) => Float64Array } {
  const dual = site.setting.metric.map((m) => 1 / m);
  const mean = (f: (sample: Sample) => number): number =>
    inner(pool.weights, Float64Array.from(samples, f));
  const scale =
    Math.sqrt(mean(({ gradient }) => weightedNorm(gradient, dual) ** 2)) +
      weightedNorm(
        gradientWithControl(
          site,
          dual.map(() => 0),
        ),
        dual,
      ) || 1;
  const size =
    withControl(
      site,
      mean(({ cost }) => Math.abs(cost)),
      mean(({ penalty }) => penalty),
    ).cost || 1;
  const excess = mean((sample) => sample.excess) || Infinity;
  const sketch = sketcher(
    dual.map((w) => Math.sqrt(w) / scale),
    fullWidth,
    random,
  );
  const of = (sample: Sample): Float64Array =>
    Float64Array.of(
      ((sample.cost + sample.penalty) / size) * magnifier(accuracy),
      sample.penalty / size,
      (sample.excess / excess) * Math.min(1, 300 * accuracy),
      ...sketch(sample.gradient),
    );
  return { scale, of };
}

/** The three scalars, and the sketch folded to `width` numbers. */
function fold(features: Float64Array, width: number, factor: number, out: Float64Array): void {
  for (let i = 0; i < features.length; i++)
    out[i < 3 ? i : 3 + ((i - 3) % width)] += factor * features[i];
}

/** How much likelier than its weight each point is to be a column: half by its penalty, a quarter by its gradient. */
function boostsOf({ weights }: Cubature, features: readonly Float64Array[]): Float64Array {
  const shares = (size: (f: Float64Array) => number): Float64Array => {
    const sizes = Float64Array.from(features, size);
    const mean = inner(weights, sizes);
    return sizes.map((one) => (mean > 0 ? one / mean : 1));
  };
  const [gradients, penalties] = [shares((f) => norm2(f.subarray(3))), shares((f) => f[1])];
  return penalties.map((share, p) => (2 * share + gradients[p] + 1) / 4);
}

/** Draws one column from each of `count` strata, the most violating first, so that a rare violation is seen. */
function drawColumns(
  pool: Cubature,
  boosts: Float64Array,
  count: number,
  random: Random,
): Column[] {
  const columns: Column[] = [];
  let next = random.uniform();
  for (const p of range(0, boosts.length).sort((i, j) => boosts[j] - boosts[i])) {
    for (next -= count * pool.weights[p] * boosts[p]; next < 0; next++)
      columns.push({ point: pool.points[p], factor: 1 / boosts[p] });
  }
  return columns;
}

/** A rule that takes the mean of the cost and its gradient at one control, and nearly so around it. */
export function* fitCubature(
  model: Model,
  site: Site,
  request: CubatureRequest,
): Algorithm<FittedCubature> {
  const { accuracy, maxRank, round } = request;
  // Random points alone may hold no violation, and then no column would; a rough rule finds it.
  const scouts = !request.earlier && accuracy < 1e-3 && site.penalty.γ > 0;
  const earlier = scouts
    ? yield* fitCubature(model, site, {
        ...request,
        accuracy: Math.max(1e-3, Math.sqrt(accuracy)),
        round: round + 0.5,
      })
    : request.earlier;
  const { laws } = site.setting;
  const random = createRandom(request.seed, `cubature ${round}`);
  const allowed = accuracy / Math.sqrt(laws.length);

  // 1. The earlier rule and fresh points tell the sizes of things, and where they matter.
  const drawn = drawPoints(laws, earlier ? 16 : 32, random);
  const fresh = range(0, drawn.shape[0]).map((p) => rowOf(drawn, p));
  const pool = {
    points: [...fresh, ...(earlier?.points ?? [])],
    weights: Float64Array.of(
      ...fresh.map(() => 1 / 32),
      ...(earlier?.weights.map((w) => w / 2) ?? []),
    ),
  };
  const pilot = yield* model.linearized(site.u, pool.points, sampleAt(site));
  const features = featuresFor(site, pool, pilot, accuracy, random);
  const boosts = boostsOf(pool, pilot.map(features.of));

  const digest = sampleAt(site);
  const featuresAt = cached((points) =>
    model.linearized(site.u, points, (solution, ξ) => whenReady(digest(solution, ξ), features.of)),
  );
  /** NaN in a point stands for the column's value. */
  const measure: Measure = function* (points, columns, width) {
    const all = points.flatMap((head) =>
      columns.map(({ point }) => head.map((x, k) => (Number.isNaN(x) ? point[k] : x))),
    );
    const rows = yield* featuresAt(all);
    const each = Math.min(width, site.u.length) + 3;
    return points.map((_, p) => {
      const joined = new Float64Array(columns.length * each);
      columns.forEach(({ factor }, c) => {
        const row = rows[p * columns.length + c];
        fold(row, width, factor / Math.sqrt(columns.length), joined.subarray(c * each));
      });
      return joined;
    });
  };

  /** The size of a change in joined features: with the cost at its true size, and without the kinked excess. */
  const errorOf = (change: Float64Array): number => {
    const [each, factors] = [
      Math.min(columnWidth, site.u.length) + 3,
      [1 / magnifier(accuracy), 1, 0],
    ];
    return norm2(change.map((value, i) => value * (factors.at(i % each) ?? 1)));
  };

  // 2. Fibres give each variable its nodes and its influence.
  const blank = new Float64Array(laws.length).fill(NaN);
  const grid: (Rule & { influence: number })[] = [];
  const probes = drawColumns(pool, boosts, 3, random);
  let nodeError = 0;
  for (const [k, law] of laws.entries()) {
    const fibres = (nodes: Float64Array, columns = probes): Algorithm<Float64Array[]> =>
      measure(
        Array.from(nodes, (x) => blank.with(k, x)),
        columns,
        columnWidth,
      );
    const given = request.grid[k];
    const { rule, error } = given
      ? { rule: given, error: 0 }
      : yield* leastRule(law, fibres, errorOf, allowed);
    const ends = yield* fibres(
      Float64Array.of(rule.points[0], rule.points[rule.points.length - 1]),
      probes.slice(0, 1),
    );
    grid.push({ ...rule, influence: errorOf(plus(ends[0], -1, ends[1])) });
    nodeError = Math.max(nodeError, error);
  }

  // 3. Weak variables go first: they need few points, so the rule stays small for long.
  const order = range(0, laws.length).sort((j, k) => grid[j].influence - grid[k].influence);
  const onGrid = ({ point, factor }: Column): Column => ({
    point: point.map((x, k) => nearest(grid[k].points, x)),
    factor,
  });
  const draw = (count: number): Column[] => drawColumns(pool, boosts, count, random).map(onGrid);
  const first = draw(pilot.some(({ penalty }) => penalty > 0) ? 3 : 2);
  /** Recombines on more and more columns, until the result also holds on others. */
  function* reduce({ points, weights }: Cubature, k: number): Algorithm<Recombined> {
    // The more digits a variable must give, the more columns it is tested on.
    const more = draw(Math.max(0, Math.round(Math.log10(grid[k].influence / allowed)) - 2));
    // If one variable is left, all its nodes may cost little more than those columns, and miss nothing.
    const rest = k === order.at(-2) ? grid[order[order.length - 1]].points.length : Infinity;
    if (rest <= 3 * (first.length + more.length) && points.length <= Math.min(maxRank, 2000 / rest))
      return { rows: range(0, points.length), weights, error: 0 };
    for (
      let columns = first.slice(0, 1), trial = [...first.slice(1), ...more];
      ;
      trial = draw(Math.max(2, Math.ceil(columns.length / 2)))
    ) {
      const kept = recombine(
        yield* measure(points, columns, columnWidth),
        weights,
        allowed,
        maxRank,
      );
      if (kept.rows.length === points.length) return kept;
      const seen = yield* measure(points, trial, columnWidth);
      const change = plus(
        weightedSum(
          kept.rows.map((p) => seen[p]),
          kept.weights,
        ),
        -1,
        weightedSum(seen, weights),
      );
      const error = errorOf(change);
      if (error <= 3 * Math.max(allowed, kept.error) || columns.length >= 40)
        return { ...kept, error: Math.max(error, kept.error) };
      columns = [...columns, ...trial];
    }
  }

  let rule: Cubature = { points: [blank], weights: Float64Array.of(1) };
  const [ranks, errors] = [order.map(() => 1), [] as number[]];
  for (const k of order) {
    const points = rule.points.flatMap((head) =>
      Array.from(grid[k].points, (x) => head.with(k, x)),
    );
    const weights = Float64Array.from(
      [...rule.weights].flatMap((w) => [...grid[k].weights].map((v) => w * v)),
    );
    const last = errors.length === order.length - 1;
    const kept = last
      ? recombine(
          yield* measure(points, [{ point: blank, factor: 1 }], fullWidth),
          weights,
          allowed,
          maxRank,
        )
      : yield* reduce({ points, weights }, k);
    rule = { points: kept.rows.map((p) => points[p]), weights: kept.weights };
    ranks[k] = kept.rows.length;
    errors.push(kept.error);
  }
  const nodes = grid.map(({ points }) => points.length);
  return { ...rule, ranks, nodes, error: norm2(errors), nodeError, scale: features.scale };
}
