// Ten problems that were written before any constant of the method was chosen, and had no part in
// choosing one. Each probability is a closed form or a one-dimensional integral.
import { createLaw, type LawSpec } from '@ranktrain/bases';
import { alike, from, joined, type LimitStateCase } from './case.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const { cdf: Φ, density: φ } = createLaw(normal);
const lognormal = (mu: number, sigma: number): LawSpec => ({
  distribution: 'lognormal',
  mu,
  sigma,
});
const chiSquared = (dof: number): ReturnType<typeof createLaw> =>
  createLaw({ distribution: 'gamma', shape: dof / 2, scale: 2 });

/** E f(Z) for a standard normal Z, by the trapezoidal rule. */
function expected(f: (z: number) => number): number {
  const step = 0.01;
  return from(-800, 800).reduce((sum, i) => sum + step * φ(i * step) * f(i * step), 0);
}

const load = createLaw({ distribution: 'gumbel', mean: 100, sd: 20 });
const loadAt = (z: number): number => load.upperQuantile(Φ(-z));
const strength = { distribution: 'weibull', shape: 14, scale: 330 };
const exponent = (k: number): number => Number(((-1) ** k / Math.sqrt(k)).toFixed(3));

const exact = (
  inputs: Record<string, LawSpec>,
  formula: string,
  probability: number,
): LimitStateCase => ({ inputs, formula, probability, standardError: 0 });

export const heldOut: Record<string, LimitStateCase> = {
  'lognormal-bar': exact(
    {
      f: lognormal(5.7, 0.08),
      A: lognormal(1, 0.05),
      q: lognormal(4, 0.25),
      L: lognormal(1.4, 0.1),
    },
    'f*A - q*L',
    Φ(-1.3 / Math.hypot(0.08, 0.05, 0.25, 0.1)),
  ),
  'three-members': exact(
    alike(12, () => normal),
    `min(8 - (${joined(1, 4)}), 3*(8.2 + ${joined(5, 8)}), 0.5*(8.4 - (${joined(9, 12)})))`,
    1 - Φ(4) * Φ(4.1) * Φ(4.2),
  ),
  'thirty-delays': exact(
    alike(30, () => ({ distribution: 'gamma', shape: 2, scale: 1 })),
    `1 - (${joined(1, 30)})^2/104^2`,
    createLaw({ distribution: 'gamma', shape: 60, scale: 1 }).survival(104),
  ),
  'fifty-factors': exact(
    alike(50, () => lognormal(0, 0.1)),
    `3 - ${joined(1, 50, (k) => `x${k}^(${exponent(k)})`, '*')}`,
    Φ(-Math.log(3) / (0.1 * Math.hypot(...from(1, 50).map(exponent)))),
  ),
  'weakest-link': exact(
    { ...alike(5, () => strength), S: load.spec },
    `min(${joined(1, 5, undefined, ', ')}) - S`,
    expected((z) => -Math.expm1(-5 * (Math.max(0, loadAt(z)) / 330) ** 14)),
  ),
  'two-in-parallel': exact(
    alike(5, () => normal),
    'max(6.5 - x1 - x2 - x3, 6 - x1 - x4 + x5)',
    expected((z) => Φ((z - 6.5) / Math.SQRT2) * Φ((z - 6) / Math.SQRT2)),
  ),
  'buckling-cone': exact(
    alike(10, () => normal),
    `7 - x1 - 0.7*sqrt(${joined(2, 10, (k) => `x${k}^2`)})`,
    expected((z) => (z < 7 ? chiSquared(9).survival(((7 - z) / 0.7) ** 2) : 1)),
  ),
  'two-sided-stack': exact(
    alike(20, () => normal),
    `25.5 - abs(0.3 + ${joined(1, 20)})`,
    Φ(-25.2 / Math.sqrt(20)) + Φ(-25.8 / Math.sqrt(20)),
  ),
  'resultant-force': exact(
    { ...alike(3, () => normal), R: lognormal(1.8, 0.12) },
    'R - hypot(x1, x2, x3)',
    expected((z) => chiSquared(3).survival(Math.exp(2 * (1.8 + 0.12 * z)))),
  ),
  fatigue: exact(
    {
      D: lognormal(0, 0.3),
      C: lognormal(33, 0.45),
      K: lognormal(0.2, 0.1),
      B: lognormal(0, 0.15),
      N: lognormal(13.8, 0.2),
      S: load.spec,
    },
    'D - N*(K*B*S)^3/C',
    expected((z) =>
      Φ(
        (14.4 - 33 + 3 * Math.log(Math.max(1e-9, loadAt(z)))) /
          Math.hypot(0.3, 0.45, 0.3, 0.45, 0.2),
      ),
    ),
  ),
};
