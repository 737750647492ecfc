import type { NdArray, Random } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/internal';
import type { Inverse } from './block-inverse.js';
import { Sketch } from './sketch.js';
import { type Interfaces, onBasis, type Opening, type Sweep } from './sweep.js';

/** The interfaces on both sides of a centre, one for each term. */
export interface Frame {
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
  private readonly openings: Opening[];
  protected readonly random: Random;
  private readonly sketch: Sketch;
  private readonly projected: Interfaces;
  private readonly whole: Interfaces;

  constructor(sweep: Sweep, components: number, openings: Opening[], random: Random) {
    this.sweep = sweep;
    this.components = components;
    this.openings = openings;
    this.random = random;
    // The variance of a sketch grows with the length of the train, unless its size does too.
    this.sketch = new Sketch(Math.max(32, sweep.cores.length), random);
    this.projected = sweep.follow(openings, onBasis);
    this.whole = sweep.follow(openings, this.sketch.closing);
  }

  /** The centre that solves the local problem to the given residual. */
  abstract solve(span: Span, accuracy: number): NdArray;

  /** What a change of the centre does to the residual in a frame, as (y, components · n, z). */
  abstract image(span: Span, frame: Frame, change: NdArray): NdArray;

  /** The residual in a frame, likewise. */
  abstract residual(span: Span, frame: Frame, centre: NdArray): NdArray;

  /** The inverse of the last local operator, or something like it, if the solve made one. */
  abstract get inverse(): Inverse | undefined;

  /** The size that the residual is relative to. */
  abstract get unit(): number;

  /** The residual that rounding error alone would leave. The centre must be first. */
  abstract get noise(): number;

  /** The frame of a span: on each side, the projected interfaces or the whole ones. */
  frame({ k, sites }: Span, left: 'projected' | 'whole', right = left): Frame {
    return { left: this[left].left[k], right: this[right].right[k + sites] };
  }

  /** The norm of the residual as the sketch sees it. The centre must be first. */
  estimate(): Measured {
    return { norm: this.normWith(this.whole.right[1]), exact: this.sketch.exact };
  }

  /** Notes that a pass begins, which will renew every interface. */
  beginPass(): void {
    this.sketch.exact = true;
  }

  /** The same from a fresh sketch, so many times the size. An infinite one is exact, by QR after QR. */
  measure(enlargement: number): Measured {
    const sketch = new Sketch(enlargement * this.sketch.size, this.random);
    let last: NdArray[] = [];
    for (const row of this.sweep.fromFarEnd(this.openings, sketch.closing)) last = row;
    return { norm: this.normWith(last), exact: sketch.exact };
  }

  private normWith(right: readonly NdArray[]): number {
    const frame = { left: this.whole.left[0], right };
    return norm2(this.residual({ k: 0, sites: 1 }, frame, this.sweep.cores[0]).data);
  }
}
