import { checkInteger, checkOptions, Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { transpose } from '@ranktrain/linalg/ndarray';
import { between } from '../summary/knots.js';
import { loadingsOf, shortened, squaresOf, type VarianceFactors } from '../summary/loadings.js';
import {
  groundworkOf,
  type Pausing,
  shapesOf,
  type Spreads,
  spreadsAlong,
} from '../summary/many.js';
import { sharesOfColumns } from '../summary/many-shares.js';
import {
  byGroup,
  byInput,
  type Groups,
  groupsOf,
  noShares,
  sampledOutputs,
  type Shares,
} from '../summary/shares.js';
import type { SummaryOptions } from '../summary/summarize.js';
import { probabilities } from '../summary/tally.js';
import { checkSurrogate, type Surrogate } from '../surrogate.js';
import type { Axis } from './curve.js';
import { positionsOf, someOutputs } from './parts.js';

/** Sobol indices at each place along an axis, by input's name. They are 0 where the curve does not vary. */
export interface IndicesAlong {
  readonly first: Record<string, number[]>;
  readonly total: Record<string, number[]>;
}

/** What a surrogate says about one curve. Its `sobol` and `shapley` are shares of the variance summed over its values. */
export interface CurveSummary extends Omit<Shares, 'samplingError'> {
  /** The curve's name. */
  readonly name: string;
  /** Each list below has an entry for each of its values. */
  readonly axis: Axis;
  /** Exact for the surrogate, unless inputs are dependent. */
  readonly mean: number[];
  /** Exact for the surrogate, unless inputs are dependent. */
  readonly sd: number[];
  /** By probability: 0.01, 0.05, 0.25, 0.5, 0.75, 0.95 and 0.99. */
  readonly quantiles: Record<string, number[]>;
  /** A 99% bound on the sampling error of each quantile, in the deviations of its own place. */
  readonly quantileError: number;
  /** `null` at zero variance. */
  readonly along: IndicesAlong | null;
  /** Present if inputs are dependent: half the width of a 95% interval that holds for each share of the whole. */
  readonly shareError?: number;
}

/** No plot of a band shows a smaller error in its edge, in deviations. Sampling stops there, or after about a second. */
export const bandError = 0.03;
const bandWork = 2 ** 27;

type CurveShares = Pick<CurveSummary, 'sobol' | 'shapley' | 'along' | 'shareError'>;

function* exactShares(
  curve: Surrogate,
  factors: VarianceFactors,
  { sds }: Spreads,
  groups: Groups,
): Pausing<CurveShares> {
  const W = loadingsOf(curve);
  // Sums over the axis need only a square matrix with the same products of rows.
  const whole = yield* sharesOfColumns(
    curve,
    factors,
    transpose(shortened(transpose(W))),
    groups,
    true,
  );
  const [first, total]: number[][][] = [[], []];
  for (const k of curve.inputs.keys()) {
    for (const [list, F] of [
      [first, factors.first(k)],
      [total, factors.total(k)],
    ] as const)
      list.push(
        Array.from(squaresOf(F, W), (part, j) => sds[j] && Math.min(1, part / sds[j] ** 2)),
      );
    yield;
  }
  return {
    ...whole(0),
    along: { first: byInput(curve, (k) => first[k]), total: byInput(curve, (k) => total[k]) },
  };
}

function* sampledShares(
  curve: Surrogate,
  { sds, knots, places }: Spreads,
  groups: Groups,
  seed: number,
): Pausing<CurveShares> {
  const copula = curve.copula as NonNullable<Surrogate['copula']>;
  const found = yield* sampledOutputs(someOutputs(curve, knots), copula, groups, seed);
  const shares = found.map((output) => output.shares);
  // Each knot stands for a part of the whole variance.
  const weights = knots.map(() => 0);
  const variance = sds.reduce((sum, sd) => sum + sd * sd, 0);
  places.forEach((place, j) => {
    if (!place) return;
    weights[place.low] += ((1 - place.share) * sds[j] ** 2) / variance;
    weights[place.high] += (place.share * sds[j] ** 2) / variance;
  });
  type Figure = (shares: Shares) => number | undefined;
  const overall = (of: Figure): number =>
    shares.reduce((sum, own, i) => sum + weights[i] * (of(own) || 0), 0);
  const along = (kind: 'first' | 'total'): Record<string, number[]> =>
    byInput(curve, (_, input) =>
      places.map((place) =>
        place ? between(place, (i) => shares[i].sobol?.[kind][input] ?? 0) : 0,
      ),
    );
  const widths = ({ samplingError: error }: Shares): number =>
    maxAbs(
      [error?.first, error?.total, error?.shapley].flatMap((list = {}) => Object.values(list)),
    );
  return {
    sobol: {
      first: byInput(curve, (_, input) => overall(({ sobol }) => sobol?.first[input])),
      total: byInput(curve, (_, input) => overall(({ sobol }) => sobol?.total[input])),
      pairs: [],
      ...byGroup(groups, (_, name) => ({
        first: overall(({ sobol }) => sobol?.groups?.[name].first),
        total: overall(({ sobol }) => sobol?.groups?.[name].total),
      })),
    },
    shapley: byInput(curve, (_, input) => overall(({ shapley }) => shapley?.[input])),
    along: { first: along('first'), total: along('total') },
    shareError: overall(widths),
  };
}

/** {@link summarizeCurves} with pauses. `report` is told the share that is done. */
export function* curveSteps(
  surrogate: Surrogate,
  options: Omit<SummaryOptions, 'thresholds'>,
  report?: (share: number) => void,
): Pausing<CurveSummary[]> {
  checkSurrogate(surrogate);
  checkOptions(options, ['groups', 'maxSamples', 'seed']);
  const most = checkInteger('maxSamples', options.maxSamples ?? 2 ** 22, 1, 2 ** 30);
  const [{ curves = [] }, { seed }] = [surrogate, new Run(options, { tolerance: 0 })];
  const groups = groupsOf(surrogate, options.groups);
  if (curves.length === 0) return [];
  const groundwork = yield* groundworkOf(surrogate, seed);
  const summaries: CurveSummary[] = [];
  for (const [c, { name, axis }] of curves.entries()) {
    const curve = someOutputs(surrogate, positionsOf(curves[c]));
    const spreads = spreadsAlong(curve, groundwork.covariance);
    const shares =
      spreads.knots.length === 0
        ? { ...noShares, along: null }
        : yield* groundwork.exact
            ? exactShares(curve, groundwork.exact, spreads, groups)
            : sampledShares(curve, spreads, groups, seed);
    const shapeOf = yield* shapesOf(curve, groundwork, spreads, {
      target: bandError,
      most,
      work: bandWork,
      steps: 0,
      report: (share) => report?.((c + share) / curves.length),
    });
    const mean = curve.offsets.map((offset, j) => offset + curve.scales[j] * spreads.means[j]);
    const sd = curve.scales.map((scale, j) => scale * spreads.sds[j]);
    const shapes = mean.map((_, j) => shapeOf(j));
    const quantiles = probabilities.map((p, i): [number, number[]] => [
      p,
      shapes.map((shape, j) => mean[j] + sd[j] * (shape?.quantiles[i] ?? 0)),
    ]);
    const quantileError = maxAbs(shapes.map((shape) => shape?.error ?? 0));
    summaries.push({
      name,
      axis,
      mean,
      sd,
      quantiles: Object.fromEntries(quantiles),
      quantileError,
      ...shares,
    });
  }
  return summaries;
}

/**
 * Each curve's mean, deviation, quantiles and Sobol indices along its axis, and its indices as a whole.
 * The cost follows the curve's modes, and hardly its length.
 *
 * @example
 * const { surrogate } = buildSurrogate({
 *   inputs: { v: { distribution: 'uniform', min: 1, max: 3 } },
 *   axes: { way: { name: 't', values: [0, 1, 2] } },
 *   model: ({ v }) => ({ way: [0, v, 2 * v] }),
 * });
 * Math.round(summarizeCurves(surrogate)[0].mean[2]); // 4
 */
export function summarizeCurves(
  surrogate: Surrogate,
  options: Omit<SummaryOptions, 'thresholds'> = {},
): CurveSummary[] {
  const steps = curveSteps(surrogate, options);
  for (;;) {
    const step = steps.next(false);
    if (step.done) return step.value;
  }
}
