import type { Status } from '@ranktrain/core';
import { maxRankOf } from '@ranktrain/tt/internal';
import type { OptimizationRun, OptimizationStep } from '../../common/history.js';
import { isUsable } from '../state/newton.js';
import { worstOf } from '../state/parts.js';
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

/** The rejections in a row after which a run gives up. Each halves the radius. */
const maxRejections = 20;
/** The same if the solves are at their limit, when shorter steps are unlikely to help. */
const maxLimitedRejections = 3;

/** The solves' noise is kept this many times below χ. */
const noiseMargin = 3;
/** One renewal tightens the solves by at most this, as the noise is only an estimate. */
const maxTightening = 100;
/** The first radius is at least this. */
const leastFirstRadius = 10;
/** Or the Newton step over this, which two doublings undo. */
const firstRadiusShare = 4;
/** A step this small beside the control is rounding error. */
const negligibleStep = 1e-13;
/** A trial is solved for as if its step will cut the error this many times. */
const expectedGain = 20;
/** A step is taken if it gains this share of the predicted decrease. */
const acceptedRatio = 0.1;
/** From this share on the model is trusted further, and the radius doubles. */
const enlargingRatio = 0.75;

/** The relative residual at which the solves' noise is a small part of χ, or of the tolerance. */
function neededAccuracy(point: ControlPoint, tolerance: number): number {
  const { criticality: χ, size } = point;
  const allowed = Math.max(tolerance, χ / size || 0) / noiseMargin;
  const excess = point.noise() / (allowed * size);
  if (!(excess > 1)) return accuracyFor(point, allowed);
  return Math.max(finestAccuracy, point.accuracy / Math.min(maxTightening, 2 * excess));
}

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
    if (limited) adaptivity.exhaustRanks();
    const stationary = point.error <= run.tolerance || (limited && χ <= point.noise());
    // Λ cancels against the constants of the error control, so any will do where there is none.
    const Λ = space.positivity.Λ < Infinity ? space.positivity.Λ : 1;
    const assessed = adaptivity.adapts ? assess(point, Λ) : undefined;
    const parts = assessed?.parts ?? [];
    // Estimates that an interruption cut short cannot show convergence.
    const interrupted = run.interruption();
    if (interrupted && Number.isNaN(worstOf(parts))) return interrupted;

    // 1. The gradient must be accurate enough, first in its discretisation and then in its solves.
    const admitted = !assessed || control.admitsGradient(assessed.bounds, χ, this.Δ ?? Infinity);
    const needsRefinement = (stationary || !admitted) && adaptivity.wants(parts);
    const needed = neededAccuracy(point, run.tolerance);
    const needsTighterSolves = !limited && point.accuracy > needed;
    const stop = run.exhaustion();
    if (stop && (needsRefinement || needsTighterSolves || !stationary)) return stop;
    if (needsRefinement && adaptivity.refine(parts)) return this.renew(adaptivity.accuracy);
    if (needsTighterSolves) return this.renew(Math.min(adaptivity.accuracy, needed / 2));
    if (stationary) return point.status;

    // 2. A step for the model.
    const Δ = (this.Δ ??= Math.max(
      leastFirstRadius,
      trustRegionStep(point, curvature, Infinity, run).length / firstRadiusShare,
    ));
    const step = trustRegionStep(point, curvature, Δ, run);
    if (!(step.predicted > 0) || step.length <= negligibleStep * size)
      return run.interruption() ?? (limited ? point.status : 'stalled');

    // 3. The costs at both its ends must be accurate enough, in the same space.
    const refinesFor = (end: ControlPoint): boolean =>
      adaptivity.wants(parts.slice(0, 1)) &&
      !control.admitsCost(costBound(end, Λ * end.stateError().sources.total), step) &&
      adaptivity.refine(parts);
    if (refinesFor(point)) return this.renew(adaptivity.accuracy);
    const wanted = Math.max(run.tolerance, point.error / expectedGain) / 4;
    const trial = point.movedTo(step.u, Math.min(point.accuracy, accuracyFor(point, wanted)));
    if (isUsable(trial.state) && refinesFor(trial)) return this.renew(adaptivity.accuracy);
    return this.acceptOrReject(trial, step, Δ);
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
  private acceptOrReject(trial: ControlPoint, step: Step, radius: number): Status | undefined {
    const ratio = isUsable(trial.state)
      ? decrease(this.point, trial, step) / step.predicted
      : -Infinity;
    const accepted = ratio >= acceptedRatio && trial.usable;
    const interrupted = this.run.interruption();
    if (interrupted && !accepted) return interrupted;
    if (accepted) {
      this.curvature.learn(this.point, trial);
      this.point = trial;
      this.Δ = ratio >= enlargingRatio ? 2 * radius : radius;
      this.rejections = 0;
    } else {
      this.Δ = step.length / 2;
      this.rejections++;
    }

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
    if (status !== 'converged') return this.rejections >= maxLimitedRejections ? status : undefined;
    if (this.rejections < maxRejections) return undefined;
    return trial.usable ? 'stalled' : trial.status;
  }
}
