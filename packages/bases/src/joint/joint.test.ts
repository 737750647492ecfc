import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { dependenceLogDensity, observedCorrelations } from '../internal.js';
import { createJointLaw, fromNormals, plausibility, toNormals } from './index.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const unit = { distribution: 'uniform', min: 0, max: 1 };
const coin = { distribution: 'discrete', values: [0, 1] };
const lognormal = (sigma) => ({ distribution: 'lognormal', mu: 1, sigma });
const pair = (a, b, kind, value, more) =>
  createJointLaw({ inputs: { a, b }, correlations: { kind, pairs: [['a', 'b', value]], ...more } });

it.each([
  [unit, lognormal(1), 'spearman', 0.6, 2 * Math.sin(0.1 * Math.PI)],
  [unit, unit, 'pearson', -0.6, -2 * Math.sin(0.1 * Math.PI)],
  [
    lognormal(1),
    lognormal(0.5),
    'pearson',
    0.7,
    2 * Math.log(1 + 0.7 * Math.sqrt(Math.expm1(1) * Math.expm1(0.25))),
  ],
  [coin, normal, 'pearson', 0.5, 0.5 * Math.sqrt(Math.PI / 2)],
  [coin, coin, 'spearman', 0.4, Math.sin(0.2 * Math.PI)],
])("the copula's correlation has its closed form (%#)", (a, b, kind, value, exact) => {
  expect(pair(a, b, kind, value).copula.spec.correlation[0][1]).toBeCloseTo(exact, 6);
});

it("Student's copula with Student's laws has the Pearson correlation of its matrix", () => {
  const t = { distribution: 'student', dof: 6 };
  expect(
    pair(t, t, 'pearson', 0.5, { copula: 'student', dof: 6 }).copula.spec.correlation[0][1],
  ).toBeCloseTo(0.5, 5);
});

it.each([{}, { copula: 'student', dof: 3 }])(
  'draws have the rank correlation asked for, and map back, under %j',
  (more) => {
    const joint = pair(lognormal(1), unit, 'spearman', -0.7, more);
    const random = createRandom(3);
    const normals = new Float64Array(40_000).map(() => random.normal());
    const points = fromNormals(joint, normals);
    const columns = [0, 1].map((k) => [...points.filter((_, at) => at % 2 === k)]);
    expect(Math.abs(observedCorrelations(columns, 'spearman').matrix[0][1] + 0.7)).toBeLessThan(
      0.012,
    );
    toNormals(joint, points.slice(0, 50)).forEach((u, at) => expect(u).toBeCloseTo(normals[at], 6));
  },
);

it('the plausibility of a normal pair is exp(−Mahalanobis²/2)', () => {
  const [along, across] = plausibility(pair(normal, normal, 'copula', 0.9), [2, 2, 2, -2]);
  expect([along, across].map(Math.log)).toEqual([
    expect.closeTo(-4 / 1.9, 9),
    expect.closeTo(-40, 9),
  ]);
});

it('two coins are both heads with probability 1/4 + asin(r)/2π', () => {
  const ratio = Math.exp(dependenceLogDensity(pair(coin, coin, 'copula', 0.5))([1, 1]));
  expect(ratio / 4).toBeCloseTo(1 / 3, 2);
});

it('an impossible matrix names its inputs, and a nearest one that is possible', () => {
  const inputs = { a: normal, b: normal, c: normal, d: normal };
  const join = (pairs) => createJointLaw({ inputs, correlations: { kind: 'pearson', pairs } });
  const pairs = [
    ['a', 'b', 0.9],
    ['a', 'd', 0.9],
    ['b', 'd', -0.9],
    ['c', 'a', 0.01],
  ];
  expect(() => join(pairs)).toThrow(/correlations of a, b, d cannot all hold.*\[b, d, -0\.49\d\]/);
  expect(
    join([
      ['a', 'b', 0.497],
      ['a', 'd', 0.497],
      ['b', 'd', -0.497],
    ]).copula.spec.members,
  ).toEqual([0, 1, 3]);
});

it.each([
  // The bounds are (exp(±σ₁σ₂) − 1)/√((exp σ₁² − 1)(exp σ₂² − 1)).
  [
    [lognormal(1), lognormal(2), 'pearson', 0.9],
    /a and b allow only a correlation from -0.090 to 0.666/,
  ],
  [[{ distribution: 'student', dof: 2 }, normal, 'pearson', 0.5], /variance of a is infinite/],
  [[3, normal, 'copula', 0.5], /a is fixed/],
  [[{ distribution: 'categorical', values: ['p', 'q', 'r'] }, normal, 'copula', 0.5], /no order/],
  [[normal, normal, 'copula', 1], /one input decides the other/],
  [[normal, normal, undefined, 0.5], /kind: expected.*spearman/],
  [[normal, normal, 'copula', 0.5, { pairs: [['a', 'B', 0.5]] }], /"B" is no input/],
  [
    [
      normal,
      normal,
      'copula',
      0.5,
      {
        matrix: [
          [1, 0.2],
          [0.2, 1],
        ],
      },
    ],
    /two correlations/,
  ],
  [
    [
      normal,
      normal,
      'copula',
      0.5,
      {
        matrix: [
          [1, 0.2],
          [0.5, 1],
        ],
      },
    ],
    /a with b: expected 0.5/,
  ],
])('refuses case %#', (given, message) => expect(() => pair(...given)).toThrow(message));
