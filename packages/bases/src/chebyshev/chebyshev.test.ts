import { times } from '@ranktrain/linalg/internal';
import { describe, expect, it } from 'vitest';
import {
  cardinalPolynomial,
  clenshawCurtisWeights,
  differentiationMatrices,
  lobattoCoefficients,
  lobattoPoints,
  unitLobattoPoints,
} from './lobatto.js';
import { chebyshevAt, writeChebyshev } from './polynomials.js';
import { chebyshevFit, chebyshevIntegrator, chebyshevNodes } from './zeros.js';

const column = (data: Float64Array): { shape: number[]; data: Float64Array } => ({
  shape: [data.length, 1],
  data,
});

function expectClose(found: ArrayLike<number>, wanted: ArrayLike<number>, digits = 13): void {
  expect(found.length).toBe(wanted.length);
  for (let i = 0; i < found.length; i++) expect(found[i]).toBeCloseTo(wanted[i], digits);
}

describe('Chebyshev polynomials', () => {
  it('give x³ the coefficients (3T₁ + T₃)/4, from either set of points', () => {
    const wanted = [0, 0.75, 0, 0.25, 0];
    const cubes = (x: Float64Array): ReturnType<typeof column> => column(x.map((t) => t ** 3));
    expectClose(lobattoCoefficients(cubes(lobattoPoints(4)), 0).data, wanted);
    expectClose(times(chebyshevFit(5), cubes(chebyshevNodes(5))).data, wanted);
  });

  it.each([7, 8])('recur to cos(k acos x), %i at a time', (n) => {
    const out = new Float64Array(n);
    writeChebyshev(0.3, n, out, 0);
    expectClose(out, chebyshevAt([0.3], n).data);
  });

  it('integrate and differentiate exp on [0, 3]', () => {
    const f = lobattoPoints(20).map((t) => Math.exp(1.5 * (t + 1)));
    const integral = clenshawCurtisWeights(20, 3).reduce((sum, w, j) => sum + w * f[j], 0);
    expect(integral).toBeCloseTo(Math.expm1(3), 12);
    for (const D of differentiationMatrices(20, 3)) expectClose(times(D, column(f)).data, f, 8);
  });

  it('give 3x² the antiderivative x³ + 1', () => {
    const values = column(chebyshevNodes(3).map((x) => 3 * x * x));
    expectClose(times(chebyshevIntegrator(3), values, 'transpose').data, [1, 0.75, 0, 0.25]);
  });

  it('interpolate a wave of one period from 22 points', () => {
    const [points, wave] = [unitLobattoPoints(21), (x: number) => Math.sin(2 * Math.PI * x)];
    const sum = points.reduce((s, x, j) => s + wave(x) * cardinalPolynomial(points, j, 0.37), 0);
    expect(sum).toBeCloseTo(wave(0.37), 13);
  });
});
