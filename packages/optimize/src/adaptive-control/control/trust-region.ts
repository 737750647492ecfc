import type { Status } from '@ranktrain/core';
import { maxRankOf } from '@ranktrain/tt/internal';
import type { OptimizationRun, OptimizationStep } from '../../common/history.js';
import { isUsable } from '../state/newton.js';
import type { Adaptivity } from '../state/refinement.js';
import { Curvature } from './curvature.js';
import { assess, costBound } from './error-bounds.js';
import { accuracyFor, decrease, ErrorControl, finestAccuracy } from './inexactness.js';
import type { ControlPoint } from './point.js';
import { type Step, trustRegionStep } from './step.js';

/** The state after one trust-region step. */
export interface OptimalControlStep extends OptimizationStep {
  /** χ = ‖u − P(u − ∇J/γ)‖, of which `error` is the relative form. */
  readonly criticality: number;
  /** The radius of the step. */
  readonly radius: number;
  /** Whether it was taken. */
  readonly accepted: boolean;
  /** The size of the mesh. */
  readonly vertices: number;
  /** The degree of each variable. */
  readonly degrees: number[];
}

/** The rejections in a row after which a run gives up: with sound solves, and with solves at their limit. */
const patience = { sound: 20, limited: 3 };

/** The inexact trust-region method. The discretisation is refined only as fast as the steps need it. */
export class TrustRegion {
  private readonly control: ErrorControl;
  private readonly curvature = new Curvature();
  private rejections = 0;

  /** @param point - The iterate, which is always the best whose solves succeeded. */
  constructor(
    public point: ControlPoint,
    private Δ: number | undefined,
    private readonly adaptivity: Adaptivity,
    private readonly run: OptimizationRun<OptimalControlStep>,
  ) {
    this.control = new ErrorControl(run);
  }

  minimize(): Status {
    let status = this.point.usable ? undefined : this.point.status;
    while (!status) status = this.iterate();
    return status;
  }

  /** Refines, or takes a step, or returns why neither is left to do. */
  private iterate(): Status | undefined {
    const { point, control, curvature, adaptivity, run } = this;
    const { criticality: χ, size, space } = point;
    const limited = point.status !== 'converged';
    if (limited) adaptivity.closeRanks();
    const stationary = point.error <= run.tolerance || (limited && χ <= point.noise());
    // Λ cancels against the constants of the error control, so any will do where there is none.
    const Λ = space.positivity.Λ < Infinity ? space.positivity.Λ : 1;
    const assessed = adaptivity.adapts ? assess(point, Λ) : undefined;
    const parts = assessed?.parts ?? [];

    // 1. The gradient must be accurate enough, first in its discretisation and then in its solves.
    const admitted = !assessed || control.admitsGradient(assessed.bounds, χ, this.Δ ?? Infinity);
    const coarse = (stationary || !admitted) && adaptivity.wants(parts);
    const allowed = Math.max(run.tolerance, χ / size || 0) / 3;
    const hidden = point.noise() / (allowed * size);
    const needed =
      hidden > 1
        ? Math.max(finestAccuracy, point.accuracy / Math.min(100, 2 * hidden))
        : accuracyFor(point, allowed);
    const rough = !limited && point.accuracy > needed;
    const stop = run.exhaustion();
    if (stop && (coarse || rough || !stationary)) return stop;
    if (coarse && adaptivity.refine(parts)) return this.renew(adaptivity.accuracy);
    if (rough) return this.renew(Math.min(adaptivity.accuracy, needed / 2));
    if (stationary) return point.status;

    // 2. A step for the model.
    const Δ = (this.Δ ??= Math.max(
      10,
      trustRegionStep(point, curvature, Infinity, run).length / 4,
    ));
    const step = trustRegionStep(point, curvature, Δ, run);
    if (!(step.predicted > 0) || step.length <= 1e-13 * size)
      return run.interruption() ?? (limited ? point.status : 'stalled');

    // 3. The costs at both its ends must be accurate enough, in the same space.
    const refinesFor = (end: ControlPoint): boolean =>
      adaptivity.wants(parts.slice(0, 1)) &&
      !control.admitsCost(costBound(end, Λ * end.stateError().sources.total), step) &&
      adaptivity.refine(parts);
    if (refinesFor(point)) return this.renew(adaptivity.accuracy);
    const wanted = Math.max(run.tolerance, point.error / 20) / 4;
    const trial = point.movedTo(step.u, Math.min(point.accuracy, accuracyFor(point, wanted)));
    if (isUsable(trial.state) && refinesFor(trial)) return this.renew(adaptivity.accuracy);
    return this.judge(trial, step, Δ);
  }

  /** Solves again for the present control, in the present space. */
  private renew(accuracy: number): Status | undefined {
    const renewed = this.point.carriedTo(this.adaptivity.space, accuracy);
    if (!renewed.usable) return renewed.status;
    if (renewed.space !== this.point.space) this.curvature.forget();
    this.point = renewed;
    return undefined;
  }

  /** Takes or rejects a step, and sets the next radius. A failed solve counts against the step. */
  private judge(trial: ControlPoint, step: Step, radius: number): Status | undefined {
    const ratio = isUsable(trial.state)
      ? decrease(this.point, trial, step) / step.predicted
      : -Infinity;
    const accepted = ratio >= 0.1 && trial.usable;
    const interrupted = this.run.interruption();
    if (interrupted && !accepted) return interrupted;
    if (accepted) {
      this.curvature.learn(this.point, trial);
      this.point = trial;
    }
    this.Δ = !accepted ? step.length / 2 : ratio >= 0.75 ? 2 * radius : radius;
    this.rejections = accepted ? 0 : this.rejections + 1;

    const { error, cost, criticality, space, guesses, status } = this.point;
    const [vertices, rank] = [
      space.elements.mesh.vertexCount,
      Math.max(maxRankOf(guesses.y), maxRankOf(guesses.z)),
    ];
    this.run.step({
      error,
      cost,
      criticality,
      radius,
      accepted,
      vertices,
      degrees: space.degrees,
      rank,
    });
    if (status !== 'converged') return this.rejections >= patience.limited ? status : undefined;
    if (this.rejections < patience.sound) return undefined;
    return trial.usable ? 'stalled' : trial.status;
  }
}
