import { describe, expect, it } from 'vitest';
import { norm, scale, subtract } from '@ranktrain/tt';
import { boxAxes, expectation, integral, moments, probability, tabulate } from '../../index.js';
import { evolveDensity, exitProbability, stationaryDensity } from '../index.js';

const { PI, cos, sin, exp, sqrt } = Math;
const all = [-Infinity, Infinity];

/** The relative distance from a density that is known up to a factor. */
function gap(result, shape) {
  const exact = tabulate(shape, result.axes, { tolerance: 1e-10 });
  return norm(subtract(result.train, scale(exact.train, 1 / integral(exact)))) / norm(result.train);
}

describe('a stationary density', () => {
  it.each([
    ['ito', ([x]) => exp(-2 * x) * x],
    ['stratonovich', ([x]) => exp(-2 * x) * x ** 2],
  ])('of square-root noise is a gamma law in the sense of %s', (calculus, shape) => {
    const level = calculus === 'ito' ? 1 : 1.25;
    for (const noise of [{ noise: ([x]) => sqrt(x) }, { diffusion: ([x]) => x / 2 }]) {
      const system = { drift: ([x]) => [level - x], box: [[0, 14]], calculus, ...noise };
      const result = stationaryDensity(system, { tolerance: 1e-5 });
      expect(result.status).toBe('converged');
      expect(gap(result, shape)).toBeLessThan(1e-5);
    }
  });

  it.each(['train', 'cp'])(
    'balances a full matrix D(x) between reflecting walls, as %s',
    (format) => {
      // With f = div D − D∇U there is no flux at exp(−U); here U = x + y².
      const result = stationaryDensity(
        {
          diffusion: ([x, y]) => [
            [1 + x * x, 0.3 * y],
            [0.3 * y, 1],
          ],
          drift: ([x, y]) => [2 * x + 0.3 - (1 + x * x) - 0.6 * y * y, -2.3 * y],
          box: [
            [0, 2],
            [-1, 1],
          ],
          boundaries: 'reflecting',
        },
        { nodes: 17, tolerance: 1e-4, format },
      );
      expect(result.status).toBe('converged');
      expect(result.warnings).toEqual([]);
      expect(gap(result, ([x, y]) => exp(-x - y * y))).toBeLessThan(1e-3);
      if (format === 'cp') expect(result.cp.shape).toEqual([17, 17]);
    },
  );

  it('may be uniform, or peak where the ends of a circle meet', () => {
    const circle = { diffusion: 0.2, box: [[0, 2 * PI]], boundaries: 'periodic' };
    for (const pull of [0, 1]) {
      const result = stationaryDensity({ ...circle, drift: ([q]) => [-pull * sin(q)] });
      expect(result.status).toBe('converged');
      expect(gap(result, ([q]) => exp(5 * pull * cos(q)))).toBeLessThan(1e-3);
    }
  });

  it('is not converged where it is not unique, or does not exist', () => {
    const box = [
      [0, 1],
      [-6, 6],
    ];
    const frozen = {
      drift: ([, y]) => [0, -y],
      diffusion: [0, 1],
      box,
      boundaries: ['periodic', 'absorbing'],
    };
    expect(stationaryDensity(frozen, { nodes: 33 }).status).not.toBe('converged');
    const growth = { drift: ([x]) => [x], noise: ([x]) => 0.3 * x, box: [[0, 5]] };
    expect(stationaryDensity(growth).status).not.toBe('converged');
  });
});

describe('the implicit scheme', () => {
  it('follows one noise that drives two states, in both senses', () => {
    // dx = ½(x, y) dβ has E[xy] = exp(t/4) in Itô's sense, and exp(t/2) in Stratonovich's.
    const bump = (x) => exp(-((x - 1) ** 2) / 0.08) / sqrt(0.08 * PI);
    const problem = {
      drift: () => [0, 0],
      noise: ([x, y]) => [[x / 2], [y / 2]],
      box: [
        [0, 4],
        [0, 4],
      ],
      steady: true,
      initial: ([x, y]) => bump(x) * bump(y),
    };
    for (const [calculus, rate] of [
      ['ito', 0.25],
      ['stratonovich', 0.5],
    ]) {
      const result = evolveDensity({ ...problem, calculus }, { to: 0.1, step: 0.05, nodes: 40 });
      expect(expectation(result, ([x, y]) => x * y).value).toBeCloseTo(exp(0.1 * rate), 4);
    }
  });

  it('keeps the mass on a grid too large to hold in full, under noise that changes in time', () => {
    // Each cosine decays by exp(−∫D dt), and the first also turns.
    const at = (t) => (x) =>
      x.reduce(
        (product, q, k) => product * (1 + 0.5 * exp(-t - (t * t) / 2) * cos(k ? q : q - t)),
        1,
      );
    const result = evolveDensity(
      {
        drift: () => [1, 0, 0, 0, 0],
        diffusion: (_, t) => 1 + t,
        box: [[0, 2 * PI], ...new Array(4).fill([0, PI])],
        boundaries: ['periodic', ...new Array(4).fill('reflecting')],
        initial: (x) => at(0)(x) / (2 * PI ** 5),
      },
      { to: 0.1, step: 0.05, nodes: [18, 11, 11, 11, 11] },
    );
    expect(result.status).toBe('converged');
    expect(result.mass).toBeCloseTo(1, 5);
    expect(gap(result, at(0.1))).toBeLessThan(1e-5);
  });

  it('agrees with splitting, and stops when it is told to', () => {
    const problem = {
      drift: ([x], t) => [cos(t) - x],
      diffusion: 0.5,
      box: [[-7, 7]],
      initial: ([x]) => exp(-x * x) / sqrt(PI),
    };
    const [a, b] = ['splitting', 'implicit'].map((scheme) =>
      moments(evolveDensity(problem, { to: 1, step: 0.02, scheme })),
    );
    expect(b.mean[0]).toBeCloseTo((cos(1) + sin(1) - exp(-1)) / 2, 6);
    expect(a.covariance[0][0]).toBeCloseTo(b.covariance[0][0], 3);
    expect(evolveDensity(problem, { to: 1, scheme: 'implicit', maxSeconds: 0 }).status).toBe(
      'max-time',
    );
  });
});

