import { type Complex, RanktrainError, type RealArray } from '@ranktrain/core';
import { checkInteger, checkList, invalid } from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { sizeOf, widthOf } from '@ranktrain/core/ndarray';
import { type Field, polynomial, valuesAt } from '@ranktrain/qtt';
import { checkField } from '@ranktrain/qtt/internal';
import { diagonalOperator, dot, norm, normalize, type TrainOperator } from '@ranktrain/tt';
import { promoteTrain, quadraticForm } from '@ranktrain/tt/internal';
import type { Box } from '../box/axis.js';
import { cellOf, checkSameGrid, type Model, type Wave } from './model.js';
import { type Pointwise, squares } from './pointwise.js';

/** The parts of the energy ∫ |∇ψ|²/2m + V|ψ|² + g|ψ|⁴/2. */
export interface Energy {
  /** Of the momenta below the cut-off. */
  readonly kinetic: number;
  /** ∫V|ψ|². */
  readonly potential: number;
  /** ∫g|ψ|⁴/2. */
  readonly interaction: number;
  /** Their sum. */
  readonly total: number;
}

/** The energy of a state of norm 1. `density` follows |ψ|². */
export function energyOf(
  psi: Wave,
  model: Model,
  kinetics: TrainOperator[],
  density: Pointwise,
): Energy {
  const { coupling, potentials, run } = model;
  const cell = cellOf(model.grid);
  const meanOf = (operators: TrainOperator[]): number =>
    cell * operators.reduce((sum, A) => sum + quadraticForm(A, psi), 0);
  const [kinetic, potential] = [meanOf(kinetics), meanOf(potentials.map(diagonalOperator))];
  const interaction =
    coupling &&
    (coupling / 2) *
      cell *
      norm(density.map(([z]) => squares(z), [psi], run.tolerance / 2).train) ** 2;
  return { kinetic, potential, interaction, total: kinetic + potential + interaction };
}

/** The mean and the standard deviation of |ψ|² along each axis. */
export function spread(field: Field): { mean: number[]; width: number[] } {
  checkField('field', field);
  const [{ grid }, psi] = [field, normalize(field.train)];
  const moment = (axis: number, coefficients: number[]): number =>
    quadraticForm(diagonalOperator(polynomial(grid, { coefficients, axis })), psi);
  const mean = grid.bits.map((_, axis) => moment(axis, [0, 1]));
  return {
    mean,
    width: mean.map((m, axis) => Math.sqrt(Math.max(0, moment(axis, [m * m, -2 * m, 1])))),
  };
}

/** ∫ conj(φ) ψ, for two fields on one grid. */
export function overlap(phi: Field, psi: Field): Complex {
  checkField('phi', phi);
  checkField('psi', psi);
  checkSameGrid('psi.grid', psi.grid, phi.grid);
  const [{ re, im }, cell] = [
    dot(promoteTrain(phi.train, 'complex128'), promoteTrain(psi.train, 'complex128')),
    cellOf(phi.grid),
  ];
  return { re: re * cell, im: im * cell };
}

/** The most samples of one window. */
const maxSamples = 2 ** 22;

/** |ψ|² in a window of the box, at the nodes nearest to `count` evenly spaced points on each axis. */
export function densityIn(field: Field, window: Box, count: number): RealArray {
  checkField('field', field);
  const d = field.grid.bits.length;
  checkList('window', window);
  if (window.length !== d || window.some((ends) => !Array.isArray(ends) || ends.length !== 2))
    throw invalid('window', `[min, max] for each of ${d} axes`, window, 'shape-mismatch');
  // An axis whose ends agree is a cut, and has one sample.
  const shape = window.map(([min, max]) => (min === max ? 1 : checkInteger('count', count, 2)));
  if (sizeOf(shape) > maxSamples)
    throw new RanktrainError(
      'too-large',
      `count: ${sizeOf(shape)} samples are more than the limit of 2^22`,
    );
  const [data, w] = [new Float64Array(sizeOf(shape)), widthOf(field.train)];
  for (let first = 0; first < data.length; first += 4096) {
    const part = data.subarray(first, first + 4096);
    const points = Array.from(part).flatMap((_, p) =>
      unravel(first + p, shape).map(
        (j, k) => window[k][0] + ((window[k][1] - window[k][0]) * j) / (shape[k] - 1 || 1),
      ),
    );
    valuesAt(field, points).forEach((value, at) => (part[Math.floor(at / w)] += value * value));
  }
  return { shape, data };
}
