const logRootTwoPi = Math.log(2 * Math.PI) / 2;

/** ln Γ(x) for x > 0, by Stirling's series after shifting x past 15. */
export function logGamma(x: number): number {
  let shift = 1;
  for (; x < 15; x++) shift *= x;
  const t = 1 / (x * x);
  const series = 1 / 12 - t * (1 / 360 - t * (1 / 1260 - t * (1 / 1680 - t / 1188)));
  return (x - 0.5) * Math.log(x) - x + logRootTwoPi + series / x - Math.log(shift);
}

/** 1 / (1 + a₁ / (1 + a₂ / (1 + …))), by Lentz's method. */
function continuedFraction(term: (j: number) => number): number {
  let [value, c, d] = [1, 1, 0];
  for (let j = 1; j < 1e5; j++) {
    const a = term(j);
    d = 1 / (1 + a * d || 1e-300);
    c = 1 + a / c || 1e-300;
    value *= c * d;
    if (Math.abs(c * d - 1) <= Number.EPSILON) break;
  }
  return 1 / value;
}

/** The regularised incomplete gamma function P(a, x), or Q = 1 − P with its own full accuracy. */
export function incompleteGamma(
  a: number,
  x: number,
  upper: boolean,
  logScale = logGamma(a),
): number {
  if (x <= 0 || x === Infinity) return x > 0 === upper ? 0 : 1;
  const front = Math.exp(a * Math.log(x) - x - logScale);
  if (x < a + 2) {
    let sum = 1 / a;
    for (let j = 1, term = sum; term > sum * 1e-17; j++) sum += term *= x / (a + j);
    return upper ? 1 - front * sum : front * sum;
  }
  const b = x + 1 - a;
  const q = (front / b) * continuedFraction((j) => (j * (a - j)) / ((b + 2 * j - 2) * (b + 2 * j)));
  return upper ? q : 1 - q;
}

/** ln B(a, b). */
export function logBeta(a: number, b: number): number {
  return logGamma(a) + logGamma(b) - logGamma(a + b);
}

/** The regularised incomplete beta function Iₓ(a, b). */
export function incompleteBeta(a: number, b: number, x: number): number {
  if (x <= 0 || x >= 1) return x <= 0 ? 0 : 1;
  const mirrored = x > (a + 1) / (a + b + 2);
  const [p, q, t] = mirrored ? [b, a, 1 - x] : [a, b, x];
  const front = Math.exp(a * Math.log(x) + b * Math.log1p(-x) - logBeta(a, b)) / p;
  const tail =
    front *
    continuedFraction((j) => {
      const m = j >> 1;
      return (t * (j & 1 ? -(p + m) * (p + q + m) : m * (q - m))) / ((p + j - 1) * (p + j));
    });
  return mirrored ? 1 - tail : tail;
}

/** The standard normal density φ. */
export function normalDensity(z: number): number {
  return Math.exp((-z * z) / 2 - logRootTwoPi);
}

/** The standard normal distribution function Φ, with full relative accuracy for z < 0. */
export function normalCdf(z: number): number {
  const tail = incompleteGamma(0.5, (z * z) / 2, true, Math.log(Math.PI) / 2) / 2;
  return z < 0 ? tail : 1 - tail;
}

/** Φ⁻¹, by Halley's method from an asymptotic guess. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  if (p < 1e-307) return p > 0 ? normalQuantile(1e-307) : -Infinity;
  const t = -2 * Math.log(p);
  let z = p > 0.1 ? 2.7 * (p - 0.5) : -Math.sqrt(t - Math.log(2 * Math.PI * t));
  for (let i = 0, step = 1; i < 10 && Math.abs(step) > 1e-6; i++) {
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
  let [low, high, u] = [-745, Math.min(709, Math.log(limit)), Math.log(start)];
  for (let i = 0; i < 200; i++) {
    const x = Math.exp(u);
    const value = tail(x);
    if (value > p === rising) high = u;
    else low = u;
    const step = (Math.log(value / p) * value) / (x * slope(x));
    if (Math.abs(step) < 1e-11 && Number.isFinite(slope(x)))
      return Math.min(limit, x * Math.exp(-step));
    u = u - step > low && u - step < high ? u - step : (low + high) / 2;
  }
  return Math.exp(u);
}