describe('the probability', () => {
  it('of a box is exact, and that of a disc is within its standard error', () => {
    const density = tabulate(
      ([x, y]) => exp(-(x * x + y * y) / 2),
      boxAxes(
        [
          [-7, 7],
          [-7, 7],
        ],
        57,
      ),
    );
    expect(probability(density, [[1, Infinity], all]).value).toBeCloseTo(0.158655254, 8);
    expect(probability(density, [[8, 9], all]).value).toBe(0);
    const { value, standardError } = probability(density, ([x, y]) => x * x + y * y < 2, {
      samples: 50_000,
    });
    expect(standardError).toBeLessThan(3e-3);
    expect(Math.abs(value - (1 - exp(-1)))).toBeLessThan(4 * standardError);
    const ramp = tabulate(([x]) => Math.abs(x), boxAxes([[-1, 1]], 5, 'uniform'));
    expect(probability(ramp, [[-0.3, 0.8]]).value).toBeCloseTo((0.09 + 0.64) / 2, 12);
  });

  it('of an exit counts what starts outside, and reaches across the ends of a circle', () => {
    // A uniform start leaves an arc of length 2 by Fourier's series.
    const stay = [1, 3, 5].reduce(
      (sum, k) => sum + (8 / (k * PI) ** 2) * exp(-0.3 * ((k * PI) / 2) ** 2),
      0,
    );
    const circle = {
      drift: () => [0],
      diffusion: 0.3,
      box: [[-PI, PI]],
      boundaries: 'periodic',
      initial: () => 1 / (2 * PI),
    };
    const result = exitProbability({ ...circle, region: [[2, 4]] }, { to: 1, nodes: 24 });
    expect(result.status).toBe('converged');
    expect(Math.abs(result.probability - (1 - stay / PI))).toBeLessThan(
      Math.min(1e-5, result.probabilityError),
    );
    expect(result.probabilities.toSorted((a, b) => a - b)).toEqual(result.probabilities);
    expect(result.times.at(-1)).toBe(1);
  });

  it('of an exit warns of a wall that is not the region’s', () => {
    const walk = {
      drift: () => [0],
      diffusion: 0.5,
      box: [[-1.5, 8]],
      initial: [0],
      region: [[-Infinity, 1]],
    };
    expect(exitProbability(walk, { to: 1, nodes: 24 }).warnings.join()).toMatch(/widen the box/);
  });
});

it('names what is wrong with noise, walls and regions', () => {
  const base = {
    drift: ([x, v]) => [v, -x],
    diffusion: [0, 1],
    box: [
      [-4, 4],
      [-4, 4],
    ],
    initial: [0, 0],
  };
  const fails = (change, options = {}, solver = evolveDensity) =>
    expect(() => solver({ ...base, ...change }, { to: 1, nodes: 8, ...options }));
  fails({ diffusion: ([x]) => [1, x] }).toThrow(/diffusion at x = \(-.*no negative eigenvalue/);
  fails({ diffusion: () => [1, NaN] }).toThrow(/diffusion at x = .*\[1\]/);
  fails({
    diffusion: () => [
      [1, 0.5],
      [0.5, 1],
    ],
    calculus: 'stratonovich',
  }).toThrow(/give σ as noise/);
  fails({ diffusion: (_, t) => 1 + t, steady: true }).toThrow(/diffusion at .*called steady/);
  fails({ noise: 1 }).toThrow(/noise: expected nothing/);
  fails({ boundaries: ['periodic'] }).toThrow(/boundaries: .*each of 2 axes/);
  fails({ boundaries: [['periodic', 'absorbing'], 'absorbing'] }).toThrow(/boundaries\[0\]\[0\]/);
  fails({ boundaries: 'reflecting' }).toThrow(/boundaries\[0\]: the drift runs into/);
  fails({}, { scheme: 'splitting' }).toThrow(/scheme: expected 'implicit'/);
  fails({ initial: [0, 5] }).toThrow(/initial\[1\]/);
  fails({ region: [[1, 2], all] }, {}, exitProbability).toThrow(/a point in the region/);
  fails({ region: [[5, 6], all] }, {}, exitProbability).toThrow(/region\[0\]: .*overlap/);
});
