import { createRandom } from '@ranktrain/core';
import { randomTrain } from '@ranktrain/tt';
import { evaluate, functionalTrain } from '@ranktrain/tt/functional';
import { createBasis } from '@ranktrain/bases';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  conditional,
  forward,
  inverse,
  layeredTransport,
  linearTransport,
  logDensity,
  marginal,
  sample,
  sampleByRejection,
  squaredTransport,
  transportFromNpz,
  transportFromRoot,
  transportToNpz,
} from '../index.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const bent = ([x, y, z]) => -(x * x + 4 * (y - (x * x) / 2) ** 2 + 3 * (z - y) ** 2) / 2;
const box = {
  variables: [
    [-3, 3],
    [-2, 5],
    [-3, 6],
  ],
  logDensity: bent,
};
const laws = {
  variables: [
    normal,
    { distribution: 'lognormal', mu: 0, sigma: 0.5 },
    { distribution: 'gamma', shape: 3, scale: 0.5 },
  ],
  logDensity: (x) => 3 * bent(x),
};
const rough = { tolerance: 0.2, nodes: 9 };
const bridged = { bridge: [0.2, 1], rank: 4 };
const families = [
  { basis: 'legendre', degree: 5, min: 1, max: 3 },
  { basis: 'chebyshev', degree: 20 },
  { basis: 'lagrange', degree: 3, breaks: [0, 0.1, 1, 4] },
  { basis: 'fourier', degree: 4 },
  { basis: 'hermite', degree: 6, mean: 2, sd: 3 },
  { basis: 'laguerre', degree: 5, rate: 2 },
];
const root = (specs, seed = 1) =>
  functionalTrain(
    randomTrain(
      specs.map((spec) => createBasis(spec).size),
      3,
      { seed },
    ),
    specs,
  );

const makers = {
  linear: () => linearTransport(box, rough),
  'linear, from polynomials': () =>
    linearTransport(box, { tolerance: 0.2, bases: { basis: 'chebyshev', degree: 7 } }),
  'linear, on laws': () => linearTransport(laws, rough),
  squared: () => squaredTransport(box, rough),
  'squared, bounded bases': () => transportFromRoot(root(families.slice(0, 3))),
  'squared, other bases': () => transportFromRoot(root(families.slice(3))),
  layered: () => layeredTransport(box, { ...bridged, nodes: 9 }),
  'layered, uniform reference': () =>
    layeredTransport(box, { ...bridged, reference: { distribution: 'uniform', min: 0, max: 1 } }),
  'layered, Fourier': () =>
    layeredTransport(box, {
      ...bridged,
      bases: { basis: 'fourier', degree: 4 },
      reference: { ...normal, min: -4, max: 4 },
    }),
  adaptive: () => layeredTransport(laws, { hellinger: 0.08 }),
};
const cube = fc.array(
  fc.integer({ min: 1, max: 9972 }).map((i) => i / 9973),
  { minLength: 3, maxLength: 3 },
);
const always = (claim) => fc.assert(fc.property(cube, claim), { seed: 1, numRuns: 30 });

