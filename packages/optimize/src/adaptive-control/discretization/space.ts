import { allocate } from '@ranktrain/core/ndarray';
import { transferMatrix } from '@ranktrain/fem';
import { times } from '@ranktrain/linalg/internal';
import { identity, scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { add, operatorFromTerms, type RealOperator, type RealTrain } from '@ranktrain/tt';
import { contractMode } from '@ranktrain/tt/internal';
import type { Term } from '../../random-data/separable.js';
import { inner } from '../../common/vectors.js';
import type { Model } from '../problem.js';
import { type Multiplier, multiplierOf, resampling, rootsOf } from './axis.js';
import type { Elements } from './elements.js';
import { type Positivity, positivityOf } from './positivity.js';
import {
  type Chain,
  chainOf,
  mapSpace,
  mapVariables,
  normFromGram,
  spatialOf,
  trainOf,
} from './trains.js';

/** Linear elements times polynomials. Its functions are trains over the interior vertices and the Gauss points. */
export class TensorSpace {
  /** For each variable, the coefficients of the constant 1. */
  readonly roots: Float64Array[];
  private readonly known = new Map<Term, Map<number, Multiplier>>();
  private galerkin?: RealOperator;
  private least?: Positivity;

  /** @param points - The Gauss points of each variable: one more than its degree. */
  constructor(
    readonly model: Model,
    readonly elements: Elements,
    readonly points: readonly number[],
  ) {
    this.roots = model.laws.map((law, k) => rootsOf(law, points[k]));
  }

  /** Multiplication by each factor of a term. */
  multipliers(term: Term): Map<number, Multiplier> {
    const made =
      this.known.get(term) ??
      new Map(
        [...term.factors].map(([k, g]) => [k, multiplierOf(this.model.laws[k], this.points[k], g)]),
      );
    this.known.set(term, made);
    return made;
  }

  /** The Galerkin operator of −∇·κ∇. */
  get operator(): RealOperator {
    const terms = (): Parameters<typeof operatorFromTerms<'float64'>>[1] =>
      this.model.coefficient.map((term, t) => ({
        factors: {
          0: this.elements.stiffness[t],
          ...Object.fromEntries(
            [...this.multipliers(term)].map(([k, { inside }]) => [k + 1, inside]),
          ),
        },
      }));
    return (this.galerkin ??= operatorFromTerms(
      [this.elements.interior.length, ...this.points],
      terms(),
    ));
  }

  get positivity(): Positivity {
    return (this.least ??= positivityOf(this.model, this.elements, this.points));
  }

  get degrees(): number[] {
    return this.points.map((d) => d - 1);
  }

  get zero(): RealTrain {
    return this.certain(new Float64Array(this.elements.interior.length));
  }

  /** The chain of the constant 1. */
  get one(): Chain {
    return this.roots.map((data) => ({ shape: [1, data.length, 1], data }));
  }

  /** The train of values that do not depend on the variables. */
  certain(values: Float64Array): RealTrain {
    return trainOf({ shape: [values.length, 1], data: values }, this.one);
  }

  /** The projected factors of some terms, times `sign`, with the terms along mode 0. */
  factorTrain(terms: readonly Term[], sign: number): RealTrain {
    return terms
      .map((term, t) => {
        const unit = allocate([terms.length]).data.fill(sign, t, t + 1);
        return mapVariables(this.certain(unit), (k) => this.multipliers(term).get(k)?.inside);
      })
      .reduce((sum, x) => add(sum, x));
  }

  /** The mean of a train. */
  mean(x: RealTrain): Float64Array {
    const weights = chainOf(x).reduceRight(
      (v, core, k) => times(contractMode(core, this.roots[k]), v),
      identity(1),
    );
    return times(spatialOf(x), weights).data;
  }

  /** The norms of x and of x − E[x], for a symmetric matrix in space. */
  norms(x: RealTrain, A = this.elements.referenceMatrix): { norm: number; fluctuation: number } {
    const [U, mean] = [spatialOf(x), this.mean(x)];
    const norm = normFromGram(times(U, sparse.multiply(A, U), 'transpose'), chainOf(x));
    const certain = this.points.every((d) => d === 1);
    return {
      norm,
      fluctuation: certain
        ? 0
        : Math.sqrt(Math.max(0, norm ** 2 - inner(mean, sparse.multiply(A, mean)))),
    };
  }

  /** x times a power of the lumped mass's root. With 1, its 2-norm is the L² norm. */
  byMass(x: RealTrain, power: 1 | -1): RealTrain {
    const roots = this.elements.lumped.map((m) => (power === 1 ? Math.sqrt(m) : 1 / Math.sqrt(m)));
    return mapSpace(x, (U) => scaleAxis(U, 0, roots));
  }

  /** x times a power of the Gauss weights' roots. With −1, its entries are plain values. */
  byWeights(x: RealTrain, power: 1 | -1): RealTrain {
    return trainOf(
      spatialOf(x),
      chainOf(x).map((core, k) =>
        scaleAxis(
          core,
          1,
          this.roots[k].map((root) => root ** power),
        ),
      ),
    );
  }

  /** The map that carries functions over from another space. */
  from({ elements, points }: TensorSpace): (x: RealTrain) => RealTrain {
    const T =
      elements !== this.elements &&
      sparse.submatrix(
        transferMatrix(elements.space, this.elements.space),
        this.elements.interior,
        elements.interior,
      );
    if (!T && points.every((d, k) => d === this.points[k])) return (x) => x;
    return (x) =>
      mapVariables(T ? mapSpace(x, (U) => sparse.multiply(T, U)) : x, (k) =>
        points[k] === this.points[k]
          ? undefined
          : resampling(this.model.laws[k], points[k], this.points[k]),
      );
  }
}
