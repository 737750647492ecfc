import { boxMesh, integrate, type Point } from '@ranktrain/fem';
import { brownianBridge } from './brownian-bridge.js';
import { describe, expect, it } from 'vitest';
import {
  affineField,
  exponentialExpansion,
  karhunenLoeve,
  maternCovariance,
  realize,
} from '../index.js';

describe('Karhunen–Loève expansions', () => {
  const box = { min: [0, 1], max: [2, 2], length: [1.5, 0.7], sd: 2 };
  const kernel = (x: Point, y: Point) =>
    4 * Math.exp(-Math.abs(x[0] - y[0]) / 1.5 - Math.abs(x[1] - y[1]) / 0.7);

  it('the closed form solves the integral equation, with orthonormal functions', () => {
    const { eigenvalues, modes, captured } = exponentialExpansion(box, { terms: 6 });
    const mesh = boxMesh([8, 8], { min: box.min, max: box.max, cellType: 'quadrilateral' });
    const x = [0.5, 1.625];
    modes.forEach((mode, k) => {
      expect(integrate(mesh, (at) => kernel(x, at.x) * mode(at.x), { quadrature: 11 })).toBeCloseTo(
        eigenvalues[k] * mode(x),
        9,
      );
      expect(integrate(mesh, (at) => mode(at.x) * modes[3](at.x), { quadrature: 11 })).toBeCloseTo(
        k === 3 ? eigenvalues[k] : 0,
        9,
      );
    });
    expect(captured).toBeCloseTo(eigenvalues.reduce((a, b) => a + b) / 8, 12);
    expect(exponentialExpansion(box, { capture: captured - 1e-9 }).modes).toHaveLength(6);
  });

  it('the numerical one matches it within its own error', () => {
    const exact = exponentialExpansion({ min: [0], max: [2], length: 0.5 }, { terms: 5 });
    const found = karhunenLoeve(
      boxMesh([3], { min: [0], max: [2] }),
      maternCovariance({ length: 0.5, smoothness: 0.5 }),
      { terms: 5 },
    );
    expect(found.status).toBe('converged');
    const gap = Math.hypot(...found.eigenvalues.map((λ, k) => λ - exact.eigenvalues[k]));
    expect(gap / Math.hypot(...exact.eigenvalues)).toBeLessThan(found.error);
    expect(Math.abs(found.modes[2]([0.3]) / exact.modes[2]([0.3]))).toBeCloseTo(1, 2);
  });

  it('a kernel of rank two gives two terms, and a false covariance is refused', () => {
    const found = karhunenLoeve(boxMesh([2, 2]), (x, y) => 1 + x[0] * y[0], { terms: 4 });
    expect(found.captured).toBeCloseTo(1, 10);
    expect(found.warnings).toEqual(['only 2 terms could be resolved']);
    expect(() =>
      karhunenLoeve(boxMesh([2]), (x, y) => 1 + Math.abs(x[0] - y[0]), { terms: 2 }),
    ).toThrow('not positive semidefinite');
  });

  it('the Matérn covariance has its closed forms', () => {
    const [half, one, threeHalves] = [0.5, 1, 1.5].map((smoothness) =>
      maternCovariance({ length: 2, smoothness }),
    );
    for (const r of [0, 1e-9, 1e-3, 0.4, 3, 30, 900]) {
      expect(half([0], [2 * r])).toBeCloseTo(Math.exp(-r), 10);
      expect(threeHalves([0], [2 * r])).toBeCloseTo((1 + r) * Math.exp(-r), 10);
    }
    expect(one([0, 0], [0, 2])).toBeCloseTo(0.6019072301972346, 10);
  });

  it('an affine field has the variance of its expansion', () => {
    const expansion = exponentialExpansion(box, { terms: 1 });
    const a = realize(affineField(5, expansion), boxMesh([1, 1]), [1 / Math.sqrt(3)]);
    expect(a([1, 1], 0)).toBeCloseTo(5 + expansion.modes[0]([1, 1]), 12);
  });
});

describe('brownianBridge', () => {
  const mesh = boxMesh([3, 2], { max: [3, 1] });

  it('has the covariance min(s, t) − st, counter-clockwise from its origin', () => {
    const { modes, captured } = brownianBridge(mesh, { terms: 2000, sd: 2, origin: [3, 0] });
    // These points lie 1/16 and 3/8 of the way round.
    const covariance = modes.reduce((sum, mode) => sum + mode([3, 0.5]) * mode([1, 1]), 0);
    expect(covariance).toBeCloseTo((4 / 16) * (1 - 3 / 8), 4);
    expect(modes[1]([3, 0.5])).toBeGreaterThan(0);
    expect(captured).toBeCloseTo(1, 3);
  });

  it('is cut by the variance, and needs a plane', () => {
    expect(brownianBridge(mesh, { capture: 0.8 }).modes).toHaveLength(3);
    expect(() => brownianBridge(boxMesh([2]), { terms: 1 })).toThrow('two dimensions');
  });
});
