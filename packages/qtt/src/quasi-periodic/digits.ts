// The elements of an axis, numbered by digits. Any count will do, so a mesh can fit the material's cells.
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint, sharedControls, unravel } from '@ranktrain/core/internal';
import { cross } from '@ranktrain/cross';
import type { RealOperator, RealTrain } from '@ranktrain/tt';
import { assembleOperator } from '@ranktrain/tt/internal';
import { automaton } from '../cores/automaton.js';
import { causeOf } from '../functions/quantize.js';
import type { AxisRule } from './quadrature.js';

/** The prime factors of n, the largest first, so that halving the elements adds a last mode. */
export function digitsFor(n: number): number[] {
  const factors: number[] = [];
  for (let p = 2, rest = n; rest > 1;) {
    while (rest % p !== 0) p = p * p > rest ? rest : p + 1;
    factors.unshift(p);
    rest /= p;
  }
  return factors;
}

/** The sums over all elements before each, and over itself too if `inclusive`. */
export function runningSum(shape: readonly number[], inclusive: boolean): RealOperator {
  return assembleOperator(
    automaton<'equal' | 'before'>({
      digits: shape.map((n) => [n, n]),
      starts: ['equal'],
      next: (state, [i, j]) =>
        state === 'before' || j < i ? [['before', 1]] : j === i ? [['equal', 1]] : [],
      accept: (state) => Number(inclusive || state === 'before'),
    }),
  );
}

/** The number that the digits from `first` on spell. */
export const numberOf = (shape: readonly number[], index: Int32Array, first = 0): number =>
  shape.reduce((number, n, k) => number * n + index[first + k], 0);

/** Random entries that check each cross, since the data may have small features. */
const probeCount = 200;

/** Compresses data by cross, and keeps the largest error. */
export class Sampler {
  error = 0;
  private readonly tolerance: number;
  private readonly run: Run;

  constructor(tolerance: number, run: Run) {
    [this.tolerance, this.run] = [tolerance, run];
  }

  train(
    f: (index: Int32Array) => number | number[],
    shape: number[],
    hints: number[][] = [],
  ): RealTrain {
    const { train, status, error } = causeOf(() =>
      cross(f as (index: Int32Array) => number, shape, {
        ...sharedControls(this.run),
        tolerance: this.tolerance,
        hints,
        probes: probeCount,
      }),
    );
    checkpoint(this.run);
    if (status !== 'only-zeros') this.error = Math.max(this.error, error);
    return train;
  }

  /** A list of numbers for each element: its digits, then a mode for the list. */
  along(rule: AxisRule, list: (element: number) => number[]): RealTrain {
    const shape = digitsFor(rule.elements);
    const hints = rule.marked.map((element) => unravel(element, shape));
    return this.train((index) => list(numberOf(shape, index)), shape, hints);
  }
}
