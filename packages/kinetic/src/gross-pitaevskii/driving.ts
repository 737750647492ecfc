// The terms of the potential that depend on time. Each step holds them at their values in its middle,
// which keeps the second order, also if they jump between two steps.
import type { Complex } from '@ranktrain/core';
import { pointAt, quantize } from '@ranktrain/qtt';
import { diagonalOperator, largestMagnitude, type RealTrain } from '@ranktrain/tt';
import { quadraticForm } from '@ranktrain/tt/internal';
import { around, cellOf, type Model, type Wave } from './model.js';

/** A drive through the steps of one run. */
export class Driving {
  /** exp(−iVh/2) for each term, in the current step. */
  halves: Wave[] = [];
  private potentials: RealTrain[];
  /** The change of the energy by the changes of the drive, up to the current step. */
  private work = 0;
  /** Where each term was last strongest, so that a cross follows a narrow beam. */
  private readonly peaks: number[][] = [];
  private readonly model: Model;
  private readonly from: number;
  private readonly h: number;
  private readonly hints: readonly ArrayLike<number>[];

  constructor(model: Model, from: number, h: number, hints: readonly ArrayLike<number>[]) {
    [this.model, this.from, this.h, this.hints] = [model, from, h, hints];
    this.potentials = this.follow(from);
  }

  /** Moves on to a step, at whose start the state has the density of `psi`. */
  enter(step: number, psi: Wave): void {
    const { model, h } = this;
    const time = this.from + (step + 0.5) * h;
    const before = this.meanOf(this.potentials, psi);
    this.potentials = this.follow(time);
    this.work += this.meanOf(this.potentials, psi) - before;
    this.halves = model.drives.map((V, k) => {
      const phase = (x: number[]): Complex => {
        const angle = (-V(x, time) * h) / 2;
        return { re: Math.cos(angle), im: Math.sin(angle) };
      };
      return model.quantized(this.placeOf(k), (options) => quantize(phase, model.grid, options), {
        hints: this.seeds(),
        time,
      });
    });
  }

  /** The drive's energy in a state at the end of the current step, and all the work that it has done. */
  observe(psi: Wave, time: number): { potential: number; work: number } {
    const potential = this.meanOf(this.at(time), psi);
    return { potential, work: this.work + potential - this.meanOf(this.potentials, psi) };
  }

  private at(time: number): RealTrain[] {
    const { model } = this;
    return model.drives.map((V, k) =>
      model.quantized(
        this.placeOf(k),
        (options) => quantize((x) => V(x, time), model.grid, options),
        { hints: this.seeds(), time },
      ),
    );
  }

  private follow(time: number): RealTrain[] {
    const potentials = this.at(time);
    potentials.forEach((V, k) => {
      const { index, value } = largestMagnitude(V, { beam: 4 });
      if (value !== 0) this.peaks[k] = pointAt(this.model.grid, index);
    });
    return potentials;
  }

  /** A cross sees little across the edge of a binary cell, which a moving peak will reach. */
  private seeds(): ArrayLike<number>[] {
    return [
      ...this.hints,
      ...this.peaks.flatMap((peak) => [peak, ...around(peak, this.model.grid)]),
    ];
  }

  private meanOf(potentials: RealTrain[], psi: Wave): number {
    const sum = potentials.reduce((total, V) => total + quadraticForm(diagonalOperator(V), psi), 0);
    return cellOf(this.model.grid) * sum;
  }

  private placeOf(term: number): string {
    return this.model.drives.length > 1 ? `drive[${term}]` : 'drive';
  }
}
