import type { NdArray, Random } from '@ranktrain/core';
import { norm2, view } from '@ranktrain/core/internal';
import { addScaled, times } from '@ranktrain/linalg/internal';
import type { Inverse } from '../sweep/block-inverse.js';
import { Equation, type Frame, type Span } from '../sweep/equation.js';
import { applyLocal, type LocalOperator } from '../sweep/local-operator.js';
import { type AtSite, through, trainSites } from '../sweep/site.js';
import { type Opening, productOpening, Sweep } from '../sweep/sweep.js';
import type { LocalSolver } from './local.js';
import type { PreparedMatrix, PreparedVector } from './system.js';

/** Ax = b. Its two terms are Ax and b. */
export class LinearEquation extends Equation {
  readonly unit: number;
  private readonly A: PreparedMatrix;
  private readonly b: Record<'passing' | 'central', AtSite<NdArray>>;
  private readonly local: LocalSolver;

  /** All cores of `start` but the first are right-orthogonal. */
  constructor(
    A: PreparedMatrix,
    b: PreparedVector,
    start: readonly NdArray[],
    local: LocalSolver,
    random: Random,
    opening = productOpening(A.passing),
  ) {
    const passing = trainSites(b.passing);
    const openings: Opening[] = [opening, (L, site) => through(L, passing(site))];
    super(new Sweep(start), A.components, openings, random);
    this.A = A;
    this.b = { passing, central: b.central === b.passing ? passing : trainSites(b.central) };
    this.unit = b.norm;
    this.local = local;
  }

  get inverse(): Inverse | undefined {
    return this.local.inverse;
  }

  get noise(): number {
    return Number.EPSILON * (this.unit + this.A.gain * norm2(this.sweep.cores[0].data));
  }

  solve(span: Span, accuracy: number): NdArray {
    const frame = this.frame(span, 'projected');
    const guess = this.sweep.centre(span.k, span.sites);
    return this.local.solve(this.operator(span, frame), this.load(span, frame), guess, accuracy);
  }

  image(span: Span, frame: Frame, change: NdArray): NdArray {
    return applyLocal(this.operator(span, frame), change);
  }

  residual(span: Span, frame: Frame, centre: NdArray): NdArray {
    return addScaled(this.load(span, frame), -1, this.image(span, frame, centre));
  }

  private operator({ k, sites }: Span, { left, right }: Frame): LocalOperator {
    const factors = this.sweep
      .sites(k, sites)
      .map((site, j) => (j === 0 ? this.A.central : this.A.passing)(site));
    return { left: left[0], factors, right: right[0] };
  }

  /** The right-hand side in a frame. */
  private load({ k, sites }: Span, { left, right }: Frame): NdArray {
    const open = this.sweep.sites(k, sites).reduce((L, site, j) => {
      const core = (j === 0 ? this.b.central : this.b.passing)(site);
      return view(through(L, core), [-1, core.shape[2]]);
    }, left[1]);
    return view(times(open, right[1], 'plain', 'transpose'), [
      left[1].shape[0],
      -1,
      right[1].shape[0],
    ]);
  }
}
