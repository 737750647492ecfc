import { createRandom } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  within,
} from '@ranktrain/core/authoring';
import type { Box } from '../box/axis.js';
import { callOf, failure } from '../box/tabulate.js';
import { type Boundary, type Ends, endsOf } from './boundaries.js';
import { checkSemidefinite, diffusionOf, isDiagonal, type NoiseMatrix, rowsOf } from './noise.js';

/** A product of functions of one coordinate each. */
export interface ProductTerm {
  /** @defaultValue 1 */
  readonly coefficient?: number;
  /** A function for each axis on which the term depends, by the number of the axis. */
  readonly factors?: Readonly<Record<number, (x: number) => number>>;
}

/** The system dx = f dt + σ dβ on a box. With D = ½σσᵀ, in Itô's sense its density obeys ρₜ = Σ ∂ᵢ∂ⱼ(Dᵢⱼρ) − div(fρ). */
export interface NoisySystem {
  /** f: a function, which must not keep `x`, or for each component a list of terms to add. */
  readonly drift:
    ((x: number[], t: number) => ArrayLike<number>) | readonly (readonly ProductTerm[])[];
  /** D: a number, one for each axis, or a symmetric matrix, or a function that gives one. It may be singular. */
  readonly diffusion?: NoiseMatrix | ((x: number[], t: number) => NoiseMatrix);
  /** σ, in place of `diffusion`. A matrix has a row for each axis, and a column for each source of noise. */
  readonly noise?: NoiseMatrix | ((x: number[], t: number) => NoiseMatrix);
  /** How noise that depends on the state is read. Stratonovich's needs `noise`, or a diagonal `diffusion`. @defaultValue 'ito' */
  readonly calculus?: 'ito' | 'stratonovich';
  /** For all axes, or for each. @defaultValue 'absorbing' */
  readonly boundaries?: Boundary | readonly Boundary[];
  /** Wide enough for the density to vanish at absorbing walls, unless mass is meant to leave. */
  readonly box: Box;
  /** div f, which saves the transient solver 2d calls of the drift at each use. */
  readonly divergence?: (x: number[], t: number) => number;
  /** Promises that drift and noise do not depend on time, so that they are sampled only once. */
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

/** The step of a difference, over the box's width: near the cube root of the rounding unit. */
const differenceStep = 1e-6;

/** Points at which a noise function is sampled for its typical size, and on each wall. */
const noiseSamples = 32;
/** On a wall, a diffusion below this share of the typical one is zero but for rounding. */
const vanishing = 1e-14;

/** A checked system, which calls the user's functions and names the point where one goes wrong. */
export class Dynamics {
  readonly d: number;
  /** The diffusion, or its mean over some points if it is a function. */
  readonly D: number[][];
  /** Whether the diffusion is a constant. */
  readonly uniformNoise: boolean;
  readonly ends: Ends[];
  /** Whether the system is beyond the published schemes, which need a constant D and absorbing walls. */
  readonly general: boolean;
  /** The drift's terms, if it came as such. */
  readonly terms: Term[][] | undefined;
  readonly steady: boolean;
  private readonly f: (x: number[], t: number) => ArrayLike<number>;
  private readonly system: NoisySystem;
  private readonly span: readonly number[];
  private readonly stratonovich: boolean;
  /** Whether any value of the noise so far was a matrix. */
  private coupled = false;
  /** What the user's functions are handed. */
  private readonly given: number[];
  private readonly scratch: Float64Array[];

  /** The box must have been checked. `span` holds the first and last time. */
  constructor(system: NoisySystem, span: readonly number[] = [0, 0]) {
    const { drift, diffusion, noise, divergence, steady = false } = system;
    const d = (this.d = system.box.length);
    if (divergence !== undefined) checkFunction('divergence', divergence);
    if (typeof steady !== 'boolean') throw invalid('steady', 'true or false', steady);
    if (diffusion !== undefined && noise !== undefined)
      throw invalid('noise', 'nothing, as diffusion is given and they say the same', noise);
    const calculus = checkChoice('calculus', system.calculus ?? 'ito', ['ito', 'stratonovich']);
    this.uniformNoise = typeof (noise ?? diffusion) !== 'function';
    this.stratonovich = calculus === 'stratonovich' && !this.uniformNoise;
    this.ends = endsOf(system.boundaries ?? 'absorbing', d);
    this.general = !this.uniformNoise || this.ends.flat().some((end) => end !== 'absorbing');
    const terms = (this.terms = typeof drift === 'function' ? undefined : termsOf(drift, d));
    const valueOf = ({ coefficient, factors }: Term, x: number[]): number =>
      factors.reduce((product, [k, f]) => product * f(x[k]), coefficient);
    this.f = terms
      ? (x) => terms.map((list) => list.reduce((sum, term) => sum + valueOf(term, x), 0))
      : (drift as Dynamics['f']);
    this.steady = steady || (terms !== undefined && this.uniformNoise);
    [this.system, this.span] = [system, span];
    this.given = Array.from({ length: d }, () => 0.5);
    this.scratch = [0, 1, 2].map(() => new Float64Array(d));
    const samples = this.probes().map(([x, t]) => this.diffusion(x, t));
    this.D = samples[0].map((row, i) =>
      row.map((_, j) => samples.reduce((sum, D) => sum + D[i][j], 0) / samples.length),
    );
  }

