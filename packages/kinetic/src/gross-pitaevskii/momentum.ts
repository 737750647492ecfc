// Operators that are diagonal in momentum. Frequencies are signed whole numbers k, of momentum 2πk/L,
// and the Fourier operator leaves their least significant bit first.
import type { Complex, NdArray } from '@ranktrain/core';
import { checkList, invalid } from '@ranktrain/core/authoring';
import { promote } from '@ranktrain/core/ndarray';
import { cross } from '@ranktrain/cross';
import { range } from '@ranktrain/linalg/ndarray';
import { createGrid, fourierOperator, type Grid } from '@ranktrain/qtt';
import { coreOf, embed, operatorOn, spacing, trainOn } from '@ranktrain/qtt/internal';
import {
  adjoint,
  diagonalOperator,
  norm,
  roundApply,
  roundCompose,
  roundOperator,
  type TrainOperator,
} from '@ranktrain/tt';
import {
  assemble,
  assembleOperator,
  denseCore,
  hadamardCore,
  quadraticForm,
} from '@ranktrain/tt/internal';
import { setUpControls } from '../stepping.js';
import type { Model, Wave } from './model.js';

type Cores = NdArray<'complex128'>[];

/** The filter is 1 to nine digits this far below its cut-off, and 0 to sixteen at twice as far above. */
const transitionWidth = 10;

/** The lowest band that is chosen is |k| < 2⁵. */
const leastBand = 5;

/** The largest kinetic phase of a step that a chosen band may reach. The propagator's rank grows with it. */
const largestPhase = 50;

/** No band is wider than |k| < 2²⁰. */
const widestBand = 20;

/** A user's cut-offs, one for each axis. */
export function cutoffsOf(given: number | readonly number[], { bits }: Grid): number[] {
  const list = typeof given === 'number' ? bits.map(() => given) : given;
  checkList('cutoff', list);
  if (list.length !== bits.length)
    throw invalid(
      'cutoff',
      `a number, or one for each of ${bits.length} axes`,
      given,
      'shape-mismatch',
    );
  return list.map((cutoff, axis) => {
    if (typeof cutoff !== 'number' || !(cutoff >= 1))
      throw invalid('cutoff', 'a number of at least 1', cutoff);
    if (Math.min(cutoff, 2 ** (bits[axis] - 1)) > 2 ** widestBand)
      throw invalid('cutoff', `at most 2^${widestBand} on so fine a grid`, cutoff, 'too-large');
    return cutoff;
  });
}

/** The cores of a function of the frequency's lowest bits, for frequencies whose other bits repeat the sign. */
function signExtended(cores: Cores, bits: number): Cores {
  if (cores.length === bits) return cores;
  const copying = (r: number, s: number): NdArray<'complex128'> =>
    promote(
      coreOf([r, 2, s], (a, i, b) => Number((r === 1 || a === i) && (s === 1 || b === i))),
      'complex128',
    );
  const rest = range(cores.length, bits).map((level) => copying(2, level < bits - 1 ? 2 : 1));
  return [...cores.slice(0, -1), hadamardCore(cores[cores.length - 1], copying(1, 2)), ...rest];
}

/** The kinetic energy of a model under a low-pass filter, with a cut-off for each axis. */
export class Momentum {
  private readonly model: Model;
  /** Equal axes share their operators. */
  private readonly known = new Map<string, Cores>();

  constructor(model: Model) {
    this.model = model;
  }

  /** exp(−iTh), or exp(−Th), times the filter, as factors. Interleaved axes stay apart, or their ranks would multiply. */
  propagator(
    cutoffs: readonly number[],
    h: number,
    imaginary: boolean,
  ): TrainOperator<'complex128'>[] {
    const { grid } = this.model;
    const factor = (E: number): Complex =>
      imaginary ? { re: Math.exp(-E * h), im: 0 } : { re: Math.cos(E * h), im: -Math.sin(E * h) };
    const axes = cutoffs.map((cutoff, axis) =>
      this.filtered(axis, cutoff, `${imaginary} ${h}`, factor),
    );
    return grid.order === 'grouped' || grid.order === 'mirrored'
      ? [assembleOperator(embed<'complex128'>(grid, axes))]
      : axes.map((cores, axis) => operatorOn(grid, axis, cores));
  }

  /** −∂²/2m times the filter, for each axis. */
  energies(cutoffs: readonly number[]): TrainOperator<'complex128'>[] {
    return cutoffs.map((cutoff, axis) =>
      operatorOn(
        this.model.grid,
        axis,
        this.filtered(axis, cutoff, 'energy', (re) => ({ re, im: 0 })),
      ),
    );
  }

