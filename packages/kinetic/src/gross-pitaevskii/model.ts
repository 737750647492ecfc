import { type Complex, RanktrainError } from '@ranktrain/core';
import {
  checkFinite,
  checkFunction,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
  type Run,
  within,
} from '@ranktrain/core/authoring';
import type { CrossOptions } from '@ranktrain/cross';
import { range } from '@ranktrain/linalg/ndarray';
import {
  createGrid,
  type Field,
  type Grid,
  type GridSpec,
  pointAt,
  quantize,
} from '@ranktrain/qtt';
import { checkField, spacing } from '@ranktrain/qtt/internal';
import {
  largestMagnitude,
  norm,
  type RealTrain,
  round,
  scale,
  type TensorTrain,
} from '@ranktrain/tt';
import { promoteTrain } from '@ranktrain/tt/internal';
import { type ErrorTracker, setUpControls } from '../stepping.js';

/** A term of the potential that depends on time. */
export type Drive = (x: number[], t: number) => number;

/** The equation iψₜ = (−Δ/2m + V + g|ψ|²)ψ on a periodic box, with ∫|ψ|² = 1. */
export interface Condensate {
  /** One, two or three axes, with nodes at the left ends or the centres of their cells. */
  readonly grid: GridSpec;
  /** A function or a field on the same grid, such as an earlier result. It is scaled to norm 1. */
  readonly initial: ((x: number[]) => number | Complex) | Field;
  /** V, or terms that add up to it. Terms of unlike scales or directions have lower ranks apart. @defaultValue none */
  readonly potential?: ((x: number[]) => number) | readonly ((x: number[]) => number)[];
  /** The part of V that depends on time, or terms that add up to it. @defaultValue none */
  readonly drive?: Drive | readonly Drive[];
  /** g, of either sign. @defaultValue 0 */
  readonly coupling?: number;
  /** m. @defaultValue 1 */
  readonly mass?: number;
}

/** Values of ψ at the nodes. */
export type Wave = TensorTrain<'complex128'>;

/** The largest rank of a term of the potential, or of its phase. */
export const maxPotentialRank = 256;

/** The volume that one node stands for. */
export const cellOf = (grid: Grid): number =>
  grid.bits.reduce((volume, _, axis) => volume * spacing(grid, axis), 1);

/** Refuses a grid other than `wanted`. */
export function checkSameGrid(place: string, grid: Grid, wanted: Grid): void {
  const [own, other] = [grid, wanted].map((each) =>
    JSON.stringify(each, ['bits', 'min', 'max', 'order', 'nodes']),
  );
  if (own !== other)
    throw new RanktrainError('shape-mismatch', `${place}: expected ${other}, got ${own}`);
}

/** Points at every scale and on every side of a peak, since a cross sees little across the edge of a binary cell. */
export function around(peak: ArrayLike<number>, { bits, min, max }: Grid): number[][] {
  const scales = range(0, 8)
    .map((j) => 2 ** -(3 * j + 3))
    .filter((share) => share > 2 ** -(Math.max(...bits) + 3));
  return scales.flatMap((share) =>
    range(0, 2 ** bits.length).map((corner) =>
      bits.map((_, k) =>
        Math.min(
          max[k],
          Math.max(min[k], peak[k] + ((corner >> k) & 1 ? share : -share) * (max[k] - min[k])),
        ),
      ),
    ),
  );
}

/** A checked condensate, with its functions as trains. */
export class Model {
  readonly grid: Grid;
  readonly coupling: number;
  readonly mass: number;
  /** The initial state, of norm 1. */
  readonly initial: Wave;
  /** Each term of V. */
  readonly potentials: RealTrain[];
  /** Each term of V that depends on time. */
  readonly drives: readonly Drive[];
  readonly run: Run;
  readonly tracker: ErrorTracker;
  private readonly terms: readonly ((x: number[]) => number)[];
  /** Where the initial state is largest. */
  private readonly peak: number[];

