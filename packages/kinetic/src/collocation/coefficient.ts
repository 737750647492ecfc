import { checkFinite, invalid } from '@ranktrain/core/authoring';

/** A constant, or a function of place and time. */
export type Coefficient = number | ((x: number[], t: number) => number);

export function checkCoefficient(place: string, value: unknown): void {
  if (typeof value === 'number') checkFinite(place, value);
  else if (typeof value !== 'function') throw invalid(place, 'a number or a function', value);
}
