import type { NdArray, Random } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { arraySpace } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, range } from '@ranktrain/linalg/ndarray';
import type { Inverse } from '../sweep/block-inverse.js';
import { componentOf } from '../sweep/components.js';
import { Equation, type Environment, type Span } from '../sweep/equation.js';
import { applyLocal, type LocalOperator } from '../sweep/local-operator.js';
import { type AtSite, type Factor, contractCore } from '../sweep/site.js';
import { type Contraction, productContraction, Sweep } from '../sweep/sweep.js';
import { lowestLocalPairs, orthonormalGuesses } from './local.js';

/** Up to this product of its two ranks, a site's guard vector is cheap. */
const lowRankArea = 256;

/** Past that, only one site in so many has one. */
const guardSpacing = 8;

/** An eigenvalue within this many rounding errors for each mode counts as zero. */
const zeroMargin = 10;

/** Ax = λx for several orthonormal x in one block train. Its two terms are Ax and x. */
export class EigenEquation extends Equation {
  /** The Rayleigh quotient of each component. */
  values: Float64Array;
  /** Whether local solves also search for lower pairs from a random start. */
  useGuardVectors = false;
  inverse: Inverse | undefined;
  private readonly A: AtSite<Factor>;
  private readonly gain: number;

  /** All cores of `start` but the first are right-orthogonal; `gain` is the typical gain of A. */
  constructor(
    A: AtSite<Factor>,
    gain: number,
    start: readonly NdArray[],
    count: number,
    random: Random,
  ) {
    const contractions: Contraction[] = [
      productContraction(A),
      (L, _, core) => contractCore(L, core),
    ];
    super(new Sweep(start), count, contractions, random);
    this.A = A;
    this.gain = gain;
    const span = { k: 0, sites: 1 };
    const B = this.operator(span, this.environment(span, 'projected'));
    const vectors = orthonormalGuesses(this.split(start[0]), count, random);
    this.values = Float64Array.from(vectors, (v) => arraySpace().dot(v, applyLocal(B, v)).re);
    this.sweep.cores[0] = concatenate(vectors, 1);
  }

  get noise(): number {
    return Number.EPSILON * Math.max(this.gain, maxAbs(this.values)) * Math.sqrt(this.components);
  }

  /** Whether every eigenvalue is zero to rounding error, so that none can measure the residual. */
  get vanishing(): boolean {
    return maxAbs(this.values) <= zeroMargin * this.sweep.cores.length * this.noise;
  }

  get referenceNorm(): number {
    return this.vanishing ? this.gain || 1 : maxAbs(this.values);
  }

  solve(span: Span, accuracy: number): NdArray {
    const B = this.operator(span, this.environment(span, 'projected'));
    const guesses = this.split(this.sweep.centre(span.k, span.sites));
    const each = accuracy / Math.sqrt(this.components);
    // Where ranks are high the bases hold many states, so guard vectors at a few sites serve their neighbours too.
    const [r, , s] = guesses[0].shape;
    const guard = this.useGuardVectors && (r * s <= lowRankArea || span.k % guardSpacing === 0);
    const { values, vectors, inverse } = lowestLocalPairs(B, guesses, each, guard, this.random);
    this.values = values;
    this.inverse = inverse && ((centre) => concatenate(this.split(centre).map(inverse), 1));
    return concatenate(vectors, 1);
  }

  image(span: Span, environment: Environment, change: NdArray): NdArray {
    const [B, I] = [
      this.operator(span, environment),
      { left: environment.left[1], factors: [], right: environment.right[1] },
    ];
    const parts = this.split(change).map((v, c) =>
      addScaled(applyLocal(B, v), -this.values[c], applyLocal(I, v)),
    );
    return concatenate(parts, 1);
  }

  residual(span: Span, environment: Environment, centre: NdArray): NdArray {
    return this.image(span, environment, centre);
  }

  private operator({ k, sites }: Span, { left, right }: Environment): LocalOperator {
    return { left: left[0], factors: this.sweep.sites(k, sites).map(this.A), right: right[0] };
  }

  private split(centre: NdArray): NdArray[] {
    return range(0, this.components).map((c) => componentOf(centre, c, this.components));
  }
}
