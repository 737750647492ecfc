// Many outputs are mixtures of the few functions that a train's last core multiplies. A variance or a
// part of one is then ‖Fw‖², for the output's column w and a small factor F that all outputs share.
import { basisMatrix, gaussRule } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { qr } from '@ranktrain/linalg';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import {
  addScaled,
  concatenate,
  identity,
  range,
  scaleAxis,
  scaled,
} from '@ranktrain/linalg/ndarray';
import {
  absorbLeft,
  absorbRight,
  contractMode,
  leftUnfolding,
  rightUnfolding,
  transformMode,
} from '@ranktrain/tt/internal';
import type { Surrogate } from '../surrogate.js';

/** The means of the functions, as a row, and a factor F of their covariance FᵀF. */
export interface Covariance {
  readonly mean: RealArray;
  readonly factor: RealArray;
}

/** Four points are exact for interactions of up to eight inputs, which few models exceed. */
const firstPoints = 4;

/** Shapley effects are complete once they hold all but this share of the variance. */
const shortfall = 1e-12;

/** The columns that make the outputs of those functions. */
export const loadingsOf = ({ bases, coefficients }: Surrogate): RealArray =>
  rightUnfolding(coefficients.cores[bases.length]);

/** ‖Fw‖² for each column w. */
export const squaresOf = (factor: RealArray, loadings: RealArray): Float64Array =>
  squaresAlong(times(factor, loadings), 1);

/** A factor with no more rows than columns. */
export const shortened = (F: RealArray): RealArray => (F.shape[0] > F.shape[1] ? qr(F).R : F);

const through = (F: RealArray, core: RealArray): RealArray =>
  shortened(leftUnfolding(absorbLeft(F, core)));

const stacked = (factors: readonly RealArray[]): RealArray => shortened(concatenate(factors, 0));

/** The factors of the parts of the variance, for independent inputs. They are exact, and sums of squares. */
export class VarianceFactors implements Covariance {
  readonly mean: RealArray;
  readonly factor: RealArray;
  /** In coordinates where the L² norm is the 2-norm: each core, its mean, and its deviation from that. */
  private readonly cores: RealArray[];
  private readonly means: RealArray[];
  private readonly deviations: RealArray[];
  /** The products of the means before each core, and each deviation times those after it. */
  private readonly before: RealArray[] = [identity(1)];
  private readonly closing: RealArray[] = [];
  /** For each core, the factor of all before it. */
  private readonly left: RealArray[];

  constructor({ bases, coefficients }: Surrogate) {
    const roots = bases.map(({ rule }) => rule.weights.map(Math.sqrt));
    this.cores = bases.map((basis, k) =>
      transformMode(
        coefficients.cores[k],
        scaleAxis(basisMatrix(basis, basis.rule.points), 0, roots[k]),
      ),
    );
    this.means = this.cores.map((core, k) => contractMode(core, roots[k]));
    this.deviations = this.cores.map((core, k) => {
      const column = { shape: [roots[k].length, 1], data: roots[k] };
      return addScaled(core, -1, transformMode(this.flat(k), column));
    });
    this.means.forEach((mean, k) => this.before.push(times(this.before[k], mean)));
    this.mean = this.before[bases.length];
    for (let k = bases.length - 1, after = identity(this.mean.shape[1]); k >= 0; k--) {
      this.closing[k] = absorbRight(this.deviations[k], after);
      after = times(this.means[k], after);
    }
    this.left = this.leftFactors(this.cores);
    this.factor = this.ofSet(range(0, bases.length), 'total');
  }

  first(k: number): RealArray {
    return through(this.before[k], this.closing[k]);
  }

  total(k: number): RealArray {
    return this.cores.slice(k + 1).reduce(through, through(this.left[k], this.deviations[k]));
  }

  /** Of input a with each later one. */
  pairs(a: number): RealArray[] {
    let open = through(this.before[a], this.deviations[a]);
    return range(a + 1, this.cores.length).map((b) => {
      const factor = through(open, this.closing[b]);
      open = times(open, this.means[b]);
      return factor;
    });
  }

  /** Terms are gathered by the first input of the set that they hold, in one pass. */
  ofSet(set: readonly number[], kind: 'first' | 'total'): RealArray {
    let without = identity(1);
    let holding: RealArray | undefined;
    for (const [k, core] of this.cores.entries()) {
      const member = set.includes(k);
      const passed = member || kind === 'total' ? core : this.flat(k);
      const parts: RealArray[] = [
        ...(holding ? [through(holding, passed)] : []),
        ...(member ? [through(without, this.deviations[k])] : []),
      ];
      holding = parts.length > 0 ? stacked(parts) : undefined;
      without = through(without, member ? this.flat(k) : passed);
    }
    return holding as RealArray;
  }

  /** Of each input's Shapley effect, by the quadrature that `shapleyEffects` explains. It pauses after each input. */
  *shapley(loadings: RealArray): Generator<void, RealArray[], unknown> {
    const d = this.cores.length;
    const sizeOf = (F: RealArray): number => squaresOf(F, loadings).reduce((a, b) => a + b);
    for (let count = firstPoints; ; count *= 2) {
      const { points, weights } = gaussRule(
        { distribution: 'uniform', min: 0, max: 1 },
        Math.min(count, Math.ceil(d / 2)),
      );
      const parts: RealArray[][] = this.cores.map(() => []);
      for (const [i, t] of points.entries()) {
        const damped = this.cores.map((core, k) =>
          addScaled(core, Math.sqrt(t) - 1, this.deviations[k]),
        );
        for (const [k, left] of this.leftFactors(damped).entries()) {
          const factor = damped.slice(k + 1).reduce(through, through(left, this.deviations[k]));
          parts[k].push(scaled(factor, Math.sqrt(weights[i])));
          yield;
        }
      }
      const factors = parts.map(stacked);
      if (2 * count >= d || sizeOf(stacked(factors)) >= (1 - shortfall) * sizeOf(this.factor))
        return factors;
    }
  }

  private flat(k: number): RealArray {
    return view(this.means[k], this.cores[k].shape.with(1, 1));
  }

  private leftFactors(cores: readonly RealArray[]): RealArray[] {
    const factors = [identity(1)];
    for (const core of cores.slice(0, -1)) factors.push(through(factors[factors.length - 1], core));
    return factors;
  }
}
