import { gaussRule, type Rule } from '@ranktrain/bases';
import { cross } from '@ranktrain/cross';
import { dot, rankOne } from '@ranktrain/tt';
import { relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

type Integrand = (x: Float64Array) => number;

/** n Gauss points on each piece of the unit interval. */
function ruleOn(n: number, breaks = [0, 1]): Rule {
  const pieces = breaks.slice(1).map((max, i) => {
    const { points, weights } = gaussRule({ distribution: 'uniform', min: breaks[i], max }, n);
    return { points: [...points], weights: [...weights].map((w) => w * (max - breaks[i])) };
  });
  return {
    points: Float64Array.from(pieces.flatMap((piece) => piece.points)),
    weights: Float64Array.from(pieces.flatMap((piece) => piece.weights)),
  };
}

function integrate(f: Integrand, rules: Rule[]): number {
  const x = new Float64Array(rules.length);
  const onGrid = (index: Int32Array): number => {
    for (let k = 0; k < x.length; k++) x[k] = rules[k].points[index[k]];
    return f(x);
  };
  const { train } = cross(
    onGrid,
    rules.map(({ points }) => points.length),
  );
  return dot(
    train,
    rankOne(rules.map(({ weights }) => ({ shape: [weights.length], data: weights }))),
  );
}

const total = (x: Float64Array, term: (value: number, k: number) => number): number =>
  x.reduce((sum, value, k) => sum + term(value, k), 0);

function ising(x: Float64Array): number {
  let [left, right] = [1, 1];
  for (let k = 0; k < x.length; k++)
    [left, right] = [1 + left * x[x.length - 1 - k], 1 + right * x[k]];
  return 2 / (left * right);
}

function onCube(
  name: string,
  f: Integrand,
  [d, n]: number[],
  expected: number,
  tolerance: number,
  tier?: Problem['tier'],
): Problem {
  return {
    name: `6. ${name}`,
    source:
      f === ising ? 'independent: a one-dimensional Bessel integral' : 'independent: closed form',
    tier,
    run: () => [
      relative('integral', integrate(f, new Array<Rule>(d).fill(ruleOn(n))), expected, tolerance),
    ],
  };
}

const a = Array.from({ length: 10 }, (_, k) => 0.2 + (k + 1) / 10);
const u = a.map((_, k) => 0.25 + (k + 1) / 20);
const ax: Integrand = (x) => total(x, (value, k) => a[k] * value);
const sine: Integrand = (x) => Math.sin(total(x, (value) => value));

const genz: [string, Integrand, number][] = [
  ['oscillatory', (x) => Math.cos(2 * Math.PI * u[0] + ax(x)), 0.607986319755141],
  [
    'product peak',
    (x) => x.reduce((p, value, k) => p / (a[k] ** -2 + (value - u[k]) ** 2), 1),
    0.000312358560753836,
  ],
  ['corner peak', (x) => (1 + ax(x)) ** -11, 3.1808406104e-7],
  [
    'Gaussian',
    (x) => Math.exp(-total(x, (value, k) => (a[k] * (value - u[k])) ** 2)),
    0.512411587657961,
  ],
  [
    'continuous',
    (x) => Math.exp(-total(x, (value, k) => a[k] * Math.abs(value - u[k]))),
    0.142311922571052,
  ],
  ['discontinuous', (x) => (x[0] < u[0] && x[1] < u[1] ? Math.exp(ax(x)) : 0), 4.56597923502871],
];

export const integrals: Problem[] = [
  onCube('Sine, d = 10', sine, [10, 12], -0.629935259054726, 1e-9, 'quick'),
  onCube('Sine, d = 100', sine, [100, 12], -0.00392679526107635, 1e-9, 'quick'),
  onCube('Sine, d = 1000', sine, [1000, 12], -2.63751251568753e-19, 1e-9),
  onCube('Ising C4', ising, [3, 33], 0.701199860176, 1e-9, 'quick'),
  onCube('Ising C8', ising, [7, 33], 0.635484026759, 1e-9),
  onCube('Ising C16', ising, [15, 33], 0.630503946173, 1e-9),
  onCube('Ising C32', ising, [31, 33], 0.630473504207, 1e-9),
  onCube('Ising C64', ising, [63, 33], 0.630473503374, 1e-7, 'benchmark'),
  onCube('Ising C128', ising, [127, 33], 0.630473503374, 1e-7, 'benchmark'),
  ...genz.map(([name, f, expected]): Problem => ({
    name: `6. Genz ${name}`,
    source: 'independent: closed form, or a one-dimensional Laplace integral',
    run: () => [
      relative(
        'integral',
        integrate(
          f,
          u.map((at) => ruleOn(8, [0, at, 1])),
        ),
        expected,
        1e-8,
      ),
    ],
  })),
];
