// Newton's method within the bounds, on one fixed rule.
import type { Algorithm } from '@ranktrain/blackbox';
import { createRandom, type Status } from '@ranktrain/core';
import { project, projectedStep } from '../../common/bounds.js';
import { backtrack } from '../../common/line-search.js';
import { minimizeQuadratic } from '../../common/quadratic.js';
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import { evaluate, type Evaluation, expectedHessian } from '../expectations/by-rule.js';
import type { FittedCubature } from '../expectations/cubature.js';
import { weightedSum } from '../expectations/estimate.js';
import { recombine } from '../expectations/recombine.js';
import { sketcher } from '../expectations/sketch.js';
import { isFailure } from '../model/solver.js';
import type { Hessian, PenalizedControl } from '../model/samples.js';
import { meanPoint, product } from '../model/setting.js';
import { changeOf, type Search } from './progress.js';
import { differencedCurvature, type Secant, updated } from './second-order.js';

/** Whether the Hessian is the expected one, or that at the mean of the variables. */
export type HessianChoice = 'expected' | 'mean';

/** The most controls for which the solver's curvature is found by differences. */
const fewControls = 100;

/** The most points at which a Hessian is taken. Each keeps the user's factorisation alive. */
const hessianPoints = 32;

/** Steps without a gain in cost or gradient, after which to give up. */
const patience = 40;

/** The length of the sketch by which the samples' curvatures are compared. */
const sketchWidth = 128;
/** A Hessian needs only one digit. */
const hessianAccuracy = 0.1;
/** Without α, the Hessian is shifted by at least this share of the least curvature met. */
const leastShift = 1e-3;
/** And by this share of the curvature that the last step met beyond the Hessian's. */
const missingShare = 0.1;
/** A solver that seemed linear is left alone this many times as long each time. */
const pauseGrowth = 3;
/** The secants that correct an expected Hessian, which lacks little. */
const expectedSecants = 2;
/** Those that correct the Hessian at the mean. */
const meanSecants = 8;
/** Those that are kept, for a model with no Hessian at all. */
const maxSecants = 40;
/** The model is only as good as its Hessian, so it is minimised roughly. */
const modelTolerance = 0.01;
/** And in few rounds, as each product costs solves. */
const maxModelRounds = 10;
/** A line search that needs more has failed. */
const maxHalvings = 25;
/** Progress is an error below this share of the least so far. */
const errorGain = 0.9;
/** Or a cost that is lower by this share. */
const costGain = 1e-7;

export class Newton {
  private secants: Secant[] = [];
  /** A solver that seemed linear is looked at again after ever longer pauses. */
  private linearFor = 0;
  private pause = 1;
  private readonly search: Search;
  /** The direction along which samples are compared for their curvature. */
  private readonly probe?: Float64Array;

  constructor(search: Search, hessian: HessianChoice) {
    const random = createRandom(search.run.seed, 'curvature');
    this.search = search;
    if (hessian === 'expected')
      this.probe = search.setting.metric.map((m) => random.normal() / Math.sqrt(m));
  }

  /** The expected Hessian, on as few points as give the curvature in each entry of the state to a tenth. */
  private *hessian(rule: FittedCubature, x: Evaluation): Algorithm<Hessian | undefined> {
    const { solver, run } = this.search;
    if (!this.probe) {
      const centre = { points: [meanPoint(x.setting)], weights: Float64Array.of(1) };
      return yield* expectedHessian(solver, centre, x);
    }
    const fields = x.samples.flatMap(({ stiffness }) => (stiffness ? [stiffness] : []));
    if (fields.length < x.samples.length) return undefined;
    const sizes = weightedSum(
      fields.map((field) => field.map(Math.abs)),
      rule.weights,
    );
    const scales = sizes.map((size) => size && 1 / (size * Math.sqrt(sizes.length)));
    const sketch = sketcher(scales, sketchWidth, createRandom(run.seed, 'stiffness'));
    const { rows, weights } = recombine(
      fields.map(sketch),
      rule.weights,
      hessianAccuracy,
      hessianPoints,
    );
    return yield* expectedHessian(solver, { points: rows.map((p) => rule.points[p]), weights }, x);
  }

