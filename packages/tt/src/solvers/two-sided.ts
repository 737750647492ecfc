// AMEn on R⁻ᴴAR⁻¹, where R acts on mode 0 alone. Residuals and truncations are then measured in the
// norms of RᴴR, and where that is like A, no local problem needs a preconditioner of its own.
import { createRandom, type NdArray, type Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { norm2, view } from '@ranktrain/core/ndarray';
import { arraySpace, refine, solverOf } from '@ranktrain/linalg/internal';
import { addScaled, permuteAxes } from '@ranktrain/linalg/ndarray';
import { norm, orthogonalize } from '../algebra/orthogonalize.js';
import { assemble, type RealTrain } from '../format/train.js';
import type { RealOperator } from '../operators/operator.js';
import { alternate } from '../sweep/alternate.js';
import type { Environment, Span } from '../sweep/equation.js';
import { operatorSites } from '../sweep/site.js';
import { type Contraction, productContraction } from '../sweep/sweep.js';
import { LinearEquation } from './linear-equation.js';
import { LocalSolver } from './local.js';

/** Stands for the norm of R⁻ᴴAR⁻¹, which is of order 1, in the estimate of rounding error. */
const preconditionedGain = 10;

/** The most CG steps in a local solve; a good R needs far fewer. */
const mostLocalSteps = 500;

/** R⁻¹ and R⁻ᴴ, on the columns of a matrix. */
export interface Sides {
  readonly right: (X: NdArray) => NdArray;
  readonly left: (X: NdArray) => NdArray;
}

/** `map` along the mode of a core. */
function alongMode(core: NdArray, map: Sides['left']): NdArray {
  const [r, n, s] = core.shape;
  if (r === 1) return view(map(view(core, [n, s])), core.shape);
  return permuteAxes(view(map(view(permuteAxes(core, [1, 0, 2]), [n, -1])), [n, r, s]), [1, 0, 2]);
}

class TwoSidedEquation extends LinearEquation {
  /** Whether a local problem has shown negative curvature. */
  indefinite = false;
  private readonly sides: Sides;

  constructor(A: RealOperator, sides: Sides, b: RealTrain, start: RealTrain, seed: number) {
    const sites = operatorSites(A.cores);
    const plain = productContraction(sites);
    const contraction: Contraction = (L, site, core) => {
      if (site.mode > 0) return plain(L, site, core);
      const opened = plain(L, site, alongMode(core, sides.right));
      return view(
        alongMode(view(opened, [L.shape[0], core.shape[1], -1]), sides.left),
        opened.shape,
      );
    };
    super(
      {
        components: 1,
        exponent: 0,
        operator: A,
        passing: sites,
        central: sites,
        gain: preconditionedGain,
        hermitian: true,
      },
      { exponent: 0, norm: norm(b), passing: b.cores, central: b.cores },
      orthogonalize(start, 0).cores,
      new LocalSolver({}, true),
      createRandom(seed, 'residual'),
      contraction,
    );
    this.sides = sides;
  }

  override image(span: Span, environment: Environment, change: NdArray): NdArray {
    if (this.sweep.sites(span.k)[0].mode > 0) return super.image(span, environment, change);
    return alongMode(
      super.image(span, environment, alongMode(change, this.sides.right)),
      this.sides.left,
    );
  }

  override solve(span: Span, accuracy: number): NdArray {
    const [environment, guess] = [this.environment(span, 'projected'), this.sweep.centre(span.k)];
    const r = this.residual(span, environment, guess);
    const tolerance = (0.5 * accuracy) / norm2(r.data);
    if (!(tolerance < 1)) return guess;
    const apply = (v: NdArray): NdArray => this.image(span, environment, v);
    const system = { space: arraySpace(), apply, precondition: (v: NdArray) => v, b: r };
    const { solution, status } = refine(
      system,
      solverOf('cg'),
      new Run({}, { tolerance, maxIterations: mostLocalSteps }),
    );
    this.indefinite ||= status === 'indefinite';
    return addScaled(guess, 1, solution);
  }
}

/**
 * Solves R⁻ᴴAR⁻¹x = b for a positive definite A and a b that is not zero. Residuals come from a
 * sketch, so this suits a caller that measures its own, such as Newton's method.
 */
export function solveTwoSided(
  A: RealOperator,
  sides: Sides,
  b: RealTrain,
  start: RealTrain,
  run: Run,
): { solution: RealTrain; status: Status } {
  const equation = new TwoSidedEquation(A, sides, b, start, run.seed);
  let best = { cores: equation.sweep.train, error: Infinity };
  const reason = alternate(equation, 'amen', run, {
    forcePass: true,
    exactResidual: () => equation.estimate().norm / equation.referenceNorm,
    onIterate(error, _, swept) {
      if (swept && (error < best.error || error <= run.tolerance))
        best = { cores: equation.sweep.train, error };
    },
  });
  const status = reason === 'noise' ? 'stalled' : reason;
  return {
    solution: assemble(best.cores) as RealTrain,
    status: equation.indefinite ? 'indefinite' : status,
  };
}
