import type { NdArray, Random } from '@ranktrain/core';
import { norm2, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import type { Inverse } from '../sweep/block-inverse.js';
import { Equation, type Environment, type Span } from '../sweep/equation.js';
import { applyLocal, type LocalOperator } from '../sweep/local-operator.js';
import { type AtSite, contractCore, trainSites } from '../sweep/site.js';
import { type Contraction, productContraction, Sweep } from '../sweep/sweep.js';
import type { LocalSolver } from './local.js';
import type { PreparedMatrix, PreparedVector } from './system.js';

/** Ax = b. Its two terms are Ax and b. */
export class LinearEquation extends Equation {
  readonly referenceNorm: number;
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
    contraction = productContraction(A.passing),
  ) {
    const passing = trainSites(b.passing);
    const contractions: Contraction[] = [contraction, (L, site) => contractCore(L, passing(site))];
    super(new Sweep(start), A.components, contractions, random);
    this.A = A;
    this.b = { passing, central: b.central === b.passing ? passing : trainSites(b.central) };
    this.referenceNorm = b.norm;
    this.local = local;
  }

  get inverse(): Inverse | undefined {
    return this.local.inverse;
  }

  get noise(): number {
    return Number.EPSILON * (this.referenceNorm + this.A.gain * norm2(this.sweep.cores[0].data));
  }

  solve(span: Span, accuracy: number): NdArray {
    const environment = this.environment(span, 'projected');
    const guess = this.sweep.centre(span.k, span.sites);
    return this.local.solve(
      this.operator(span, environment),
      this.load(span, environment),
      guess,
      accuracy,
    );
  }

  image(span: Span, environment: Environment, change: NdArray): NdArray {
    return applyLocal(this.operator(span, environment), change);
  }

  residual(span: Span, environment: Environment, centre: NdArray): NdArray {
    return addScaled(this.load(span, environment), -1, this.image(span, environment, centre));
  }

  private operator({ k, sites }: Span, { left, right }: Environment): LocalOperator {
    const factors = this.sweep
      .sites(k, sites)
      .map((site, j) => (j === 0 ? this.A.central : this.A.passing)(site));
    return { left: left[0], factors, right: right[0] };
  }

  /** The right-hand side in an environment. */
  private load({ k, sites }: Span, { left, right }: Environment): NdArray {
    const open = this.sweep.sites(k, sites).reduce((L, site, j) => {
      const core = (j === 0 ? this.b.central : this.b.passing)(site);
      return view(contractCore(L, core), [-1, core.shape[2]]);
    }, left[1]);
    return view(times(open, right[1], 'plain', 'transpose'), [
      left[1].shape[0],
      -1,
      right[1].shape[0],
    ]);
  }
}
