import { RanktrainError } from '@ranktrain/core';
import {
  checkFinite,
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  within,
} from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';
import type { Box } from '../box/axis.js';
import { callOf, failure } from '../box/tabulate.js';

/** A product of functions of one coordinate each. */
export interface ProductTerm {
  /** @defaultValue 1 */
  readonly coefficient?: number;
  /** A function for each axis on which the term depends, by the number of the axis. */
  readonly factors?: Readonly<Record<number, (x: number) => number>>;
}

/** The system dx = f(x, t) dt + √(2D) dβ on a box, whose density obeys ρₜ = Σ Dᵢⱼ∂ᵢ∂ⱼρ − div(fρ). */
export interface NoisySystem {
  /** f: a function, which must not keep `x`, or for each component a list of terms to add. */
  readonly drift:
    ((x: number[], t: number) => ArrayLike<number>) | readonly (readonly ProductTerm[])[];
  /** D: a number, one for each axis, or a symmetric matrix. It may be singular. */
  readonly diffusion: number | readonly number[] | readonly (readonly number[])[];
  /** Wide enough for the density to vanish at its walls. */
  readonly box: Box;
  /** div f, which saves the transient solver 2d calls of the drift at each use. */
  readonly divergence?: (x: number[], t: number) => number;
  /** Promises that the drift does not depend on time, so that paths are traced only once. */
  readonly steady?: boolean;
}

/** A checked term. */
export interface Term {
  readonly coefficient: number;
  readonly factors: [axis: number, f: (x: number) => number][];
}

function termsOf(drift: readonly (readonly ProductTerm[])[], d: number): Term[][] {
  if (!Array.isArray(drift) || drift.length !== d)
    throw invalid('drift', `a function, or a list of terms for each of ${d} axes`, drift);
  return drift.map((terms: readonly ProductTerm[], i) => {
    checkList(`drift[${i}]`, terms);
    return terms.map((term, j) => {
      const place = `drift[${i}][${j}]`;
      within(place, () => checkOptions(term, ['coefficient', 'factors'], 'field'));
      if (typeof (term.factors ?? {}) !== 'object')
        throw invalid(`${place}.factors`, 'functions by axis', term.factors);
      const factors = Object.entries(term.factors ?? {}).map(([key, f]): Term['factors'][0] => {
        checkFunction(`${place}.factors[${key}]`, f);
        return [checkInteger(`the axis of ${place}.factors[${key}]`, Number(key), 0, d - 1), f];
      });
      return { coefficient: checkFinite(`${place}.coefficient`, term.coefficient ?? 1), factors };
    });
  });
}

function diffusionOf(given: NoisySystem['diffusion'], d: number): number[][] {
  const rows: unknown = typeof given === 'number' ? new Array<number>(d).fill(given) : given;
  const expected = `a number, ${d} numbers, or a ${d} × ${d} matrix`;
  if (!Array.isArray(rows) || rows.length !== d)
    throw invalid('diffusion', expected, given, 'shape-mismatch');
  const full = rows.some(Array.isArray);
  const D = rows.map((row: unknown, i) => {
    if (!full) return rows.map((_, j) => (i === j ? checkFinite(`diffusion[${i}]`, row) : 0));
    if (!Array.isArray(row) || row.length !== d)
      throw invalid(`diffusion[${i}]`, `${d} numbers`, row, 'shape-mismatch');
    return row.map((value, j) => checkFinite(`diffusion[${i}][${j}]`, value));
  });
  // The test is on the correlations, so that the units of the axes do not matter.
  const scales = D.map(
    (row, i) => Math.sqrt(Math.abs(row[i])) || Number.EPSILON * Math.sqrt(maxAbs(row)) || 1,
  );
  const C = D.map((row, i) => row.map((value, j) => value / scales[i] / scales[j]));
  if (C.some((row, i) => row.some((value, j) => Math.abs(value - C[j][i]) > 1e-12)))
    throw invalid('diffusion', 'a symmetric matrix', given);
  if (hermitianEigen({ shape: [d, d], data: Float64Array.from(C.flat()) }).values[0] < -1e-12 * d)
    throw new RanktrainError(
      'indefinite',
      'diffusion: expected no negative eigenvalue, as D is half a covariance',
    );
  return D;
}

/** The step of a difference, over the box's width: near the cube root of the rounding unit. */
const differenceStep = 1e-6;

