// What a study found about its curves, and the files that hold it.
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { bandError, curveSteps, rowCurveSteps } from '@ranktrain/cross/internal';
import type {
  CurveSummary,
  NoiseShare,
  SummaryOptions,
  SurrogateResult,
} from '@ranktrain/cross/surrogate';
import { type Cell, toCsv } from '../table/write.js';

/** What a study found about one curve. */
export interface StudyCurve extends CurveSummary {
  /** The surrogate's L² error over the whole curve, over the root of its whole variance. */
  readonly error: number;
  /** Present if the model has noise. */
  readonly noise?: NoiseShare;
}

/** A result's curves, with pauses. `report` is told the share that is done. */
export function* studyCurves(
  result: SurrogateResult,
  options: Omit<SummaryOptions, 'thresholds'>,
  report?: (share: number) => void,
): Generator<void, StudyCurve[], boolean> {
  const { surrogate, errors, noise, infiniteVariance = [] } = result;
  if (!surrogate.curves) return [];
  const summaries = yield* result.rows
    ? rowCurveSteps(result, options, report)
    : curveSteps(surrogate, options, report);
  return surrogate.curves.map(({ name, first }, c) => ({
    ...summaries[c],
    error: errors[first],
    ...(noise && { noise: noise[first] }),
    ...(infiniteVariance.includes(name) && {
      sd: summaries[c].sd.map((sd) => sd && Infinity),
      sobol: null,
      shapley: null,
      along: null,
    }),
  }));
}

/** A band's edge that may be off by this many times the usual error gets a warning. */
const noticeable = 4;

/** A curve's shares are shown with no interval, so a sampling error above this gets one too. */
const noticeableShare = 0.01;

export function curveWarnings(curves: readonly StudyCurve[]): string[] {
  const coarsest = maxAbs(curves.map(({ quantileError }) => quantileError));
  const loosest = maxAbs(curves.map(({ shareError = 0 }) => shareError));
  const warnings: string[] = [];
  if (coarsest > noticeable * bandError)
    warnings.push(
      `A curve's outer quantiles may be off by ${coarsest.toPrecision(2)} standard deviations, as few samples fell near them.`,
    );
  if (loosest > noticeableShare)
    warnings.push(
      `A curve's shares of the variance may be off by ${(100 * loosest).toPrecision(2)} percentage points, as they come from few samples.`,
    );
  return warnings;
}

/** A curve in `result.json`. The indices along its axis are left to its CSV file. */
export const curveToJson = ({ name, axis, error, ...figures }: StudyCurve): object => ({
  name,
  axis,
  error,
  ...figures,
  along: undefined,
});

/** Indices are given where the deviation is this many times the surrogate's error. */
const leastSignal = 3;

/** The deviation up to which indices along the axis would be those of the surrogate's error. */
export function leastDeviation({ sd, error }: Pick<StudyCurve, 'sd' | 'error'>): number {
  const typical = norm2(sd) / Math.sqrt(sd.length);
  return Math.min(leastSignal * error, 1 / 2) * typical;
}

/** A row for each place along the axis. */
function curveToCsv(curve: StudyCurve): string {
  const [{ axis, mean, sd, quantiles, along }, least] = [curve, leastDeviation(curve)];
  const indices = (['first', 'total'] as const).flatMap((kind) =>
    Object.entries(along?.[kind] ?? {}).map(([input, list]) => [`${kind}:${input}`, list] as const),
  );
  const figures = [
    ['mean', mean] as const,
    ['sd', sd] as const,
    ...Object.entries(quantiles).map(([p, list]) => [`q${p}`, list] as const),
  ];
  const rows = axis.values.map((place, j): Cell[] => [
    place,
    ...figures.map(([, list]) => (Number.isFinite(list[j]) ? list[j] : null)),
    ...indices.map(([, list]) => (sd[j] > least ? list[j] : null)),
  ]);
  return toCsv([[axis.name, ...[...figures, ...indices].map(([name]) => name)], ...rows]);
}

/** File systems allow 255 bytes, and a letter may take four. */
const longestStem = 48;

/** The name of each curve's file. They differ even where the file system ignores case. */
export function curveFileNames(curves: readonly Pick<StudyCurve, 'name'>[]): string[] {
  const taken = new Set<string>();
  return curves.map(({ name }) => {
    const stem = Array.from(name.normalize().replace(/[^\p{L}\p{N}_-]+/gu, '_'))
      .slice(0, longestStem)
      .join('');
    let own = stem;
    for (let count = 2; taken.has(own.toLowerCase()); count++) own = `${stem}-${count}`;
    taken.add(own.toLowerCase());
    return `curve-${own}.csv`;
  });
}

/** Each curve's file, by name. */
export const curveFiles = (curves: readonly StudyCurve[] = []): [string, string][] =>
  curveFileNames(curves).map((file, c) => [file, curveToCsv(curves[c])]);
