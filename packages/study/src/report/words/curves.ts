// A curve in words and as a row of a table.
import { maxAbs } from '@ranktrain/core/ndarray';
import type { StudyCurve } from '../../curves/result.js';
import type { StudyResult } from '../../run.js';
import { formatError, formatShare, formatValue } from './numbers.js';
import type { Share } from './verdict.js';

export const extentOf = (values: readonly number[]): [number, number] => [
  values.reduce((a, b) => Math.min(a, b)),
  values.reduce((a, b) => Math.max(a, b)),
];

/** An axis is drawn logarithmic if it spans this factor, and its middle value is nearer the geometric mean. */
const logSpan = 50;

export const isLogarithmic = (low: number, middle: number, high: number): boolean =>
  low > 0 &&
  high > logSpan * low &&
  Math.abs(Math.log(middle ** 2 / (low * high))) / 2 < Math.log((low + high) / (2 * middle));

/** The inputs that are not fixed, most important to the whole curve first. */
export function rankedForCurve(
  { surrogate }: StudyResult,
  { sobol, shapley, shareError }: StudyCurve,
): Share[] {
  if (!sobol) return [];
  const weights = (shareError === undefined ? undefined : shapley) ?? sobol.total;
  return surrogate.inputs
    .filter((_, k) => surrogate.bases[k].law.atoms?.values.length !== 1)
    .map((name) => ({ name, first: sobol.first[name], total: sobol.total[name] }))
    .sort((a, b) => weights[b.name] - weights[a.name]);
}

/** The share by which a curve's inputs are ranked: the Shapley effect under dependence, or else the total index. */
export const leadingShare = ({ shapley, shareError }: StudyCurve, { name, total }: Share): string =>
  formatShare(shareError === undefined ? total : (shapley?.[name] ?? 0));

/** A place to a thousandth of the axis, however far that lies from zero. A whole number stays whole. */
function place({ values }: StudyCurve['axis'], x: number): string {
  const [low, high] = extentOf(values);
  const leading = Math.max(0, Math.ceil(Math.log10(Math.abs(x) / (high - low))) || 0);
  return String(Number.isInteger(x) ? x : Number(x.toPrecision(Math.min(15, 4 + leading))));
}

function widest({ axis, sd }: StudyCurve): string {
  const most = maxAbs(sd);
  if (most === Infinity) return 'infinite';
  return most === 0 ? '0' : `${formatValue(most)} at ${place(axis, axis.values[sd.indexOf(most)])}`;
}

/** One row for each curve, under a header. */
export function curveRows(result: StudyResult, curves: readonly StudyCurve[]): string[][] {
  const dependent = curves.some(({ shareError }) => shareError !== undefined);
  const rows = curves.map((curve) => {
    const { name, axis, mean, sd, error } = curve;
    const [low, high] = extentOf(mean);
    const leader = rankedForCurve(result, curve).at(0);
    return [
      name,
      `${axis.name} ${extentOf(axis.values)
        .map((x) => place(axis, x))
        .join(' to ')}`,
      maxAbs(sd) === Infinity
        ? 'unknown'
        : [low, high].map((y) => formatValue(y, high - low || maxAbs(sd))).join(' to '),
      widest(curve),
      leader ? `${leader.name} ${leadingShare(curve, leader)}` : '',
      formatError(error),
    ];
  });
  return [
    ['curve', 'along', 'mean', 'largest sd', dependent ? 'top Shapley' : 'top total', 'error'],
    ...rows,
  ];
}

/** One curve's spread and its causes, in plain words. */
export function describeCurve(result: StudyResult, curve: StudyCurve): string {
  const { axis, sd, error, shareError } = curve;
  const size = `It has ${axis.values.length.toLocaleString('en')} values along ${axis.name}.`;
  const leader = rankedForCurve(result, curve).at(0);
  if (maxAbs(sd) === Infinity)
    return `${size} Its variance is infinite, so only its quantiles hold.`;
  if (!leader)
    return `${size} ${error > 0 ? 'The runs were too few to show how it depends on the inputs.' : 'It was the same in every run.'}`;
  const share = leadingShare(curve, leader);
  const typical = Math.sqrt(sd.reduce((sum, own) => sum + own ** 2, 0) / sd.length);
  return [
    size,
    `Its largest deviation is ${widest(curve)}.`,
    `The input that matters most is ${leader.name}, ${shareError === undefined ? `which has a part in ${share} of the whole variance` : `with a Shapley effect of ${share}`}.`,
    `The surrogate is off by ${formatError(error * typical)} in the root mean square along the axis, so figures mean little where the deviation is not well above that.`,
  ].join(' ');
}
