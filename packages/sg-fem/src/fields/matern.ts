import { checkOptions, checkPositive, invalid } from '@ranktrain/core/authoring';
import { logGamma } from '@ranktrain/core/internal';
import type { Point } from '@ranktrain/fem';

/** The covariance of a field's values at two points. */
export type Covariance = (x: Point, y: Point) => number;

/** Parameters of {@link maternCovariance}. */
export interface MaternParameters {
  /** The correlation length ℓ. */
  readonly length: number;
  /** ν, from 0.1 to 20. The covariance is exp(−r) at ½ and r K₁(r) at 1. @defaultValue 1 */
  readonly smoothness?: number;
  /** The standard deviation. @defaultValue 1 */
  readonly sd?: number;
}

/** 2^(1−ν)/Γ(ν) · r^ν K_ν(r) at r = eˢ, by the trapezoidal rule on K_ν = ∫ exp(−r cosh t) cosh νt dt. */
function correlation(ν: number, s: number): number {
  const r = Math.exp(s);
  const [step, scale] = [0.25 / Math.sqrt(Math.max(2, r, ν)), ν * (s - Math.LN2) - logGamma(ν)];
  let sum = 0;
  for (let t = 0, term = 1; r * Math.sinh(t) < ν || term > 1e-18 * sum; t += step) {
    term = Math.exp(scale - r * Math.cosh(t) + ν * t) * (1 + Math.exp(-2 * ν * t));
    sum += t === 0 ? term / 2 : term;
  }
  return sum * step;
}

/** The least log r in the table. Distances below it are rare, and are integrated directly. */
const lowest = -16;
/** Past this log r, the correlation is negligible for every ν allowed. */
const highest = 5.5;
/** The table's points for each unit of log r, enough for cubic interpolation to ten digits. */
const density = 256;

/**
 * The Matérn covariance sd² · 2^(1−ν)/Γ(ν) · r^ν K_ν(r), where r is the distance over `length`.
 * It is read from a table in log r, with an error below 1e-10 of the variance.
 */
export function maternCovariance(parameters: MaternParameters): Covariance {
  checkOptions(parameters, ['length', 'smoothness', 'sd'], 'parameter');
  const { length, smoothness: ν = 1, sd = 1 } = parameters;
  const [ℓ, variance] = [checkPositive('length', length), checkPositive('sd', sd) ** 2];
  if (!(checkPositive('smoothness', ν) >= 0.1 && ν <= 20))
    throw invalid('smoothness', 'a number from 0.1 to 20', ν);
  const f = Float64Array.from({ length: (highest - lowest) * density + 3 }, (_, i) =>
    correlation(ν, lowest + (i - 1) / density),
  );
  return (x, y) => {
    let squares = 0;
    for (let a = 0; a < x.length; a++) squares += ((x[a] - y[a]) / ℓ) ** 2;
    if (squares === 0) return variance;
    const s = Math.log(squares) / 2;
    if (s < lowest) return variance * correlation(ν, s);
    if (s >= highest) return 0;
    const i = Math.floor((s - lowest) * density);
    const t = (s - lowest) * density - i;
    const [inner, outer] = [(2 - t) * (1 + t) * 3, t * (t - 1)];
    const cubic =
      inner * ((1 - t) * f[i + 1] + t * f[i + 2]) + outer * ((2 - t) * f[i] + (1 + t) * f[i + 3]);
    return (variance * cubic) / 6;
  };
}