  /**
   * Factors that leave alone all that can couple two momenta below `cutoffs`, or within the reach of
   * a step h, and remove what is twice as fine. An axis too coarse for that has none.
   */
  smoothing(cutoffs: readonly number[], h: number): TrainOperator<'complex128'>[] {
    const { grid } = this.model;
    return cutoffs.flatMap((given, axis) => {
      const cutoff = Math.max(given, 2 ** this.widestBand(axis, h) + transitionWidth);
      if (3 * cutoff >= 2 ** (grid.bits[axis] - 1)) return [];
      const cores = this.filtered(axis, 3 * cutoff, 'smoothing', () => ({ re: 1, im: 0 }), cutoff);
      return [operatorOn(grid, axis, cores)];
    });
  }

  /** The bits of the widest band that is chosen for a step h. */
  private widestBand(axis: number, h: number): number {
    const { grid, mass } = this.model;
    const reach =
      (Math.sqrt((2 * mass * largestPhase) / Math.abs(h)) * (grid.max[axis] - grid.min[axis])) /
      (2 * Math.PI);
    return Math.min(
      grid.bits[axis] - 1,
      widestBand,
      Math.max(leastBand, Math.floor(Math.log2(reach))),
    );
  }

  /**
   * For each axis, the lowest cut-off that would cost `psi` no more than `loss` of its squared norm,
   * besides what lies beyond the reach of a step h.
   */
  cutoffsFor(psi: Wave, h: number, loss: number): number[] {
    const { grid, run } = this.model;
    return grid.bits.map((bits, axis) => {
      const limits = {
        tolerance: Math.max(1e-8, Math.sqrt(loss) / 3),
        maxRank: 2 * run.maxRank,
        seed: run.seed,
      };
      const spectrum = roundApply(fourierOperator(grid, { axis }), psi, limits).train;
      const within = (band: number): number =>
        [0, 1].reduce((sum, sign) => {
          const mask = range(0, bits).map((level) =>
            coreOf([1, 2, 1], (_, i) => Number(level < band || i === sign)),
          );
          return sum + quadraticForm(diagonalOperator(trainOn(grid, axis, mask)), spectrum);
        }, 0);
      const widest = this.widestBand(axis, h);
      const enough = within(widest) - Math.max(1e-14, loss) * norm(spectrum) ** 2;
      let band = widest;
      while (band > leastBand && within(band - 1) >= enough) band--;
      return 2 ** band + transitionWidth;
    });
  }

  /** Fᴴ diag(f(E(k)) / (1 + exp(2(|k| − cutoff)))) F on the bits of one axis, or the same with a wider transition. */
  private filtered(
    axis: number,
    cutoff: number,
    name: string,
    f: (E: number) => Complex,
    width = transitionWidth,
  ): Cores {
    const { grid, mass, run, tracker } = this.model;
    const [bits, dx] = [grid.bits[axis], spacing(grid, axis)];
    const [key, stretch] = [[name, bits, dx, cutoff].join(), width / transitionWidth];
    const kept = this.known.get(key);
    if (kept) return kept;

    // Only the bits of the band go to the cross, with hints at both of its ends and on both edges.
    const band = Math.min(bits, Math.ceil(Math.log2(cutoff + 2 * width)) + 1);
    const symbol = (index: Int32Array): Complex => {
      const k = index.reduceRight((high, bit) => 2 * high + bit, -index[band - 1]);
      const { re, im } = f((2 / mass) * (Math.sin((Math.PI * k) / 2 ** bits) / dx) ** 2);
      const filter = 1 / (1 + Math.exp((2 * (Math.abs(k) - cutoff)) / stretch));
      return { re: re * filter, im: im * filter };
    };
    const corner = Math.min(2 ** (band - 1), Math.round(cutoff));
    const hints = [0, corner / 2, ...[-6, -2, 0, 2, 6].map((shift) => corner + shift * stretch)]
      .flatMap((k) => [k, -1 - k])
      .map((k) => range(0, band).map((level) => Math.abs(Math.floor(k / 2 ** level) % 2)));
    const limits = {
      tolerance: Math.max(1e-13, run.tolerance / 100),
      maxRank: 256,
      seed: run.seed,
    };
    const note = <T extends Parameters<typeof tracker.note>[1]>(result: T): T =>
      tracker.note('The kinetic operator', result);
    const { train } = note(
      cross(symbol, new Array<number>(band).fill(2), { ...limits, ...setUpControls(run), hints }),
    );

    const F = roundOperator(fourierOperator(createGrid({ bits })), {
      tolerance: limits.tolerance / 10,
    }).operator;
    const forward = note(
      roundCompose(diagonalOperator(assemble(signExtended(train.cores, bits))), F, limits),
    ).operator;
    const cores = note(roundCompose(adjoint(F), forward, limits)).operator.cores.map(denseCore);
    this.known.set(key, cores);
    return cores;
  }
}
