// A plot's scales, which it carries in `data-scales`, so that its shapes can be read back as values.
import { formatValue } from '../words/numbers.js';

export interface Scale {
  readonly label: string;
  readonly log?: boolean;
  /** Whether values beyond the domain are drawn at its edge. */
  readonly clamp?: boolean;
  readonly domain: readonly number[];
  readonly range: readonly number[];
  /** For categories: the name at each place in `range`. */
  readonly names?: readonly string[];
}

/** A hidden axis has none. */
export type Scales = Partial<Record<'x' | 'y', Scale>>;

export function valueAt(
  { log, domain: [low, high], range: [from, to] }: Scale,
  at: number,
): number {
  const share = (at - from) / (to - from);
  return log ? low * (high / low) ** share : low + share * (high - low);
}

export function placeOf({ log, domain: [low, high], range: [from, to] }: Scale, x: number): number {
  const share = log ? Math.log(x / low) / Math.log(high / low) : (x - low) / (high - low);
  return from + share * (to - from);
}

/** A value to a thousandth of a span, which is all that a place in a plot can tell. */
export function roundedWithin(value: number, span: number): number {
  const step = 10 ** Math.floor(Math.log10(span / 1000));
  return step > 0 ? Number((Math.round(value / step) * step).toPrecision(15)) : value;
}

/** What a place on an axis stands for. */
export function readingAt(scale: Scale, at: number): string {
  const { label, names, log, clamp, domain, range } = scale;
  const distances = range.map((place) => Math.abs(place - at));
  const nearest = distances.indexOf(Math.min(...distances));
  if (names) return `${label && `${label}: `}${names[nearest]}`;
  const [value, span] = [valueAt(scale, at), Math.abs(domain[1] - domain[0])];
  const text = log
    ? formatValue(Number(value.toPrecision(3)))
    : formatValue(roundedWithin(value, span), span / 10);
  const edge = clamp && distances[nearest] < 0.1 ? ` or ${nearest ? 'more' : 'less'}` : '';
  return `${label || 'value'}: ${text}${edge}`;
}
