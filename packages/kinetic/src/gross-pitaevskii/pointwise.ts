// The part of the equation that acts at each point by itself.
import type { NdArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { entrywiseTarget, WarmStartedCross } from '@ranktrain/cross/internal';
import { diagonalOperator, roundApply } from '@ranktrain/tt';
import { overdueCheck } from '../stepping.js';
import type { Model, Wave } from './model.js';

type Values = NdArray<'complex128'>;

/** Multiplies complex values by others, in place. */
export function multiplyInto(values: Values, { data: w }: Values): Values {
  const z = values.data;
  for (let i = 0; i < z.length; i += 2) {
    const re = z[i] * w[i] - z[i + 1] * w[i + 1];
    z[i + 1] = z[i] * w[i + 1] + z[i + 1] * w[i];
    z[i] = re;
  }
  return values;
}

/** |ψ|², as complex values. */
export function squares({ shape, data }: Values): Values {
  const result = allocate(shape, 'complex128');
  for (let i = 0; i < data.length; i += 2)
    result.data[i] = data[i] * data[i] + data[i + 1] * data[i + 1];
  return result;
}

/** One function of trains that is needed again at every step, by cross from its last pivots. */
export class Pointwise {
  private readonly model: Model;
  private readonly cross: WarmStartedCross<'complex128'>;

  constructor(model: Model, maxRank = 4 * model.run.maxRank) {
    [this.model, this.cross] = [model, new WarmStartedCross({ maxRank, seed: model.run.seed })];
  }

  /** The train of f, and its relative error. With `reusePivots` it is first tried on the last ones, and not rounded. */
  map(
    f: (values: Values[]) => Values,
    trains: Wave[],
    tolerance: number,
    reusePivots = false,
  ): { train: Wave; error: number } {
    const target = entrywiseTarget(f, trains);
    return this.model.tracker.note(
      'The nonlinear step',
      (reusePivots && this.cross.refit(target, tolerance)) ||
        this.cross.approximate(target, trains[0], tolerance, overdueCheck(this.model.run)),
    );
  }

  /**
   * ψ times the `phases` of the potential and exp(−ig|φ|²τ), or exp(−g|φ|²τ), where φ is `frozen` or ψ itself.
   * The cross that the nonlinear term needs applies the potential's diagonal operators as well.
   */
  advance(
    psi: Wave,
    {
      phases,
      tau,
      imaginary = false,
      frozen,
      reusePivots,
    }: { phases: Wave[]; tau: number; imaginary?: boolean; frozen?: Wave; reusePivots?: boolean },
    tolerance: number,
  ): { train: Wave; error: number } {
    const { coupling, run, tracker } = this.model;
    if (coupling === 0) {
      const limits = {
        tolerance: tolerance / phases.length,
        maxRank: 4 * run.maxRank,
        seed: run.seed,
      };
      return phases.reduce(
        (state, phase) => {
          const { train, error } = tracker.note(
            'The potential step',
            roundApply(diagonalOperator(phase), state.train, limits),
          );
          return { train, error: state.error + error };
        },
        { train: psi, error: 0 },
      );
    }
    const trains = [...new Set([psi, frozen ?? psi, ...phases])];
    const [density, factors] = [
      trains.indexOf(frozen ?? psi),
      [psi, ...phases].map((train) => trains.indexOf(train)),
    ];
    function product(values: Values[]): Values {
      const result = squares(values[density]);
      const { data } = result;
      for (let i = 0; i < data.length; i += 2) {
        const angle = -coupling * tau * data[i];
        data[i] = imaginary ? Math.exp(angle) : Math.cos(angle);
        data[i + 1] = imaginary ? 0 : Math.sin(angle);
      }
      return factors.reduce((z, t) => multiplyInto(z, values[t]), result);
    }
    return this.map(product, trains, tolerance, reusePivots);
  }
}
