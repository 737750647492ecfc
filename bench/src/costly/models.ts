// Engineering models on which the surrogate builders are tuned and measured.
import type { LawLike } from '@ranktrain/bases';
import type { SurrogateProblem } from '@ranktrain/cross/surrogate';
import { referenceModels } from '@ranktrain/validation/uncertainty-study';
import { compile } from '@ranktrain/study/internal';
import { gumbel, lognormal, normal, triangular, uniform, weibull } from '../laws.js';

const several = (count: number, law: LawLike): Record<string, LawLike> =>
  Object.fromEntries(Array.from({ length: count }, (_, k) => [`x${k}`, law]));

function written(inputs: Record<string, LawLike>, ...formulas: string[]): SurrogateProblem {
  const outputs = formulas.map((formula) => compile(formula, Object.keys(inputs)));
  return { inputs, model: (x) => outputs.map((output) => output(x)) };
}

/** The three models whose indices are known. */
export const referenceProblems: Record<string, SurrogateProblem> = Object.fromEntries(
  Object.entries(referenceModels).map(([name, { inputs, formula }]) => [
    name,
    written(
      Object.fromEntries(Object.entries(inputs).map(([x, [min, max]]) => [x, uniform(min, max)])),
      formula,
    ),
  ]),
);

/** Those, and others with skewed, unbounded and discrete laws, many outputs and a kink. */
export const wideSet: Record<string, SurrogateProblem> = {
  ...referenceProblems,
  wing: written(
    {
      S: uniform(150, 200),
      F: uniform(220, 300),
      A: uniform(6, 10),
      sweep: uniform(-0.1745, 0.1745),
      q: uniform(16, 45),
      taper: uniform(0.5, 1),
      t: uniform(0.08, 0.18),
      n: uniform(2.5, 6),
      W: uniform(1700, 2500),
      paint: uniform(0.025, 0.08),
    },
    '0.036*S^0.758*F^0.0035*(A/cos(sweep)^2)^0.6*q^0.006*taper^0.04*(100*t/cos(sweep))^-0.3*(n*W)^0.49 + S*paint',
  ),
  piston: {
    inputs: {
      M: uniform(30, 60),
      S: uniform(0.005, 0.02),
      V0: uniform(0.002, 0.01),
      k: uniform(1000, 5000),
      P0: uniform(9e4, 1.1e5),
      Ta: uniform(290, 296),
      T0: uniform(340, 360),
    },
    model({ M, S, V0, k, P0, Ta, T0 }) {
      const [A, gas] = [P0 * S + 19.62 * M - (k * V0) / S, (P0 * V0 * Ta) / T0];
      const V = (S / (2 * k)) * (Math.sqrt(A * A + 4 * k * gas) - A);
      return 2 * Math.PI * Math.sqrt(M / (k + (S * S * gas) / (V * V)));
    },
  },
  cantilever: written(
    {
      P: gumbel(4000, 450),
      L: normal(2, 0.01),
      b: uniform(0.046, 0.054),
      h: triangular(0.09, 0.1, 0.11),
      E: lognormal(2.05e11, 1e10),
    },
    '(4*P + 115500*b*h*L)*L^3/(E*b*h^3)',
    '(6*P + 231000*b*h*L)*L/(b*h^2)',
  ),
  flood: written(
    {
      Q: { distribution: 'gumbel', location: 1013, scale: 558, min: 500, max: 3000 },
      K: { distribution: 'normal', mean: 30, sd: 8, min: 15 },
      down: triangular(49, 50, 51),
      up: triangular(54, 55, 56),
      L: triangular(4990, 5000, 5010),
      B: triangular(295, 300, 305),
    },
    'down + (Q/(B*K*sqrt((up - down)/L)))^0.6',
  ),
  column: written(
    {
      b: lognormal(5, 0.25),
      h: lognormal(15, 0.75),
      Y: lognormal(5, 0.5),
      M: normal(2000, 400),
      P: gumbel(500, 100),
    },
    '1 - 4*M/(b*h^2*Y) - (P/(b*h*Y))^2',
  ),
  oscillator: written(
    {
      m: lognormal(1, 0.05),
      c1: lognormal(1, 0.1),
      c2: lognormal(0.1, 0.01),
      r: normal(0.5, 0.05),
      F: gumbel(1, 0.2),
      t: normal(1, 0.2),
    },
    '3*r - 2*F/(c1 + c2)*sin(sqrt((c1 + c2)/m)*t/2)',
  ),
  truss: written(
    {
      E1: lognormal(2.1e11, 2.1e10),
      A1: lognormal(2e-3, 2e-4),
      E2: lognormal(2.1e11, 2.1e10),
      A2: lognormal(1e-3, 1e-4),
      ...several(6, gumbel(5e4, 7500)),
    },
    '(36*(x0 + x5) + 100*(x1 + x4) + 140*(x2 + x3))/(E1*A1) + sqrt(8)*(x0 + x5 + 3*(x1 + x4) + 5*(x2 + x3))/(E2*A2)',
  ),
  fatigue: written(
    {
      C: lognormal(1, 1.3),
      stress: weibull(8, 100),
      a: { distribution: 'gamma', shape: 9, scale: 0.1 },
      detail: { distribution: 'discrete', values: [1, 1.1, 1.3] },
    },
    'C*(detail*stress)^3*sqrt(a)',
  ),
  decay: {
    inputs: {
      c: lognormal(1, 0.3),
      k1: uniform(0.8, 1.6),
      k2: { distribution: 'beta', alpha: 2, beta: 5, min: 0.1, max: 0.5 },
    },
    model: ({ c, k1, k2 }) =>
      Array.from({ length: 50 }, (_, i) => (i + 1) / 10).map(
        (t) => ((c * k1) / (k1 - k2)) * (Math.exp(-k2 * t) - Math.exp(-k1 * t)),
      ),
  },
  diffusion: {
    // The flux through a rod whose log-conductivity is a random field.
    inputs: several(12, normal(0, 1)),
    model(x) {
      const z = Object.values(x);
      const field = (s: number): number =>
        z.reduce((sum, zk, k) => sum + (0.5 * zk * Math.cos(Math.PI * k * s)) / (k + 1) ** 2, 0);
      return (
        24 /
        Array.from({ length: 24 }, (_, i) => Math.exp(-field((i + 0.5) / 24))).reduce(
          (a, b) => a + b,
        )
      );
    },
  },
  friedman: written(several(5, uniform(0, 1)), '10*sin(pi*x0*x1) + 20*(x2 - 0.5)^2 + 10*x3 + 5*x4'),
  contact: written(
    { gap: uniform(0, 1), load: normal(1, 0.2), k: lognormal(1, 0.1) },
    'load/k - 0.5*max(0, load/k - 0.6 - gap)',
  ),
};
