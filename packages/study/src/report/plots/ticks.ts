// Round numbers along an axis, for the report's plots and its script's.
import { formatValue } from '../words/numbers.js';

/** As wide as a digit, in a plot's units. */
export const digitWidth = 7;

const mostTicks = 6;

/** The multiples of a step between two ends. */
export function multiples(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** As many as have room for their labels along `length`; but two at least, or the axis would have no scale. */
export function roundTicks(low: number, high: number, length: number): number[] {
  const decade = 10 ** Math.floor(Math.log10(high - low));
  if (!(decade > 1e-14 * Math.abs(low) && decade < Infinity)) return [low];
  const fits = (ticks: number[]): boolean =>
    ticks.length <= mostTicks &&
    ticks.every(
      (x) =>
        digitWidth * (formatValue(x, high - low).length + 2) <
        (length * (ticks[1] - ticks[0])) / (high - low),
    );
  const choices = [0.1, 0.2, 0.5, 1, 2, 5]
    .map((factor) => multiples(low, high, factor * decade))
    .filter((ticks) => ticks.length > 1);
  const coarsest = choices[choices.length - 1];
  return choices.find(fits) ?? [coarsest[0], coarsest[coarsest.length - 1]];
}
