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