describe.each(Object.keys(makers))('the %s map', (name) => {
  let made;
  const map = () => (made ??= makers[name]().map);

  test('inverts', () =>
    always((u) => {
      const there = forward(map(), u);
      const back = inverse(map(), there.points);
      back.points.forEach((value, k) => expect(value).toBeCloseTo(u[k], 9));
      expect(back.logDensities[0]).toBeCloseTo(there.logDensities[0], 6);
    }));

  test('is triangular, and its density is the inverse of its Jacobian', () =>
    always((u) => {
      const { points, logDensities } = forward(map(), u);
      const logSlopes = u.map((value, k) => {
        const [below, above] = [-1e-8, 1e-8].map(
          (h) => forward(map(), u.with(k, value + h)).points,
        );
        expect(above.subarray(0, k)).toEqual(points.subarray(0, k));
        return Math.log((above[k] - below[k]) / 2e-8);
      });
      expect(Math.abs(logDensities[0] + logSlopes.reduce((a, b) => a + b))).toBeLessThan(1e-4);
    }));

  test('is its marginal times its conditional', () =>
    always((u) => {
      const { points, logDensities } = forward(map(), u);
      const m = u[0] < 0.5 ? 1 : 2;
      const head = forward(marginal(map(), [0, 1].slice(0, m)), u.slice(0, m));
      const tail = forward(conditional(map(), points.subarray(0, m)), u.slice(m));
      [...head.points, ...tail.points].forEach((x, k) => expect(x).toBeCloseTo(points[k], 6));
      expect(head.logDensities[0] + tail.logDensities[0]).toBeCloseTo(logDensities[0], 5);
    }));

  test('gives the same bits in parts, from a file and after cloning', () => {
    const whole = sample(map(), 1500, { seed: 5 });
    for (const copy of [transportFromNpz(transportToNpz(map())), structuredClone(map())]) {
      const part = sample(copy, 7, { seed: 5, first: 1201 });
      expect(part.points).toEqual(whole.points.subarray(3 * 1201, 3 * 1208));
      expect(part.logDensities).toEqual(whole.logDensities.subarray(1201, 1208));
    }
  });

  test('takes the corners of the cube to numbers', () => {
    expect(forward(map(), [0, 0, 0, 1, 1, 1]).points.every(Number.isFinite)).toBe(true);
  });
});

test.each(families)(
  'the density of a root in the $basis basis is its square times the law',
  (spec) => {
    const g = root([spec, spec], 2);
    const { map, logEvidence } = transportFromRoot(g);
    const { points, logDensities } = sample(map, 50);
    evaluate(g, points).forEach((value, p) => {
      const weight =
        g.bases[0].law.density(points[2 * p]) * g.bases[1].law.density(points[2 * p + 1]);
      expect(logDensities[p]).toBeCloseTo(Math.log(value * value * weight) - logEvidence, 8);
    });
  },
);

test('rejection draws the density of the map', () => {
  const g = root([families[4], families[2]]);
  const { points } = inverse(transportFromRoot(g).map, sampleByRejection(g, 1500));
  const cells = new Float64Array(16);
  for (let p = 0; p < 1500; p++)
    cells[4 * Math.floor(4 * points[2 * p]) + Math.floor(4 * points[2 * p + 1])]++;
  expect(cells.reduce((sum, seen) => sum + (seen - 93.75) ** 2 / 93.75, 0)).toBeLessThan(35);
});

test.each([linearTransport, squaredTransport])('a later variable has its marginal', (build) => {
  const { map } = build(
    {
      variables: [
        [-6, 6],
        [-8, 8],
      ],
      logDensity: ([x, y]) => -(x * x + (y - x) ** 2) / 2,
    },
    { nodes: 101, tolerance: 1e-3 },
  );
  logDensity(marginal(map, [1]), [-2, 0, 1]).forEach((log, i) =>
    expect(log).toBeCloseTo(-([-2, 0, 1][i] ** 2) / 4 - Math.log(4 * Math.PI) / 2, 2),
  );
});

test('a linear map steps over empty cells, and has no density outside its box', () => {
  const { map } = linearTransport(
    { variables: [[0, 5]], logDensity: ([x]) => (x > 1.5 && x < 3.5 ? -Infinity : 0) },
    { nodes: 6, defence: 0 },
  );
  const random = createRandom();
  const { points } = forward(
    map,
    Float64Array.from({ length: 500 }, () => random.uniform()),
  );
  expect(points.some((x) => x > 2 && x < 3)).toBe(false);
  expect([...logDensity(map, [-1, 2.5, 0.5, 6])]).toEqual([
    -Infinity,
    -Infinity,
    expect.closeTo(Math.log(1 / 3)),
    -Infinity,
  ]);
});

test('bad input names its place', () => {
  const result = makers.layered();
  const { map } = result;
  expect(() => forward(map, [0.5, 1.5, 0.5])).toThrow(
    'uniform[0, 1]: expected a number from 0 to 1',
  );
  expect(() => inverse(map, [1, 2])).toThrow('a multiple of 3');
  expect(() => sample(result, 1)).toThrow("this result's .map");
  expect(() => marginal(map, [2])).toThrow('leading variables');
  expect(() => conditional(map, [9])).toThrow('density is positive');
  expect(() => transportFromNpz(transportToNpz(map).subarray(0, 900))).toThrow('truncated');
});
