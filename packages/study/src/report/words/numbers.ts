import type { Exceedance, Interval } from '@ranktrain/cross/surrogate';

const digitsOf = (value: number, spread: number): number =>
  Math.min(15, Math.max(4, 4 + Math.floor(Math.log10(Math.abs(value) / spread))));

/** `value` with enough digits to show a thousandth of `spread`, so that an offset hides nothing. */
export function formatValue(value: number, spread = Math.abs(value)): string {
  if (Math.abs(value) < 1e-9 * spread || value === 0) return '0';
  const digits = digitsOf(value, spread);
  const rounded = Number(value.toPrecision(digits));
  const plain = Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 10 ** Math.max(6, digits);
  return plain ? String(rounded) : rounded.toExponential().replace('e+', 'e');
}

/** An error or tolerance, to two digits. */
export function formatError(error: number): string {
  return error === 0 || error >= 0.01
    ? String(Number(error.toPrecision(2)))
    : error.toExponential(1).replace('.0', '');
}

/** A share of the variance. */
export function formatShare(share: number): string {
  return share < 0.0005 ? '<0.1%' : `${(100 * share).toFixed(1)}%`;
}

/** A probability with its 95% interval. Where no sample fell on one side, it gives only the bound. */
export function formatProbability({ probability, standardError, interval }: Exceedance): string {
  const [low, high] = interval ?? [
    probability - 3 * standardError,
    probability + 3 * standardError,
  ];
  if (probability === 0) return high > 0 ? `below ${formatError(high)}` : '0';
  if (probability === 1) return low < 1 ? `above 1 − ${formatError(1 - low)}` : '1';
  const spread = Math.min(probability, 1 - probability);
  if (!interval) return `${formatValue(probability, spread)} ± ${formatError(standardError)}`;
  // One digit more than the interval fixes.
  const digits = Math.min(15, Math.max(2, 2 + Math.floor(Math.log10(probability / (high - low)))));
  const [value, from, to] = [probability, low, high].map((p) =>
    formatValue(Number(p.toPrecision(digits)), Math.min(p, spread) || spread),
  );
  return `${value}, between ${from} and ${to}`;
}

/** How far a figure may be from `value`, by the further end of its interval. */
export function formatHalfWidth(value: number, [low, high]: Interval): string {
  const width = Number(Math.max(value - low, high - value).toPrecision(2));
  return `±${width >= 1e-3 && width < 1e6 ? String(width) : formatError(width).replace(/\d{7,}/, () => width.toExponential().replace('e+', 'e'))}`;
}

/** A share of the variance, with its interval unless that is too narrow to show. */
export function formatShareWithin(share: number, interval?: Interval): string {
  if (!interval || interval[1] - interval[0] < 0.001) return formatShare(share);
  const digits = interval[1] - interval[0] < 0.02 ? 1 : 0;
  const unit = 10 ** (2 + digits);
  const [low, high] = [Math.floor(unit * interval[0]), Math.ceil(unit * interval[1])].map((end) =>
    (end / 10 ** digits).toFixed(digits),
  );
  return `${formatShare(share)} (${low}–${high})`;
}

type Rounding = (x: number) => number;

/** A positive number to two digits. The first rounding keeps 0.30000000000000004 from going up. */
function twoDigits(x: number, round: Rounding): number {
  const unit = 10 ** (Math.floor(Math.log10(x)) - 1);
  return Number((round(Number((x / unit).toPrecision(10))) * unit).toPrecision(2));
}

const largeNumbers = [
  [1e12, 'trillion'],
  [1e9, 'billion'],
  [1e6, 'million'],
] as const;

/** A probability as "1.2%" or "1 in 21,000". */
export function formatOdds(probability: number, round: Rounding = Math.round): string {
  if (probability <= 0 || probability >= 1) return probability <= 0 ? '0' : '100%';
  // Rounding what is left, or an inverse, goes the other way.
  const opposite: Rounding = (x) => -round(-x);
  if (probability > 0.999) return `all but ${formatOdds(1 - probability, opposite)}`;
  if (probability > 0.99)
    return `${Number((100 - twoDigits(100 * (1 - probability), opposite)).toFixed(2))}%`;
  if (probability >= 0.1) return `${round(Number((1000 * probability).toPrecision(10))) / 10}%`;
  if (probability >= 0.001) return `${twoDigits(100 * probability, round)}%`;
  const odds = twoDigits(1 / probability, opposite);
  if (!(odds < 1e15)) return `1 in ${odds.toExponential().replace('e+', 'e')}`;
  const [unit, word] = largeNumbers.find(([size]) => odds >= size) ?? [];
  return `1 in ${unit ? `${odds / unit} ${word}` : odds.toLocaleString('en')}`;
}

/** An interval of probabilities, rounded outwards. */
export function formatOddsInterval([low, high]: readonly [number, number]): string {
  const [from, to] = [formatOdds(low, Math.floor), formatOdds(high, Math.ceil)];
  if (low <= 0 && high > 0 && high < 1) return `at most ${to}`;
  if (high >= 1 && low > 0 && low < 1) return `at least ${from}`;
  return from === to ? from : `${from} to ${to}`;
}

/** A probability and its interval. Where no sample fell on one side, it gives only the bound. */
export function formatOddsWithin(probability: number, interval: readonly [number, number]): string {
  const [own, range] = [formatOdds(probability), formatOddsInterval(interval)];
  if (probability <= 0 || probability >= 1) return range;
  return interval.every((end) => formatOdds(end) === own) ? own : `${own} (${range})`;
}

/** A figure to the digits that its interval leaves, and its ±. That is empty if the last digit is coarser. */
export function formatWithin(value: number, spread: number, interval?: Interval): [string, string] {
  const width = interval ? Math.max(value - interval[0], interval[1] - value) : 0;
  const scale = spread || Math.abs(value);
  const text = formatValue(value, scale);
  const size = text === '0' ? scale : Math.abs(value);
  const lastDigit = size && 10 ** (Math.floor(Math.log10(size)) + 1 - digitsOf(size, scale));
  if (!interval || width <= lastDigit / 2) return [text, ''];
  const step = 10 ** Math.floor(Math.log10(width / 10));
  const rounded = step > lastDigit && step < Infinity ? Math.round(value / step) * step : value;
  return [formatValue(rounded, scale), formatHalfWidth(value, interval)];
}

/** A mean with its standard deviation, to the second digit of that. */
export function formatEstimate(mean: number, sd: number): string {
  if (!(sd > 0 && sd < Infinity)) return formatValue(mean);
  const place = Math.floor(Math.log10(Number(sd.toPrecision(2)))) - 1;
  const size = Math.floor(Math.log10(Math.max(Math.abs(mean), sd)));
  const power = size < -3 || size > 5 ? size : 0;
  const digits = Math.max(0, Math.min(15, power - place));
  const [value, spread] = [mean, sd].map((x) =>
    ((Math.round(x / 10 ** place) * 10 ** place) / 10 ** power + 0).toFixed(digits),
  );
  return power === 0 ? `${value} ± ${spread}` : `(${value} ± ${spread})e${power}`;
}

/** A value to the same digit as {@link formatEstimate} gives a mean with this deviation. */
export const formatBeside = (value: number, sd: number): string =>
  formatEstimate(value, sd).replace(/^\(| ± [\d.]+\)?/g, '');
