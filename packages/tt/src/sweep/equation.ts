import type { NdArray, Random } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import type { Inverse } from './block-inverse.js';
import { Sketch } from './sketch.js';
import { type Interfaces, galerkinProjection, type Contraction, type Sweep } from './sweep.js';

/** Rows of a sketch: at each site, a squared norm then has a standard error of at most a quarter. */
const leastSketchSize = 32;

/** The interfaces on both sides of a centre, one for each term. */
export interface Environment {
  readonly left: readonly NdArray[];
  readonly right: readonly NdArray[];
}

/** The positions that a centre covers. */
export interface Span {
  readonly k: number;
  readonly sites: number;
}

/** The norm of a residual. */
export interface Measured {
  readonly norm: number;
  readonly exact: boolean;
}

/**
 * An equation for the train of a sweep, whose residual is a sum of terms. It keeps two sets of
 * interfaces. The projected ones give the local problems. The others carry the terms themselves,
 * reduced by a sketch, and so give the whole residual from any position.
 */
export abstract class Equation {
  readonly sweep: Sweep;
  /** How many trains share the sweep's bases. */
  readonly components: number;
  private readonly contractions: Contraction[];
  protected readonly random: Random;
  private readonly sketch: Sketch;
  private readonly projected: Interfaces;
  private readonly sketched: Interfaces;

  constructor(sweep: Sweep, components: number, contractions: Contraction[], random: Random) {
    this.sweep = sweep;
    this.components = components;
    this.contractions = contractions;
    this.random = random;
    // The variance of a sketch grows with the length of the train, unless its size does too.
    this.sketch = new Sketch(Math.max(leastSketchSize, sweep.cores.length), random);
    this.projected = sweep.trackInterfaces(contractions, galerkinProjection);
    this.sketched = sweep.trackInterfaces(contractions, this.sketch.reduction);
  }

  /** The centre that solves the local problem to the given residual. */
  abstract solve(span: Span, accuracy: number): NdArray;

  /** What a change of the centre does to the residual in an environment, as (y, components · n, z). */
  abstract image(span: Span, environment: Environment, change: NdArray): NdArray;

  /** The residual in an environment, likewise. */
  abstract residual(span: Span, environment: Environment, centre: NdArray): NdArray;

  /** The inverse of the last local operator, or something like it, if the solve made one. */
  abstract get inverse(): Inverse | undefined;

  /** The size that the residual is relative to. */
  abstract get referenceNorm(): number;

  /** The residual that rounding error alone would leave. The centre must be first. */
  abstract get noise(): number;

  /** The environment of a span: on each side, the projected interfaces or the sketched ones. */
  environment({ k, sites }: Span, left: 'projected' | 'sketched', right = left): Environment {
    return { left: this[left].left[k], right: this[right].right[k + sites] };
  }

  /** The norm of the residual as the sketch sees it. The centre must be first. */
  estimate(): Measured {
    return { norm: this.normWith(this.sketched.right[1]), exact: this.sketch.exact };
  }

  /** Notes that a pass begins, which will renew every interface. */
  beginPass(): void {
    this.sketch.exact = true;
  }

  /** The same from a fresh sketch, so many times the size. An infinite one is exact, by QR after QR. */
  measure(enlargement: number): Measured {
    const sketch = new Sketch(enlargement * this.sketch.size, this.random);
    let last: NdArray[] = [];
    for (const row of this.sweep.fromFarEnd(this.contractions, sketch.reduction)) last = row;
    return { norm: this.normWith(last), exact: sketch.exact };
  }

  private normWith(right: readonly NdArray[]): number {
    const environment = { left: this.sketched.left[0], right };
    return norm2(this.residual({ k: 0, sites: 1 }, environment, this.sweep.cores[0]).data);
  }
}