  /** The Hessian with all that differences or secants can add, and the curvature that the last step met. */
  private *model(
    rule: FittedCubature,
    x: Evaluation,
    steepest: Float64Array,
  ): Algorithm<[Hessian, number]> {
    const { setting, solver } = this.search;
    const { metric, α } = setting;
    const along = (s: Float64Array, y: Float64Array): number =>
      inner(s, y) / weightedNorm(s, metric) ** 2;
    const last = this.secants.at(-1);
    const size = weightedNorm(x.u, metric) || Math.sqrt(metric.reduce((sum, m) => sum + m));
    const observed = last ? along(...last) : Math.max(α, weightedNorm(steepest, metric) / size);
    const shifted = (H: Hessian, μ: number): Hessian =>
      μ > 0 ? (v) => plus(H(v), μ, product(metric, v)) : H;

    const H = yield* this.hessian(rule, x);
    if (!H)
      return [
        updated((v) => product(metric, v).map((value) => observed * value), this.secants),
        observed,
      ];
    // Without α a Hessian may be singular, or zero while no limit is near.
    const floor = α > 0 ? 0 : leastShift * Math.min(observed, this.search.curvatures.least);
    if (this.probe && !solver.curved && metric.length <= fewControls && this.linearFor-- <= 0) {
      const A = yield* differencedCurvature(solver, rule, x);
      if (A) return [shifted((v) => plus(H(v), 1, A(v)), floor), observed];
      this.linearFor = (this.pause *= pauseGrowth) - 2;
    }
    const missing = last && α === 0 ? missingShare * (observed - along(last[0], H(last[0]))) : 0;
    return [
      updated(
        shifted(H, Math.max(floor, missing)),
        this.secants.slice(this.probe ? -expectedSecants : -meanSecants),
      ),
      observed,
    ];
  }

  /** The step to the minimum of a quadratic model within the bounds. */
  private *direction(rule: FittedCubature, x: Evaluation): Algorithm<Float64Array> {
    const { setting, run } = this.search;
    const { box, metric } = setting;
    const steepest = x.gradient.map((g, i) =>
      (g > 0 ? x.u[i] > box.lower[i] : x.u[i] < box.upper[i]) ? -g / metric[i] : 0,
    );
    const [hessian, observed] = yield* this.model(rule, x, steepest);
    const size = inner(steepest, hessian(steepest)) / weightedNorm(steepest, metric) ** 2;
    const diagonal = metric.map((m) => m * (size > 0 ? size : observed));
    const model = { at: x.u, box, derivative: x.gradient, hessian, metric: diagonal };
    const { point } = minimizeQuadratic(
      model,
      run.nested({ tolerance: modelTolerance, maxIterations: maxModelRounds }),
    );
    const step = plus(point, -1, x.u);
    return inner(step, x.gradient) < 0 ? step : projectedStep(box, x.u, x.gradient, diagonal);
  }

  /** The first point on a ray with a sufficient decrease. A failed solve only shortens the step. */
  private *advance(
    rule: FittedCubature,
    x: Evaluation,
    direction: Float64Array,
  ): Algorithm<Evaluation | undefined> {
    const ray = {
      from: x.u,
      derivative: x.gradient,
      direction,
      project: project.bind(null, x.setting.box),
    };
    let failure: Error | undefined;
    for (const { point, step, suffices } of backtrack(ray, { halvings: maxHalvings })) {
      try {
        const trial = yield* evaluate(this.search.solver, rule, { ...x, u: point }, this.probe);
        if (suffices(changeOf(x, trial, step))) return trial;
      } catch (thrown) {
        if (!isFailure(thrown)) throw thrown;
        failure = thrown;
      }
    }
    if (failure) throw failure;
    return undefined;
  }

  /**
   * Iterates until the relative projected gradient is within `tolerance`. `visit` sees every iterate,
   * of which the first has the number 0, and may give a reason to stop.
   */
  *minimize(
    rule: FittedCubature,
    site: PenalizedControl,
    tolerance: number,
    visit: (x: Evaluation, error: number, step: number) => Status | undefined,
  ): Algorithm<{ x: Evaluation; error: number; status: Status }> {
    const { setting, solver } = this.search;
    let x = yield* evaluate(solver, rule, site, this.probe);
    let record = { step: 0, cost: x.cost, error: Infinity };
    for (let step = 0; ; step++) {
      const error = this.search.curvatures.stationarity(x, x.gradient, rule.scale);
      // Noise in a solver lets a line search succeed for ever, by chance.
      if (error < errorGain * record.error || x.cost < record.cost - costGain * Math.abs(x.cost))
        record = { step, cost: x.cost, error: Math.min(error, record.error) };
      const stop = visit(x, error, step) ?? (step > record.step + patience ? 'stalled' : undefined);
      if (error <= tolerance) return { x, error, status: 'converged' };
      if (stop) return { x, error, status: stop };
      let next = yield* this.advance(rule, x, yield* this.direction(rule, x));
      if (!next && this.secants.length > 0) {
        this.secants = [];
        next = yield* this.advance(rule, x, yield* this.direction(rule, x));
      }
      if (!next) return { x, error, status: 'stalled' };
      const secant: Secant = [plus(next.u, -1, x.u), plus(next.gradient, -1, x.gradient)];
      this.search.curvatures.note(setting, ...secant);
      if (inner(...secant) > 0) this.secants = [...this.secants.slice(1 - maxSecants), secant];
      x = next;
    }
  }
}
