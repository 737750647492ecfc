// With t read from its least significant bit and s from its most, the phase st/2ᴸ is Σₗ τₗyₗ modulo 1,
// where yₗ = (σₗ + yₗ₊₁)/2 lies in [0, 1]. The bond interpolates in y (Chen and Lindsey, 2024).
import { cardinalPolynomial } from '@ranktrain/bases/internal';
import type { NdArray } from '@ranktrain/core';
import { checkOptions } from '@ranktrain/core/authoring';
import { checkTolerance } from '@ranktrain/core/internal';
import { promote } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { apply, round, type TrainOperator, type TrainResult } from '@ranktrain/tt';
import { coreOf } from '../cores/automaton.js';
import { bondPoints } from '../cores/bond-points.js';
import { closed, operatorOn } from '../cores/embed.js';
import { checkField, type Field, type FieldResult } from '../grid/field.js';
import { bitsInOrder, checkAxis, type Grid } from '../grid/grid.js';
import { arranged, inTurn, type Limits } from './reorder.js';

function fourierCores(bits: number, inverse: boolean): NdArray<'complex128'>[] {
  const c = bondPoints();
  const { data } = coreOf([c.length, 2, 2, c.length, 2], (alpha, tau, sigma, beta, part) => {
    const y = (sigma + c[beta]) / 2;
    return (
      Math.SQRT1_2 *
      cardinalPolynomial(c, alpha, y) *
      (part ? Math.sin : Math.cos)((inverse ? 2 : -2) * Math.PI * tau * y)
    );
  });
  const core = { shape: [c.length, 2, 2, c.length], data, dtype: 'complex128' } as const;
  const [constant, atZero] = [() => 1, (beta: number) => Number(beta === 0)].map((entry) =>
    promote(coreOf([c.length], entry), 'complex128'),
  );
  return closed(
    constant,
    range(0, bits).map(() => ({ ...core, shape: [...core.shape] })),
    atZero,
  );
}

/**
 * The unitary matrix 2^(−L/2) exp(−2πi jk/2ᴸ) along an axis, of rank 22, with the bits of its rows
 * k reversed. In the usual order its rank would be exponential.
 */
export function fourierOperator(
  grid: Grid,
  options: { readonly axis?: number; readonly inverse?: boolean } = {},
): TrainOperator<'complex128'> {
  checkOptions(options, ['axis', 'inverse']);
  const axis = checkAxis(grid, options.axis);
  return operatorOn(grid, axis, fourierCores(grid.bits[axis], options.inverse ?? false));
}

/** Options of {@link fourier}. The tolerance is 1e-12 by default. */
export interface FourierOptions extends Limits {
  /** Whether the sign in the exponent is plus. @defaultValue false */
  readonly inverse?: boolean;
}

/**
 * The unitary discrete Fourier transform along every axis, as NumPy's `fftn` with `norm="ortho"`.
 * Node k of the result holds frequency k, with its bits in the grid's own order.
 *
 * @example
 * fourier(quantize(([x]) => Math.exp(-100 * (x - 0.5) ** 2), createGrid({ bits: 20 }))).train;
 */
export function fourier(field: Field, options: FourierOptions = {}): FieldResult<'complex128'> {
  checkField('field', field);
  checkOptions(options, ['inverse', 'tolerance', 'maxRank']);
  const { grid } = field;
  const { inverse, maxRank } = options;
  const limits = {
    tolerance: checkTolerance(options.tolerance ?? 1e-12) / (grid.bits.length + 1),
    maxRank,
  };
  const steps: TrainResult<'complex128'>[] = [];
  for (const axis of grid.bits.keys())
    steps.push(
      round(
        apply(fourierOperator(grid, { axis, inverse }), steps.at(-1)?.train ?? field.train),
        limits,
      ),
    );
  const reversed = bitsInOrder(grid).map(({ axis, level }) => ({
    axis,
    level: grid.bits[axis] - 1 - level,
  }));
  return {
    grid,
    ...inTurn([...steps, arranged(steps[steps.length - 1].train, reversed, grid, limits)]),
  };
}
