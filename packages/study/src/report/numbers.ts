import type { Exceedance } from '@ranktrain/cross/surrogate';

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

/** A sampled probability. Where no sample fell on one side, it gives the 95% bound instead. */
export function formatProbability({ probability, standardError }: Exceedance): string {
  if (standardError === 0) return String(probability);
  if (probability === 0) return `below ${formatError(3 * standardError)}`;
  if (probability === 1) return `above 1 − ${formatError(3 * standardError)}`;
  return `${formatValue(probability, Math.min(probability, 1 - probability))} ± ${formatError(standardError)}`;
}
