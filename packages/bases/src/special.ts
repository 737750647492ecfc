import { incompleteGamma } from '@ranktrain/core/internal';

export { incompleteBeta, incompleteGamma, logBeta, logGamma } from '@ranktrain/core/internal';

const logRootTwoPi = Math.log(2 * Math.PI) / 2;

/** The standard normal density φ. */
export function normalDensity(z: number): number {
  return Math.exp((-z * z) / 2 - logRootTwoPi);
}

/** The standard normal distribution function Φ, with full relative accuracy for z < 0. */
export function normalCdf(z: number): number {
  const tail = incompleteGamma(0.5, (z * z) / 2, true, Math.log(Math.PI) / 2) / 2;
  return z < 0 ? tail : 1 - tail;
}

/** Near the least normal double, below which the tail has lost its digits. */
const leastProbability = 1e-307;
/** A guard: Halley's method triples the digits, and needs about three steps. */
const maxHalleySteps = 10;
/** The error after a step is about its cube, so one this short leaves only rounding. */
const lastHalleyStep = 1e-6;
/** log x cannot go below this. */
const logOfLeastDouble = -745;
/** Nor above this. */
const logOfLargestDouble = 709;
/** Enough for bisection alone to close that bracket. */
const maxNewtonSteps = 200;
/** The error after a step is about its square, so one this short leaves only rounding. */
const lastNewtonStep = 1e-11;

/** Φ⁻¹, by Halley's method from an asymptotic guess. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  if (p < leastProbability) return p > 0 ? normalQuantile(leastProbability) : -Infinity;
  const t = -2 * Math.log(p);
  let z = p > 0.1 ? 2.7 * (p - 0.5) : -Math.sqrt(t - Math.log(2 * Math.PI * t));
  for (let i = 0, step = 1; i < maxHalleySteps && Math.abs(step) > lastHalleyStep; i++) {
    const ratio = (normalCdf(z) - p) / normalDensity(z);
    step = ratio / (1 + (z * ratio) / 2);
    z -= step;
  }
  return z;
}

/**
 * The x in (0, limit) at which a monotone `tail` of a law equals p. Newton's method runs on
 * log tail against log x, where these tails are nearly straight, inside a shrinking bracket.
 */
export function invertTail(
  tail: (x: number) => number,
  slope: (x: number) => number,
  p: number,
  start: number,
  limit: number,
): number {
  const rising = slope(start) > 0;
  if (p <= 0 || p >= 1) return p <= 0 === rising ? 0 : limit;
  let [low, high, u] = [
    logOfLeastDouble,
    Math.min(logOfLargestDouble, Math.log(limit)),
    Math.log(start),
  ];
  for (let i = 0; i < maxNewtonSteps; i++) {
    const x = Math.exp(u);
    const value = tail(x);
    if (value > p === rising) high = u;
    else low = u;
    const step = (Math.log(value / p) * value) / (x * slope(x));
    if (Math.abs(step) < lastNewtonStep && Number.isFinite(slope(x)))
      return Math.min(limit, x * Math.exp(-step));
    u = u - step > low && u - step < high ? u - step : (low + high) / 2;
  }
  return Math.exp(u);
}
