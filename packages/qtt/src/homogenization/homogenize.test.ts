import { gap, tabulate } from '@ranktrain/testing';
import { expect, it } from 'vitest';
import { correctorArray, homogenize, voronoiImage } from './index.js';

it.each([{ conductivity: [7, 1] }, { young: [3, 1], poisson: [0.1, 0.4], plane: 'stress' }])(
  'the two solvers agree on an oblong image with %o',
  (phases) => {
    const image = voronoiImage({ shape: [8, 16], sites: 9, fractionB: 0.5 });
    const [fft, ...trains] = [
      { solver: 'fft' },
      { solver: 'train' },
      { solver: 'train', order: 'grouped', method: 'mals' },
    ].map((options) => homogenize({ image, ...phases }, { tolerance: 1e-9, ...options }));
    for (const train of trains) {
      expect([train.status, train.solver]).toEqual(['converged', 'train']);
      expect(gap(train.tensor.flat(), fft.tensor.flat())).toBeLessThan(2e-9);
      expect(gap(correctorArray(train, 1), correctorArray(fft, 1))).toBeLessThan(1e-3);
    }
  },
);

it("dilute spheres follow Maxwell's formula, on a grid of odd size", () => {
  const image = tabulate([21, 21, 21], (index) =>
    Number(Math.hypot(...index.map((i) => i - 10)) < 6),
  );
  const { tensor, fractions } = homogenize({ image, conductivity: [2, 1] });
  const share = fractions[0] / 4;
  for (const k of [0, 1, 2]) expect(tensor[k][k]).toBeCloseTo((1 + 2 * share) / (1 - share), 2);
});

it('the reported error bounds the true one, with or without a rank cap', () => {
  const problem = {
    image: voronoiImage({ shape: [16, 16], sites: 12, fractionB: 0.5 }),
    conductivity: [3, 1],
  };
  const exact = homogenize(problem, { tolerance: 1e-12 }).tensor.flat();
  for (const [options, status] of [
    [{ tolerance: 1e-2 }, 'converged'],
    [{ maxRank: 8 }, 'max-rank'],
  ]) {
    const found = homogenize(problem, options);
    expect(found.status).toBe(status);
    expect(gap(found.tensor.flat(), exact)).toBeLessThan(found.error);
  }
  expect(() => homogenize({ ...problem, conductivity: [500, 1] }, { maxRank: 4 })).toThrow(
    'raise maxRank',
  );
});

it('a uniform image gives its own constants, and bad constants are named', () => {
  const image = tabulate([4, 4], () => 1);
  for (const solver of ['fft', 'train'])
    expect(
      gap(homogenize({ image, conductivity: [5, 1] }, { solver }).tensor.flat(), [5, 0, 0, 5]),
    ).toBeLessThan(1e-12);
  expect(() => homogenize({ image, conductivity: [1, -1] })).toThrow(
    'conductivity of phase B: expected a positive',
  );
  expect(() => homogenize({ image: tabulate([2, 2], () => 255), conductivity: [1, 2] })).toThrow(
    'image at (0, 0)',
  );
});