  constructor(
    problem: Condensate,
    hints: readonly ArrayLike<number>[],
    run: Run,
    tracker: ErrorTracker,
  ) {
    checkOptions(problem, ['grid', 'initial', 'potential', 'drive', 'coupling', 'mass'], 'field');
    const grid = (this.grid = within('grid', () => createGrid(problem.grid)));
    if (grid.bits.length > 3) throw invalid('grid.bits', 'at most three axes', grid.bits);
    if (grid.bits.some((count) => count < 2 || count > 50))
      throw invalid('grid.bits', 'from 2 to 50 for each axis', grid.bits);
    if (grid.nodes !== 'left' && grid.nodes !== 'centres')
      throw invalid('grid.nodes', "'left' or 'centres', as the box is periodic", grid.nodes);
    this.coupling = checkFinite('coupling', problem.coupling ?? 0);
    this.mass = checkPositive('mass', problem.mass ?? 1);
    const { potential = [] } = problem;
    this.terms = typeof potential === 'function' ? [potential] : potential;
    checkList('potential', this.terms);
    this.terms.forEach((term, t) => checkFunction(`potential[${t}]`, term));
    const { drive = [] } = problem;
    this.drives = typeof drive === 'function' ? [drive] : drive;
    checkList('drive', this.drives);
    this.drives.forEach((term, t) => checkFunction(`drive[${t}]`, term));
    [this.run, this.tracker] = [run, tracker];
    const timed = this.terms.find(({ length }) => length > 1);
    if (timed) {
      const advice = 'potential gets no time; give a term that needs it as drive';
      if (Number.isNaN(timed([...grid.min]))) throw new RanktrainError('invalid-argument', advice);
      run.warn(`The ${advice}.`);
    }
    this.initial = this.initialWave(problem.initial, hints);
    this.peak = pointAt(grid, largestMagnitude(this.initial, { beam: 4 }).index);
    this.potentials = this.terms.map((term, t) =>
      this.quantized(this.placeOf(t), (options) => quantize(term, grid, options)),
    );
  }

  /** `psi` scaled to ∫|ψ|² = 1, and the integral that it had. */
  normalized(psi: Wave): [Wave, number] {
    const size = norm(psi) * Math.sqrt(cellOf(this.grid));
    return [scale(psi, size > 0 ? 1 / size : 1), size ** 2];
  }

  /** exp(−iVτ) for each term of V; in imaginary time exp(−Vτ), up to a constant. */
  phases(tau: number, imaginary: boolean): Wave[] {
    return this.terms.map((V, t) => {
      const level = V([...this.peak]);
      const phase = (x: number[]): Complex => {
        const value = V(x);
        return imaginary
          ? { re: Math.exp((level - value) * tau), im: 0 }
          : { re: Math.cos(value * tau), im: -Math.sin(value * tau) };
      };
      return this.quantized(this.placeOf(t), (options) => quantize(phase, this.grid, options));
    });
  }

  /** Names a term of V in a message. */
  placeOf(term: number): string {
    return this.terms.length > 1 ? `potential[${term}]` : 'potential';
  }

  /** The state fills little of the box, so the potential needs more digits than the state. */
  get potentialTolerance(): number {
    return Math.max(1e-12, this.run.tolerance / 100);
  }

  /** The train of a function of the potential. */
  quantized<T extends TensorTrain>(
    place: string,
    make: (options: CrossOptions) => { train: T } & Parameters<ErrorTracker['note']>[1],
    { hints = [], time }: { hints?: readonly ArrayLike<number>[]; time?: number } = {},
  ): T {
    const result = within(
      time === undefined ? place : `${place} at t = ${Number(time.toPrecision(6))}`,
      () =>
        make({
          tolerance: this.potentialTolerance,
          ...setUpControls(this.run),
          maxRank: maxPotentialRank,
          hints: [this.peak, ...hints],
        }),
    );
    return (
      result.status === 'only-zeros' ? result : this.tracker.note(`The cross of ${place}`, result)
    ).train;
  }

  private initialWave(initial: Condensate['initial'], hints: readonly ArrayLike<number>[]): Wave {
    const { grid, run } = this;
    const limits = { tolerance: Math.max(1e-14, run.tolerance / 10), maxRank: run.maxRank };
    checkList('hints', hints);
    if (typeof initial !== 'function') {
      checkField('initial', initial);
      checkSameGrid('initial.grid', initial.grid, grid);
    }
    const valueAt = (x: number[]): Complex => {
      const value = (initial as (x: number[]) => number | Complex)(x);
      return isRecord(value) ? (value as Complex) : { re: value as number, im: 0 };
    };
    const centre = grid.min.map((min, k) => (min + grid.max[k]) / 2);
    const seeds = [
      ...hints,
      centre,
      ...(hints.length > 0 ? hints : [centre]).flatMap((peak) =>
        around(Object(peak) as number[], grid),
      ),
    ];
    const result =
      typeof initial === 'function'
        ? within('initial', () =>
            quantize(valueAt, grid, { ...limits, ...setUpControls(run), hints: seeds }),
          )
        : round(promoteTrain(initial.train, 'complex128'), limits);
    const [psi, size] = this.normalized(result.train);
    if (size === 0)
      throw invalid('initial', 'a state that is not zero; for a narrow packet, give hints', 0);
    this.tracker.note('The initial state', result);
    return psi;
  }
}
