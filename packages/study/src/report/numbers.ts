import type { Exceedance, Interval } from '@ranktrain/cross/surrogate';

/** `value` with enough digits to show a thousandth of `spread`, so that an offset hides nothing. */
export function formatValue(value: number, spread = Math.abs(value)): string {
  if (Math.abs(value) < 1e-9 * spread || value === 0) return '0';
  const digits = Math.min(15, Math.max(4, 4 + Math.floor(Math.log10(Math.abs(value) / spread))));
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

/** A probability as "1.2%" or "1 in 21,000". */
export function formatOdds(probability: number): string {
  if (probability >= 0.001) return `${Number((100 * probability).toPrecision(2))}%`;
  return `1 in ${Number((1 / probability).toPrecision(2)).toLocaleString('en')}`;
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