  /** D at (x, t). */
  diffusion(x: Float64Array, t: number): number[][] {
    const rows = this.noiseAsGiven(x, t);
    return this.system.noise === undefined ? rows : diffusionOf(rows);
  }

  /** Whether Dᵢⱼ may be other than zero, by what has been seen of it. */
  hasEntry(i: number, j: number): boolean {
    return this.uniformNoise ? this.D[i][j] !== 0 : i === j || this.coupled;
  }

  /** Whether noise carries paths across the wall of axis k, at its min (0) or max (1). */
  crossesWall(k: number, side: number): boolean {
    const wall = this.system.box[k][side];
    return this.probes().some(
      ([x, t]) => this.diffusion(x.with(k, wall), t)[k][k] > vanishing * this.D[k][k],
    );
  }

  /** Writes the drift of the same system in Itô's sense: for Stratonovich's, fᵢ + ½ Σ σⱼₗ ∂ⱼσᵢₗ. */
  itoDrift(x: Float64Array, t: number, out: Float64Array): void {
    this.drift(x, t, out);
    for (let j = 0; this.stratonovich && j < this.d; j++) {
      const [min, max] = this.system.box[j];
      const h = differenceStep * (max - min);
      const [low, high] = [Math.max(min, x[j] - h), Math.min(max, x[j] + h)];
      const [a, b] = [low, high].map((value) => this.amplitude(x.with(j, value), t));
      // The mean of both ends keeps the product right where σ is a square root that vanishes.
      for (let i = 0; i < this.d; i++)
        for (let l = 0; l < a[i].length; l++)
          out[i] += ((a[j][l] + b[j][l]) * (b[i][l] - a[i][l])) / (4 * (high - low));
    }
  }

  /** Puts `x` back through periodic ends, and onto reflecting walls. */
  confine(x: Float64Array): void {
    this.ends.forEach(([low, high], k) => {
      const [min, max] = this.system.box[k];
      if (low === 'periodic') x[k] -= (max - min) * Math.floor((x[k] - min) / (max - min));
      if (low !== 'absorbing') x[k] = Math.max(min, x[k]);
      if (high !== 'absorbing') x[k] = Math.min(max, x[k]);
    });
  }

  /** The error for a drift or a noise that differs at x between two times, if one does. */
  changeBetween(x: Float64Array, from: number, t: number, why: string): Error | undefined {
    const [f, g] = this.scratch;
    this.drift(x, from, f);
    this.drift(x, t, g);
    const expected = `its value at t = ${from}, as ${why}`;
    if (f.some((value, k) => value !== g[k])) return invalid(callOf('drift', x, t), expected, g);
    const [before, after] = [from, t].map((time) => this.noiseAsGiven(x, time).flat());
    if (before.every((value, k) => value === after[k])) return undefined;
    return invalid(callOf(this.noiseName, x, t), expected, after);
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

  private get noiseName(): string {
    return this.system.noise === undefined ? 'diffusion' : 'noise';
  }

  /** Seeded points of the box, with times of the span. */
  private probes(): [Float64Array, number][] {
    const [random, { box }] = [createRandom(1, 'noise'), this.system];
    const among = ([low, high]: readonly number[]): number => low + (high - low) * random.uniform();
    return Array.from({ length: this.uniformNoise ? 1 : noiseSamples }, () => [
      Float64Array.from(box, among),
      among(this.span),
    ]);
  }

  /** The checked rows of D or of σ, whichever the user gave. */
  private noiseAsGiven(x: Float64Array, t: number): number[][] {
    const [name, given] = [this.noiseName, this.system.noise ?? this.system.diffusion];
    const value = typeof given === 'function' ? this.call(name, given, x, t) : given;
    const place = (): string => (this.uniformNoise ? name : callOf(name, x, t));
    const rows = rowsOf(place, value, this.d, name === 'diffusion');
    this.coupled ||= Array.isArray(value) && Array.isArray(value[0]);
    if (name === 'diffusion') checkSemidefinite(place, rows);
    return rows;
  }

  /** σ at (x, t). A diagonal D stands for one source of noise on each axis. */
  private amplitude(x: Float64Array, t: number): number[][] {
    const rows = this.noiseAsGiven(x, t);
    if (this.system.noise !== undefined) return rows;
    if (isDiagonal(rows)) return rows.map((row) => row.map((value) => Math.sqrt(2 * value)));
    throw invalid(
      callOf('diffusion', x, t),
      "a diagonal matrix, as no other settles Stratonovich's sense; give σ as noise instead",
      rows,
    );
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
export const systemFields = [
  'drift',
  'diffusion',
  'noise',
  'calculus',
  'boundaries',
  'box',
  'divergence',
  'steady',
  'initial',
];
