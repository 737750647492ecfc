import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { completed } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { multiply, solveDense } from '@ranktrain/linalg';
import { section } from '@ranktrain/linalg/ndarray';
import { expect, it } from 'vitest';
import { condensed } from './condensed.js';
import { fitterNamed } from './registry.js';
import { runsBetween } from './stacking/stack.js';
import { normalEquations } from './train/normal-equations.js';
import { whitenedEquations } from './train/whitened-equations.js';

const random = createRandom(1);
const normals = (m, n) => ({ shape: [m, n], data: new Float64Array(m * n).map(random.normal) });
const gramOf = (a) => multiply(a, a, 'plain', 'transpose');
const close = (a, b, digits) =>
  expect(maxAbs(a.map((x, i) => x - b[i]))).toBeLessThan(10 ** -digits);

it('condensed runs have the inner products of all', () => {
  const Φ = normals(200, 2500);
  const F = completed(condensed(2500, (start, end) => section(Φ, 1, start, end)));
  close(gramOf(F).data, gramOf(Φ).data, 8);
});

it.each([
  [20, 60, normalEquations],
  [60, 20, normalEquations],
  [160, 30, normalEquations],
  [30, 30, whitenedEquations],
])('normal equations of %i unknowns and %i runs agree with a dense solve', (P, N, factorize) => {
  const [J, g, r, Z] = [normals(P, N), normals(P, 1), normals(N, 1), normals(3, N)];
  // Each block joins an unknown to one far from it.
  const D = Array.from({ length: P / 2 }, (_, i) => ({
    unknowns: [i, i + P / 2],
    matrix: Float64Array.of(1.9, 0, 0.5, 0.2),
  }));
  const H = gramOf(J);
  for (let i = 0, j = P / 2; j < P; i++, j++) {
    H.data[i * P + i] += 2;
    H.data[j * P + j] += 0.3;
    H.data[i * P + j] += 0.5;
    H.data[j * P + i] += 0.5;
  }
  const diagonal = ({ shape: [n], data }) => Array.from({ length: n }, (_, i) => data[i * (n + 1)]);
  const form = (A) => diagonal(multiply(A, solveDense(H, A), 'transpose'));
  const equations = factorize(J, r.data, {
    blocks: D,
    diagonal: g.data.map(() => 0.1),
    gradient: g.data,
  });
  const b = { ...g, data: multiply(J, r).data.map((x, i) => x + g.data[i]) };
  close(equations.solve(), solveDense(H, b).data, 7);
  close(equations.variances(J), form(J), 7);
  expect(equations.degreesOfFreedom).toBeCloseTo(
    form(J).reduce((a, x) => a + x),
    6,
  );
  const explained = form(multiply(J, Z, 'plain', 'transpose'));
  close(
    equations.unexplained(Z),
    diagonal(gramOf(Z)).map((x, i) => x - explained[i]),
    6,
  );
});

it.each(['regression', 'sparse-chaos', 'gaussian-process'])(
  '%s averages the noise of runs that are too many to hold',
  (name) => {
    const laws = [0, 1].map(() => createLaw({ distribution: 'normal', mean: 0, sd: 1 }));
    const f = ({ shape: [n], data: x }) =>
      new Float64Array(n).map((_, p) => 0.8 * x[2 * p] + 0.5 * x[2 * p] * x[2 * p + 1]);
    const [points, fresh] = [normals(24_000, 2), normals(1000, 2)];
    const y = f(points).map((value) => value + 0.3 * random.normal());
    const runs = { points, values: { shape: [y.length, 1], data: y }, weights: y.map(() => 1) };
    const previous = fitterNamed(name).fit(runsBetween(runs, 0, 150), { laws });
    const { data } = fitterNamed(name).fit(runs, { laws, previous }).predict(fresh);
    const error = Math.hypot(...f(fresh).map((value, p) => value - data[p])) / Math.sqrt(1000);
    // Even the two right terms, fitted to 1,000 runs, leave 0.3·√(2/1000).
    expect(error).toBeLessThan(0.3 * Math.sqrt(2 / 1000));
  },
);
