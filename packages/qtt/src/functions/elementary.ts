// Functions whose cores are known, because f(x + a) follows linearly from a few functions of x.
import type { Complex, NdArray, RealArray } from '@ranktrain/core';
import { checkFinite, checkList, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { type RealTrain, scale, type TensorTrain } from '@ranktrain/tt';
import { assemble } from '@ranktrain/tt/internal';
import { automaton, coreOf } from '../cores/automaton.js';
import { closed, trainOn } from '../cores/embed.js';
import { checkAxis, firstNode, type Grid, insets, spacing } from '../grid/grid.js';
import { toDigits } from '../grid/nodes.js';

/** What each bit of an axis adds to the coordinate. */
const strides = (grid: Grid, axis: number): number[] =>
  range(0, grid.bits[axis]).map(
    (level) => spacing(grid, axis) * 2 ** (grid.bits[axis] - 1 - level),
  );

const vector = (values: number[]): RealArray => ({
  shape: [values.length],
  data: Float64Array.from(values),
});

/** exp(rate·(x − origin)) along an axis, of rank 1. The origin is 0 by default. */
export function exponential(
  grid: Grid,
  form: { rate: number; origin?: number; axis?: number },
): RealTrain;
/** The same for a complex rate. */
export function exponential(
  grid: Grid,
  form: { rate: Complex; origin?: number; axis?: number },
): TensorTrain<'complex128'>;
export function exponential(
  grid: Grid,
  form: { rate: number | Complex; origin?: number; axis?: number },
): TensorTrain {
  checkOptions(form, ['rate', 'origin', 'axis'], 'field');
  const axis = checkAxis(grid, form.axis);
  const { rate } = form;
  const [re, im] = isRecord(rate)
    ? [checkFinite('rate.re', rate.re), checkFinite('rate.im', rate.im)]
    : [checkFinite('rate', rate), 0];
  const origin = checkFinite('origin', form.origin ?? 0);
  const at = (x: number): number[] =>
    (isRecord(rate) ? [Math.cos(im * x), Math.sin(im * x)] : [1]).map(
      (part) => part * Math.exp(re * x),
    );

  // Measured from the node where it is largest, no factor can overflow, however thin the layer.
  const top = re > 0 ? 1 : 0;
  const peak = at(
    top
      ? grid.max[axis] - origin - insets[grid.nodes][1] * spacing(grid, axis)
      : firstNode(grid, axis) - origin,
  );
  if (!peak.every(Number.isFinite))
    throw invalid(
      'rate',
      'an exponential that does not overflow; move its origin',
      rate,
      'not-finite',
    );
  const cores = strides(grid, axis).map((stride): NdArray => ({
    shape: [1, 2, 1],
    data: Float64Array.from([0, 1].flatMap((bit) => at((bit - top) * stride))),
    dtype: isRecord(rate) ? 'complex128' : 'float64',
  }));
  return scale(trainOn(grid, axis, cores), isRecord(rate) ? { re: peak[0], im: peak[1] } : peak[0]);
}

/** sin(frequency·x + phase) along an axis, of rank 2. */
export function sine(
  grid: Grid,
  form: { frequency: number; phase?: number; axis?: number },
): RealTrain {
  checkOptions(form, ['frequency', 'phase', 'axis'], 'field');
  const axis = checkAxis(grid, form.axis);
  const omega = checkFinite('frequency', form.frequency);
  const start = omega * firstNode(grid, axis) + checkFinite('phase', form.phase ?? 0);
  const rotations = strides(grid, axis).map((stride) =>
    coreOf([2, 2, 2], (a, bit, b) =>
      a === b ? Math.cos(omega * stride * bit) : (b - a) * Math.sin(omega * stride * bit),
    ),
  );
  return trainOn(
    grid,
    axis,
    closed(vector([Math.cos(start), Math.sin(start)]), rotations, vector([0, 1])),
  );
}

/** c₀ + c₁x + c₂x² + ⋯ along an axis, with a rank for each coefficient. */
export function polynomial(
  grid: Grid,
  form: { coefficients: readonly number[]; axis?: number },
): RealTrain {
  checkOptions(form, ['coefficients', 'axis'], 'field');
  const axis = checkAxis(grid, form.axis);
  checkList('coefficients', form.coefficients, 1);
  const c = form.coefficients.map((value, m) => checkFinite(`coefficients[${m}]`, value));
  const choose = (m: number, j: number): number => (j === 0 ? 1 : (choose(m - 1, j - 1) * m) / j);
  // The bond holds the powers of the sum so far, which the binomial theorem moves on.
  const cores = strides(grid, axis).map((stride) =>
    coreOf([c.length, 2, c.length], (j, bit, m) =>
      j > m ? 0 : choose(m, j) * (bit * stride) ** (m - j),
    ),
  );
  return trainOn(
    grid,
    axis,
    closed(vector(c.map((_, m) => firstNode(grid, axis) ** m)), cores, vector(c)),
  );
}

/** 1 where x ≥ `from` along an axis, and 0 elsewhere, of rank 2. */
export function step(grid: Grid, form: { from: number; axis?: number }): RealTrain {
  checkOptions(form, ['from', 'axis'], 'field');
  const axis = checkAxis(grid, form.axis);
  const [bits, first, h] = [grid.bits[axis], firstNode(grid, axis), spacing(grid, axis)];
  // A node's own coordinate, rounded, must still count as that node.
  const nearest = Math.round(
    Math.max(0, Math.min(2 ** bits, (checkFinite('from', form.from) - first) / h)),
  );
  const edge = BigInt(nearest) + (first + nearest * h < form.from ? 1n : 0n);
  const cores = automaton<'equal' | 'above'>({
    digits: range(0, bits).map(() => [2]),
    starts: edge >> BigInt(bits) ? [] : ['equal'],
    next(state, [bit], level) {
      const mark = Number((edge >> BigInt(bits - 1 - level)) & 1n);
      return state === 'above' || bit > mark ? [['above', 1]] : bit === mark ? [['equal', 1]] : [];
    },
    accept: () => 1,
  });
  return trainOn(grid, axis, cores);
}

/** 1 at the node with the given number on each axis, and 0 elsewhere. */
export function impulse(grid: Grid, node: readonly (number | bigint)[]): RealTrain {
  return assemble(
    toDigits(grid, node).map((digit, k) =>
      coreOf([1, grid.shape[k], 1], (_, i) => Number(i === digit)),
    ),
  );
}
