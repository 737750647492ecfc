import * as qtt from '@ranktrain/qtt';
import {
  apply,
  entry,
  hadamard,
  mean,
  norm,
  ones,
  operatorFromDense,
  operatorToDense,
  type RealTrain,
  round,
  roundOperator,
  scale,
  scaleOperator,
  solve,
  type TrainOperator,
} from '@ranktrain/tt';
import { absolute, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { largestRank } from './tensors.js';

const source = 'independent: dense SVD of the unfoldings, and closed forms';
const line = (bits: number): qtt.Grid => qtt.createGrid({ bits });

const rankOf = (name: string, x: RealTrain, rank: number): Figure =>
  absolute(`rank of ${name}`, largestRank(round(x).train), rank, 0);

function operatorRank(name: string, A: TrainOperator, rank: number, tolerance = 1e-12): Figure {
  return absolute(
    `rank of ${name}`,
    Math.max(...roundOperator(A, { tolerance }).operator.ranks),
    rank,
    0,
  );
}

/** The Fourier matrix with its rows in the usual order. */
function inUsualOrder(F: TrainOperator<'complex128'>): TrainOperator {
  const dense = operatorToDense(F);
  const [[N], bits] = [dense.shape, F.rowShape.length];
  const reversed = (k: number): number =>
    parseInt(Array.from(k.toString(2).padStart(bits, '0')).reverse().join(''), 2);
  const data = dense.data.slice();
  for (let k = 0; k < N; k++)
    data.set(dense.data.subarray(2 * N * k, 2 * N * (k + 1)), 2 * N * reversed(k));
  return operatorFromDense({ ...dense, data }, F.rowShape, F.columnShape, { tolerance: 1e-10 })
    .operator;
}

export const quantics: Problem[] = [
  {
    name: '7. Ranks of functions and operators',
    source,
    tier: 'quick',
    run() {
      const grid = line(16);
      const damped = [
        qtt.polynomial(grid, { coefficients: [0, 1] }),
        qtt.exponential(grid, { rate: -1 }),
        qtt.sine(grid, { frequency: 200, phase: Math.PI / 2 }),
      ];
      const bump = qtt.quantize(([x]) => Math.exp(-(((x - 0.3) / 0.01) ** 2)), grid, {
        tolerance: 1e-12,
      }).train;
      return [
        rankOf('exp(−3x)', qtt.exponential(grid, { rate: -3 }), 1),
        rankOf('sin(1000x + 1)', qtt.sine(grid, { frequency: 1000, phase: 1 }), 2),
        rankOf('x³ − x + 1', qtt.polynomial(grid, { coefficients: [1, -1, 0, 1] }), 4),
        rankOf('[x ≥ 1/3]', qtt.step(grid, { from: 1 / 3 }), 2),
        rankOf(
          'x exp(−x) cos 200x',
          damped.reduce((a, b) => hadamard(a, b)),
          4,
        ),
        absolute(
          'rank of a narrow Gaussian at 1e-10',
          largestRank(round(bump, { tolerance: 1e-10 }).train),
          9,
          0,
        ),
        operatorRank('the second difference', qtt.laplacian(line(10)), 3),
        operatorRank('its inverse', qtt.inverseLaplacian(line(10)), 5),
        operatorRank('the shift', qtt.shift(line(10), 1), 2),
        operatorRank(
          'the Laplacian in three variables',
          qtt.laplacian(qtt.createGrid({ bits: [5, 5, 5] })),
          4,
        ),
      ];
    },
  },
  {
    name: '7. Sixty bits',
    source,
    tier: 'quick',
    run() {
      const [grid, j, expected] = [line(60), 2n ** 59n + 1n, -2.60336405613242e-7];
      const unit = qtt.impulse(grid, [j]);
      return [
        absolute(
          'mean of sin(10⁶x + 1), explicit',
          mean(qtt.sine(grid, { frequency: 1e6, phase: 1 })),
          expected,
          1e-12,
        ),
        absolute(
          'mean of sin(10⁶x + 1), by cross',
          mean(qtt.quantize(([x]) => Math.sin(1e6 * x + 1), grid, { tolerance: 1e-9 }).train),
          expected,
          1e-9,
        ),
        absolute('unit vector at 2⁵⁹ + 1', entry(unit, qtt.toDigits(grid, [j])), 1, 0),
        absolute('the same at 2⁵⁹', entry(unit, qtt.toDigits(grid, [j - 1n])), 0, 0),
      ];
    },
  },
  {
    name: '7. Poisson equation',
    source,
    tier: 'quick',
    run() {
      const [coarse, fine] = [10, 30].map((bits) => qtt.createGrid({ bits, nodes: 'interior' }));
      const { solution } = solve(scaleOperator(qtt.laplacian(coarse), -1), ones(coarse.shape), {
        tolerance: 1e-9,
      });
      return [
        relative('mean on 10 bits, by AMEn', mean(solution), 0.0834146341463415, 1e-8),
        relative(
          'mean on 30 bits, by the inverse',
          mean(apply(qtt.inverseLaplacian(fine), scale(ones(fine.shape), -1))),
          0.0833333334109436,
          1e-8,
        ),
      ];
    },
  },
  {
    name: '7. Fourier transform',
    source,
    run() {
      const [F, grid] = [qtt.fourierOperator(line(9)), line(40)];
      const train = qtt.exponential(grid, { rate: -3 });
      const hat = qtt.fourier({ grid, train }).train;
      const coefficients = [
        [0, 332123.491666819, 0],
        [1, 61658.6013473878, -129137.472681435],
        [5, 3001.23509435939, -31428.8604090396],
        [1000, 0.0757155127407605, -158.577250095648],
        [2 ** 40 - 1, 61658.6013473878, 129137.472681435],
      ];
      return [
        operatorRank('the matrix at 1e-6, bits reversed', F, 7, 1e-6),
        operatorRank('the matrix at 1e-10, bits reversed', F, 10, 1e-10),
        absolute('its rank in the usual order', Math.max(...inUsualOrder(F).ranks), 256, 0),
        ...coefficients.flatMap(([k, re, im]) => {
          const found = entry(hat, qtt.toDigits(grid, [k]));
          return [
            absolute(`coefficient ${k}, real part`, found.re, re, 1e-9 * norm(train)),
            absolute(`coefficient ${k}, imaginary part`, found.im, im, 1e-9 * norm(train)),
          ];
        }),
      ];
    },
  },
];
