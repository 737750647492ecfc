import { gaussRule } from '@ranktrain/bases';
import {
  contractionFor,
  exponentialSum,
  optimalConstants,
  type QuasiPeriodicProblem,
  solveQuasiPeriodic,
  valueAt,
} from '@ranktrain/qtt/quasi-periodic';
import { round, toDense } from '@ranktrain/tt';
import { absolute, between, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

const modulated = (x: number): number => (1 + x) * (1 + 0.5 * Math.sin(128 * Math.PI * x));

/** The a₀-norm of the distance from nodal values to the exact solution, whose flux is c − x. */
function trueError(nodal: Float64Array): number {
  const { points, weights } = gaussRule({ distribution: 'uniform', min: 0, max: 1 }, 10);
  const n = nodal.length;
  const integral = (g: (x: number, e: number) => number): number =>
    nodal.reduce(
      (sum, _, e) =>
        points.reduce((part, t, q) => part + (weights[q] * g((e + t) / n, e)) / n, sum),
      0,
    );
  const c = integral((x) => x / modulated(x)) / integral((x) => 1 / modulated(x));
  return Math.sqrt(
    integral(
      (x, e) =>
        (1 + x) * ((c - x) / modulated(x) - n * (nodal[e] - (e > 0 ? nodal[e - 1] : 0))) ** 2,
    ),
  );
}

const blockOf =
  (cells: number) =>
  (x: number): number =>
    Number(Math.abs(((cells * x) % 1) - 0.5) < 0.25);

function lattice(d: number, cells: number, background: number): QuasiPeriodicProblem {
  const all = <T>(factor: T): T[] => new Array<T>(d).fill(factor);
  return {
    size: all(1),
    a: [all(1).with(0, background), all(blockOf(cells))],
    f: [all((x: number) => Math.sin(2 * x))],
    ratioBounds: [background, background + 1],
  };
}

function onLattice(
  d: number,
  cells: number,
  n: number,
  work: number,
  [coarse, fine, steps]: number[],
  tier?: Problem['tier'],
): Problem {
  return {
    name: `2. Lattice in ${d}-D, ${cells} cells, n = ${n}`,
    source: 'independent: full-grid Q1 with CG',
    tier,
    run() {
      const [result, published] = [undefined, 1e-10].map((truncation) =>
        solveQuasiPeriodic(lattice(d, cells, 0.1), {
          elements: n + 1,
          tolerance: 1e-6,
          truncation,
        }),
      );
      const rank = (tolerance: number): number =>
        round(result.train, { tolerance: tolerance * Math.sqrt(d - 1) }).train.ranks[1];
      return [
        relative('fᵀu', result.work, work, 1e-6),
        absolute('rank at 1e-4', rank(1e-4), coarse, 1),
        absolute('rank at 1e-6', rank(1e-6), fine, 1),
        absolute(
          'PCG steps to a residual of 1e-6, truncated at 1e-10',
          published.iterations,
          steps,
          2,
        ),
        relative('fᵀu after those steps', published.work, work, 1e-6),
      ];
    },
  };
}

/** In these unknowns the error of fᵀu is about the square of the residual. */
function quantized(
  d: number,
  cells: number,
  n: number,
  [work, centre]: number[],
  tier?: Problem['tier'],
): Problem {
  return {
    name: `2. Lattice in ${d}-D with QTT factors, ${cells} cells, n = ${n}`,
    source: 'independent: full-grid Q1 with CG',
    tier,
    run() {
      const options = {
        elements: n + 1,
        factors: 'qtt',
        tolerance: d === 2 ? 3e-4 : 1e-3,
      } as const;
      const result = solveQuasiPeriodic(lattice(d, cells, 0.1), options);
      return [
        relative('fᵀu', result.work, work, 1e-6),
        relative('u at the centre', valueAt(result, new Array<number>(d).fill(0.5)), centre, 1e-3),
      ];
    },
  };
}

export const problems: Problem[] = [
  {
    name: '1. Bounds in 1-D',
    source: 'independent: sparse P1 with the exact flux',
    tier: 'quick',
    run() {
      const problem = {
        size: [1],
        a: [[modulated]],
        a0: [[(x: number) => 1 + x]],
        f: 1,
        ratioBounds: [0.5, 1.5],
      };
      const rows = [
        [0, 0.1595481799, 0.2967679329, 0.4788935972],
        [5, 0.0006959869357, 0.00635190597, 0.01272456921],
        [20, 0, 0.003432748843, 0.005333847675],
      ];
      return rows.flatMap(([k, lower, error, upper]): Figure[] => {
        const { enclosures, train } = solveQuasiPeriodic(problem, {
          elements: 4096,
          method: 'fixed-point',
          maxIterations: Math.max(1, k),
          tolerance: 1e-9,
        });
        return [
          relative(`lower bound, k = ${k}`, enclosures[k].lower, lower, 1e-4),
          relative(
            `true error, k = ${k}`,
            // The first iterate is zero, so its error is the solution's norm.
            k === 0
              ? solveQuasiPeriodic(problem, { elements: 2 ** 16 }).norm
              : trueError(toDense(train).data),
            error,
            1e-4,
          ),
          relative(`upper bound, k = ${k}`, enclosures[k].upper, upper, 1e-4),
        ];
      });
    },
  },
  onLattice(2, 12, 95, 0.08131230093, [12, 28, 11], 'quick'),
  onLattice(2, 12, 191, 0.08184634927, [14, 40, 13]),
  onLattice(3, 6, 47, 0.03319626538, [15, 31, 14]),
  onLattice(2, 128, 1023, 0.0809860885, [8, 23, 10], 'benchmark'),
  quantized(2, 12, 95, [0.08131230093, 0.2845495645]),
  quantized(2, 128, 1023, [0.0809860885, 0.2846646814], 'benchmark'),
  quantized(3, 6, 47, [0.03319626538, 0.1980546766], 'benchmark'),
  {
    name: '3. Bounds in 2-D',
    source: 'independent: sparse Q1 stream function on the same mesh',
    run() {
      const { enclosures, contraction } = solveQuasiPeriodic(lattice(2, 6, 1), {
        elements: 96,
        method: 'fixed-point',
        maxIterations: 20,
        tolerance: 1e-12,
      });
      return [
        relative('ρ', contraction.step, 2 / 3, 1e-12),
        relative('q', contraction.factor, 1 / 3, 1e-12),
        relative('lower bound, k = 0', enclosures[0].lower, 0.05544316666, 1e-3),
        relative('upper bound, k = 0', enclosures[0].upper, 0.1149325087, 1e-3),
        relative('lower bound, k = 20', enclosures[20].lower, 0, 1e-3),
        relative('upper bound, k = 20', enclosures[20].upper, 0.003690243123, 1e-3),
      ];
    },
  },
  {
    name: '4. Closed forms',
    source: 'independent: closed form, and scalar quadrature',
    tier: 'quick',
    run() {
      const { constants, ratioBounds } = optimalConstants([
        [1, 3],
        [10, 20],
      ]);
      const line = Array.from({ length: 191 }, (_, k) => Math.sin((Math.PI * (k + 1)) / 384) ** 2);
      const spectrum = line.flatMap((p, k) =>
        line
          .slice(k)
          .filter((_, j) => j % 10 === 0)
          .map((q) => (p + q) / 2 / line[0]),
      );
      const errors = [
        [8, 0.6962873298],
        [16, 0.03374069453],
        [32, 0.0002140658865],
        [64, 1.482163745e-7],
      ].map(([M, expected]) => {
        const { times, weights } = exponentialSum(M);
        const worst = Math.max(
          ...spectrum.map((lambda) =>
            Math.abs(
              1 - lambda * times.reduce((sum, t, k) => sum + weights[k] * Math.exp(-t * lambda), 0),
            ),
          ),
        );
        return relative(`error of the sinc inverse, M = ${M}`, worst, expected, 0.05);
      });
      return [
        absolute('q on two subdomains', contractionFor(ratioBounds).factor, 0.5, 1e-9),
        between('c₂/c₁', constants[1] / constants[0], 20 / 3, 10),
        ...errors,
      ];
    },
  },
];