/** A checked system, which calls the user's functions and names the point where one goes wrong. */
export class Dynamics {
  readonly d: number;
  readonly D: number[][];
  /** The drift's terms, if it came as such. */
  readonly terms: Term[][] | undefined;
  readonly steady: boolean;
  private readonly f: (x: number[], t: number) => ArrayLike<number>;
  private readonly system: NoisySystem;
  /** What the user's functions are handed. */
  private readonly given: number[];
  private readonly scratch: Float64Array[];

  /** The box must have been checked. */
  constructor(system: NoisySystem) {
    const { drift, divergence, steady = false } = system;
    const d = (this.d = system.box.length);
    if (divergence !== undefined) checkFunction('divergence', divergence);
    if (typeof steady !== 'boolean') throw invalid('steady', 'true or false', steady);
    this.D = diffusionOf(system.diffusion, d);
    const terms = (this.terms = typeof drift === 'function' ? undefined : termsOf(drift, d));
    const valueOf = ({ coefficient, factors }: Term, x: number[]): number =>
      factors.reduce((product, [k, f]) => product * f(x[k]), coefficient);
    this.f = terms
      ? (x) => terms.map((list) => list.reduce((sum, term) => sum + valueOf(term, x), 0))
      : (drift as Dynamics['f']);
    this.steady = steady || terms !== undefined;
    this.system = system;
    this.given = Array.from({ length: d }, () => 0.5);
    this.scratch = [0, 1, 2].map(() => new Float64Array(d));
  }

  /** Whether `x` lies in the box. */
  holds(x: Float64Array): boolean {
    const { box } = this.system;
    for (let k = 0; k < this.d; k++) if (!(x[k] >= box[k][0] && x[k] <= box[k][1])) return false;
    return true;
  }

  /** Writes f(x, t) into `out`. Outside the box the drift need not be defined, and NaN passes. */
  drift(x: Float64Array, t: number, out: Float64Array): void {
    const { d } = this;
    const value = this.call('drift', this.f, x, t) as ArrayLike<unknown> | undefined;
    if (value?.length !== d) {
      if (!this.holds(x)) return void out.fill(NaN);
      throw invalid(callOf('drift', x, t), `a list of ${d} numbers`, value, 'shape-mismatch');
    }
    for (let k = 0; k < d; k++) {
      const entry = value[k];
      out[k] = typeof entry === 'number' ? entry : NaN;
      if (out[k] - out[k] !== 0 && this.holds(x))
        throw invalid(callOf('drift', x, t), `${d} finite numbers`, value, 'not-finite');
    }
  }

  /** div f at (x, t). */
  divergence(x: Float64Array, t: number): number {
    const { divergence } = this.system;
    if (!divergence) return this.divergenceByDifferences(x, t);
    const value = this.call('divergence', divergence, x, t);
    if (typeof value === 'number' && value - value === 0) return value;
    if (!this.holds(x)) return NaN;
    throw invalid(callOf('divergence', x, t), 'a finite number', value, 'not-finite');
  }

  /** Central differences, or one-sided ones at a wall. */
  divergenceByDifferences(x: Float64Array, t: number): number {
    const [y, ahead, behind] = this.scratch;
    y.set(x);
    let sum = 0;
    for (let k = 0; k < this.d; k++) {
      const [min, max] = this.system.box[k];
      const h = differenceStep * (max - min);
      const high = (y[k] = x[k] <= max ? Math.min(max, x[k] + h) : x[k] + h);
      this.drift(y, t, ahead);
      const low = (y[k] = x[k] >= min ? Math.max(min, x[k] - h) : x[k] - h);
      this.drift(y, t, behind);
      y[k] = x[k];
      sum += (ahead[k] - behind[k]) / (high - low);
    }
    return sum;
  }

  private call(
    name: string,
    f: (x: number[], t: number) => unknown,
    x: Float64Array,
    t: number,
  ): unknown {
    const { given } = this;
    for (let k = 0; k < this.d; k++) given[k] = x[k];
    try {
      return f(given, t);
    } catch (cause) {
      if (!this.holds(x)) return undefined;
      throw failure(callOf(name, x, t), cause);
    }
  }
}

/** The fields of a system, for `checkOptions`. Both solvers take `initial`, so that one object serves both. */
export const systemFields = ['drift', 'diffusion', 'box', 'divergence', 'steady', 'initial'];
