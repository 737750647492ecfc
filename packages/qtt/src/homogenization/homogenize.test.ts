import { gap, tabulate } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { correctorArray, homogenize, smallestRank, voronoiImage } from './index.js';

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

it('the cap is on the solve only if that is asked for', () => {
  const image = voronoiImage({ shape: [16, 16], sites: 12, fractionB: 0.5 });
  const [result, solve] = ['result', 'solve'].map((cap) =>
    homogenize({ image, conductivity: [2, 1] }, { scheme: 'central', maxRank: 4, cap }),
  );
  expect([result.solverRank > 4, solve.solverRank]).toEqual([true, 4]);
  for (const { correctors } of [result, solve]) expect(Math.max(...correctors[0].ranks)).toBe(4);
});

it('a capped solve on a fine grid keeps its least energy, though its residual is above that of zero', () => {
  const image = tabulate([256, 256], ([i, j]) => Number((i - j + 256) % 256 < 128));
  const options = { scheme: 'central', order: 'grouped', method: 'mals', cap: 'solve', maxRank: 5 };
  const { tensor } = homogenize({ image, conductivity: [1, 0.5] }, options);
  expect(gap(tensor.flat(), [17 / 24, 1 / 24, 1 / 24, 17 / 24])).toBeLessThan(0.012);
});

describe('an image of high rank', () => {
  const image = voronoiImage({ shape: [8, 8, 16], sites: 40, fractionB: 0.5 });
  const problem = { image, conductivity: [3, 1] };
  const exact = homogenize(problem, { scheme: 'central', tolerance: 1e-12 }).tensor.flat();
  const options = { scheme: 'central', solver: 'train' };

  it("is solved on the operator's factors, within the error reported", () => {
    const found = homogenize(problem, { ...options, tolerance: 1e-2 });
    expect([found.status, found.solverRank > 16]).toEqual(['converged', true]);
    expect(gap(found.tensor.flat(), exact)).toBeLessThan(found.error);
  });

  it.each([undefined, 'mals'])('stops in the set-up of the method %s', (method) => {
    const found = homogenize(problem, { ...options, method, maxSeconds: 0 });
    expect([found.status, found.iterations]).toEqual(['max-time', 0]);
    expect(gap(found.tensor.flat(), exact)).toBeLessThan(found.error);
  });

  it('keeps the steps of CG that were finished when a signal came', () => {
    const stop = new AbortController();
    const onProgress = ({ iteration }) => iteration === 2 && stop.abort();
    const { status, residuals } = homogenize(problem, {
      ...options,
      signal: stop.signal,
      onProgress,
    });
    expect([status, residuals[0] < 0.5, residuals[1]]).toEqual(['aborted', true, 1]);
  });

  it('stops the search for a rank at once', () => {
    expect(smallestRank(problem, { maxSeconds: 0 })).toMatchObject({ status: 'max-time', rank: 1 });
  });
});

it.each(['central', 'volumes', 'elements'])(
  'by %s, a signal in the first load case leaves the second unbegun, within the error reported',
  (scheme) => {
    const image = voronoiImage({ shape: [16, 16], sites: 12, fractionB: 0.5 });
    const problem = { image, conductivity: [3, 1] };
    const exact = homogenize(problem, { scheme, tolerance: 1e-10 }).tensor;
    const stop = new AbortController();
    const onProgress = ({ iteration }) => iteration === 2 && stop.abort();
    const found = homogenize(problem, {
      scheme,
      tolerance: 1e-10,
      signal: stop.signal,
      onProgress,
    });
    expect([found.status, found.iterations, found.residuals[1]]).toEqual(['aborted', 2, 1]);
    expect(found.tensor[0][0]).toBeCloseTo(exact[0][0], 1);
    expect(gap(found.tensor.flat(), exact.flat())).toBeLessThan(found.error);
  },
);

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
