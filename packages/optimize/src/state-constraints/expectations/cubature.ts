// A cross sweep whose interpolation is by positive weights, so that its result is a cubature rule.
//
// After variable k the rule holds a few weighted values of the variables so far. Their product with the
// nodes of the next variable is evaluated on a few columns, which fix the variables still to come, and
// is recombined to few points again. Those counts are the ranks, and the steps' errors only add up.
import type { Rule } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import { createRandom } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { drawPoints, rowOf } from '../../random-data/draws.js';
import { plus } from '../../common/vectors.js';
import { cached, type Model, whenReady } from '../model/solver.js';
import { type PenalizedControl, sampleAt } from '../model/samples.js';
import { nearest } from '../model/setting.js';
import { type Column, drawColumns, importanceOf } from './columns.js';
import { weightedSum } from './estimate.js';
import { columnWidth, costWeight, featuresFor, fold, fullWidth, scalarCount } from './features.js';
import { leastRule } from './nodes.js';
import { recombine, type Recombined } from './recombine.js';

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

/** The features of each point on all the columns, joined, and of at most `width` from each. */
type Measure = (
  points: Float64Array[],
  columns: Column[],
  width: number,
) => Algorithm<Float64Array[]>;

/**
 * A rule that is more accurate than this starts from a pilot rule, which is at least this rough.
 */
const pilotAccuracy = 1e-3;
/** Fresh points that tell the sizes of things. An earlier rule takes the place of half. */
const poolSize = 32;
/** The fibres along which a variable's nodes are chosen. */
const fibreCount = 3;
/**
 * All nodes of the last variable replace the columns if they are at most this many times as many. */
const exhaustiveFactor = 3;
/** The most points that may come of that, since recombination is cubic in them. */
const maxExhaustivePoints = 2000;
/** On columns that it has not seen, a rule may be this many times worse than on its own. */
const validationMargin = 3;
/** Each column costs a solve for every point, so their number is capped. */
const maxColumns = 40;

/** A rule that takes the mean of the cost and its gradient at one control, and nearly so around it. */
export function* fitCubature(
  model: Model,
  site: PenalizedControl,
  request: CubatureRequest,
): Algorithm<FittedCubature> {
  const { accuracy, maxRank, round } = request;
  // Random points alone may hold no violation, and then no column would; a rough rule finds it.
  const needsPilot = !request.earlier && accuracy < pilotAccuracy && site.penalty.γ > 0;
  const earlier = needsPilot
    ? yield* fitCubature(model, site, {
        ...request,
        accuracy: Math.max(pilotAccuracy, Math.sqrt(accuracy)),
        round: round + 0.5,
      })
    : request.earlier;
  const { laws } = site.setting;
  const random = createRandom(request.seed, `cubature ${round}`);
  const allowed = accuracy / Math.sqrt(laws.length);

  // 1. The earlier rule and fresh points tell the sizes of things, and where they matter.
  const drawn = drawPoints(laws, earlier ? poolSize / 2 : poolSize, random);
  const fresh = range(0, drawn.shape[0]).map((p) => rowOf(drawn, p));
  const pool = {
    points: [...fresh, ...(earlier?.points ?? [])],
    weights: Float64Array.of(
      ...fresh.map(() => 1 / poolSize),
      ...(earlier?.weights.map((w) => w / 2) ?? []),
    ),
  };
  const pilot = yield* model.linearized(site.u, pool.points, sampleAt(site));
  const features = featuresFor(site, pool.weights, pilot, accuracy, random);
  const importance = importanceOf(pool.weights, pilot.map(features.of));

  const reducer = sampleAt(site);
  const featuresAt = cached((points) =>
    model.linearized(site.u, points, (solution, ξ) => whenReady(reducer(solution, ξ), features.of)),
  );
  /** NaN in a point stands for the column's value. */
  const measure: Measure = function* (points, columns, width) {
    const all = points.flatMap((head) =>
      columns.map(({ point }) => head.map((x, k) => (Number.isNaN(x) ? point[k] : x))),
    );
    const rows = yield* featuresAt(all);
    const each = Math.min(width, site.u.length) + scalarCount;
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
      Math.min(columnWidth, site.u.length) + scalarCount,
      [1 / costWeight(accuracy), 1, 0],
    ];
    return norm2(change.map((value, i) => value * (factors.at(i % each) ?? 1)));
  };

  // 2. Fibres give each variable its nodes and its influence.
  const blank = new Float64Array(laws.length).fill(NaN);
  const grid: (Rule & { influence: number })[] = [];
  const probes = drawColumns(pool, importance, fibreCount, random);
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
  const draw = (count: number): Column[] =>
    drawColumns(pool, importance, count, random).map(onGrid);
  const first = draw(pilot.some(({ penalty }) => penalty > 0) ? 3 : 2);
  /** Recombines on more and more columns, until the result also holds on others. */
  function* reduceAfter({ points, weights }: Cubature, k: number): Algorithm<Recombined> {
    // The more digits a variable must give, the more columns it is tested on.
    const more = draw(Math.max(0, Math.round(Math.log10(grid[k].influence / allowed)) - 2));
    // If one variable is left, all its nodes may cost little more than those columns, and miss nothing.
    const rest = k === order.at(-2) ? grid[order[order.length - 1]].points.length : Infinity;
    if (
      rest <= exhaustiveFactor * (first.length + more.length) &&
      points.length <= Math.min(maxRank, maxExhaustivePoints / rest)
    )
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
      if (error <= validationMargin * Math.max(allowed, kept.error) || columns.length >= maxColumns)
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
      : yield* reduceAfter({ points, weights }, k);
    rule = { points: kept.rows.map((p) => points[p]), weights: kept.weights };
    ranks[k] = kept.rows.length;
    errors.push(kept.error);
  }
  const nodes = grid.map(({ points }) => points.length);
  return { ...rule, ranks, nodes, error: norm2(errors), nodeError, scale: features.scale };
}
