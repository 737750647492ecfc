// The posterior as the transport sees it. It remembers what a result needs of the points that it was asked for.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Budget } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { chartOf, Density, type SumOfSquares } from '@ranktrain/sampling/internal';
import type { Forward } from './model/runs.js';
import type { Problem } from './problem.js';

/** A point of the unknowns, with the model's values there. */
export interface Evaluated {
  readonly x: Float64Array;
  readonly values: Float64Array;
  readonly logLikelihood: number;
}

/** The model's values that are held at once, which bounds the working memory. */
const mostHeld = 2 ** 21;
/** Points recur only within a step of a search or a fibre of a train, so few need be remembered. */
const mostRemembered = 1024;

export class PosteriorDensity extends Density {
  override readonly squares: SumOfSquares;
  /** The point of highest posterior density so far. */
  best: (Evaluated & { readonly log: number }) | undefined;
  /** The least sum of squared residuals so far. */
  leastMisfit = Infinity;
  /** Told of each point, in order. */
  listener: ((point: Evaluated) => void) | undefined;
  /** Counts the distinct points of the model. */
  readonly budget: Budget;
  private readonly problem: Problem;
  private readonly forward: Forward;
  private readonly doubts: Float64Array | undefined;
  private readonly logPriors: ((x: number) => number)[];
  /** The model's values by point, if points can differ in the noise alone or fall on one discrete value. */
  private readonly known: Map<string, Float64Array> | undefined;

  /** @param doubts - For each of the model's values, an error that counts as further noise. */
  constructor(problem: Problem, forward: Forward, budget: Budget, doubts?: Float64Array) {
    const { unknowns, misfit } = problem;
    const { priors, modelled } = unknowns;
    super(priors, unknowns.dependence);
    [this.problem, this.forward, this.budget, this.doubts] = [problem, forward, budget, doubts];
    this.logPriors = priors.map((law) => chartOf(law).logDensity);
    this.known =
      modelled < priors.length || priors.some(({ atoms }) => atoms) ? new Map() : undefined;
    this.squares = {
      count: misfit.count,
      terms: (points) => this.terms(points),
      whiten: unknowns.whiten,
    };
  }

  get evaluations(): number {
    return this.budget.evaluations;
  }

  *ask(points: Float64Array): Algorithm<Float64Array> {
    const terms = new Float64Array(2 * this.problem.misfit.count);
    return yield* this.evaluate(points, () => terms);
  }

  private *terms(points: Float64Array): Algorithm<RealArray> {
    const width = 2 * this.problem.misfit.count;
    const rows = allocate([points.length / this.dimension, width]);
    yield* this.evaluate(points, (p) => rows.data.subarray(p * width, (p + 1) * width));
    return rows;
  }

  /** The log-likelihoods, with the terms of point p written to `termsOf(p)`. */
  private *evaluate(
    points: Float64Array,
    termsOf: (p: number) => Float64Array,
  ): Algorithm<Float64Array> {
    const { dimension: d, problem, doubts } = this;
    const { misfit, sites } = problem;
    const logs = new Float64Array(points.length / d);
    const size = Math.ceil(mostHeld / sites.count);
    for (let first = 0; first < logs.length; first += size) {
      const xs = range(first, Math.min(logs.length, first + size)).map((p) =>
        points.subarray(p * d, (p + 1) * d),
      );
      const rows = yield* this.valuesAt(xs);
      xs.forEach((x, i) => {
        const terms = termsOf(first + i);
        const logLikelihood = (logs[first + i] = misfit.terms(x, rows[i], terms, doubts));
        this.note({ x, values: rows[i], logLikelihood }, terms);
      });
    }
    return logs;
  }

  private note(point: Evaluated, terms: Float64Array): void {
    const { x, logLikelihood } = point;
    this.listener?.(point);
    if (logLikelihood === -Infinity) return;
    let squares = 0;
    for (let i = 0; 2 * i < terms.length; i++) squares += terms[i] ** 2;
    this.leastMisfit = Math.min(this.leastMisfit, squares);
    const log = this.logPriors.reduce(
      (sum, logPrior, k) => sum + logPrior(x[k]),
      logLikelihood + (this.logPrior?.(x) ?? 0),
    );
    if (log > (this.best?.log ?? -Infinity)) this.best = { ...point, x: x.slice(), log };
  }

  private *valuesAt(xs: readonly Float64Array[]): Algorithm<Float64Array[]> {
    const { known, forward, budget } = this;
    const { unknowns, measuredSettings } = this.problem;
    function* run(points: readonly Float64Array[]): Algorithm<Float64Array[]> {
      budget.admit(points.length);
      budget.evaluations += points.length;
      return yield* forward.values(points, measuredSettings);
    }
    if (!known) return yield* run(xs);
    const leading = xs.map((x) => x.subarray(0, unknowns.modelled));
    const keys = leading.map((x) => x.join());
    const fresh = new Map(
      keys.flatMap((key, i) => (known.has(key) ? [] : [[key, leading[i]] as const])),
    );
    const found = yield* run([...fresh.values()]);
    [...fresh.keys()].forEach((key, i) => known.set(key, found[i]));
    const rows = keys.map((key) => known.get(key) as Float64Array);
    for (const key of known.keys()) if (known.size > mostRemembered) known.delete(key);
    return rows;
  }
}
