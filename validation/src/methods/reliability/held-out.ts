// Ten problems that were written after the method's constants were chosen, and had no part in choosing
// one. Each probability is a closed form or a one-dimensional integral. Whoever tunes on them writes ten more.
import { createLaw, type Law, type LawSpec } from '@ranktrain/bases';
import { alike, from, joined, type LimitStateCase } from './case.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const { cdf: Φ, density: φ } = createLaw(normal);
const lognormal = (mu: number, sigma: number): LawSpec => ({
  distribution: 'lognormal',
  mu,
  sigma,
});
const gamma = (shape: number, scale = 1): Law => createLaw({ distribution: 'gamma', shape, scale });

/** E f(Z) for a standard normal Z, by the trapezoidal rule. */
function expected(f: (z: number) => number): number {
  const step = 0.01;
  return from(-800, 800).reduce((sum, i) => sum + step * φ(i * step) * f(i * step), 0);
}

/** The chance that at least one of some independent events happens. */
const either = (...chances: number[]): number =>
  -Math.expm1(chances.reduce((sum, p) => sum + Math.log1p(-p), 0));

const snow = createLaw({ distribution: 'gumbel', mean: 20, sd: 5 });
const snowAt = (z: number): number => Math.max(1e-9, snow.upperQuantile(Φ(-z)));
const weibull = (shape: number, scale: number): LawSpec => ({
  distribution: 'weibull',
  shape,
  scale,
});
const weibullBelow = (x: number, shape: number, scale: number): number =>
  -Math.expm1(-((x / scale) ** shape));
const gain = (k: number): number => Number((1 / k ** 0.7).toFixed(3));

const exact = (
  inputs: Record<string, LawSpec>,
  formula: string,
  probability: number,
): LimitStateCase => ({ inputs, formula, probability, standardError: 0 });

export const heldOut: Record<string, LimitStateCase> = {
  'euler-column': exact(
    { E: lognormal(5.3, 0.06), I: lognormal(0.5, 0.1), L: lognormal(1.75, 0.03), S: snow.spec },
    'pi^2*E*I/L^2 - S',
    expected((z) => Φ((Math.log(snowAt(z) / Math.PI ** 2) - 2.3) / Math.hypot(0.06, 0.1, 0.06))),
  ),
  'pipe-burst': exact(
    {
      f: weibull(22, 420),
      t: lognormal(2.3, 0.05),
      D: lognormal(6, 0.02),
      P: lognormal(2.2, 0.12),
    },
    '1 - P*D/(2*f*t)',
    expected((z) => weibullBelow(Math.exp(5.9 + Math.hypot(0.05, 0.02, 0.12) * z) / 2, 22, 420)),
  ),
  'yield-or-sag': exact(
    {
      S: snow.spec,
      f: lognormal(3.2, 0.1),
      W: lognormal(1.2, 0.05),
      E: lognormal(2.3, 0.15),
      I: lognormal(2.2, 0.1),
    },
    'min(f*W - S, 30*(1 - S/(E*I)))',
    expected((z) => {
      const load = Math.log(snowAt(z));
      return either(
        Φ((load - 4.4) / Math.hypot(0.1, 0.05)),
        Φ((load - 4.5) / Math.hypot(0.15, 0.1)),
      );
    }),
  ),
  'band-pass': exact(
    alike(6, () => lognormal(0, 0.04)),
    '0.25 - abs(sqrt(x1*x2*x3/(x4*x5*x6)) - 1.03)',
    Φ(-Math.log(1.28) / (0.02 * Math.sqrt(6))) + Φ(Math.log(0.78) / (0.02 * Math.sqrt(6))),
  ),
  'two-pumps': exact(
    { ...alike(6, () => gamma(4).spec), Q: lognormal(1.3, 0.15) },
    'max(x1 + x2 + x3, x4 + x5 + x6) - Q',
    expected((z) => gamma(12).cdf(Math.exp(1.3 + 0.15 * z)) ** 2),
  ),
  'three-anchors': exact(
    alike(9, (k) => (k % 3 === 0 ? lognormal(-1.1, 0.2) : lognormal(0, 0.1))),
    'min(x1*x2 - x3, 2*(1.03*x4*x5 - x6), 0.98*x7*x8/x9 - 1)',
    either(...[1, 1.03, 0.98].map((factor) => Φ(-(1.1 + Math.log(factor)) / Math.sqrt(0.06)))),
  ),
  'vibration-energy': exact(
    { ...alike(10, () => normal), C: lognormal(4, 0.15) },
    `C - (${joined(1, 10, (k) => `x${k}^2`)})`,
    expected((z) => gamma(5, 2).survival(Math.exp(4 + 0.15 * z))),
  ),
  'late-or-short': exact(
    alike(16, (k) => (k <= 10 ? gamma(2).spec : lognormal(0, 0.1))),
    `min(47 - (${joined(1, 10)}), 40*(${joined(11, 16, undefined, '*')} - 0.35))`,
    either(gamma(20).survival(47), Φ(Math.log(0.35) / (0.1 * Math.sqrt(6)))),
  ),
  'amplifier-chain': exact(
    alike(25, () => lognormal(0, 0.15)),
    `3.2 - ${joined(1, 25, (k) => `x${k}^${gain(k)}`, '*')}`,
    Φ(-Math.log(3.2) / (0.15 * Math.hypot(...from(1, 25).map(gain)))),
  ),
  'fifty-leaks': exact(
    alike(50, () => weibull(2, 1)),
    `9.6 - sqrt(${joined(1, 50, (k) => `x${k}^2`)})`,
    gamma(50).survival(9.6 ** 2),
  ),
};
