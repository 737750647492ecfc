import type { Basis } from '@ranktrain/bases';
import { type Steps, together } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { choicesOf } from '@ranktrain/regression/internal';
import { reachFor } from '../design/proposal.js';
import type { Experiment } from '../experiment.js';
import type { Anchor } from '../validation/validation-set.js';
import { type Fibre, Resolution } from './resolution.js';

/** Fibres cannot measure a larger error. */
const mostError = 0.3;

/** An input is called rough if it has more nodes than this, */
const roughNodes = 20;
/** and its own error is within this factor of the whole. */
const roughMargin = 10;

/** The bases of all inputs, whose nodes are the grid of a cross. */
export class Grid {
  private readonly experiment: Experiment;
  private readonly valuesAt: (points: Float64Array) => Steps<Float64Array, RealArray>;
  private readonly resolutions: Resolution[];

  /**
   * @param valuesAt - Runs the model.
   * @param regular - Whether it is known to be regular at the ends of bounded laws.
   */
  constructor(experiment: Experiment, valuesAt: Grid['valuesAt'], regular = false) {
    const reach = reachFor(experiment.run.tolerance);
    this.experiment = experiment;
    this.valuesAt = valuesAt;
    this.resolutions = experiment.laws.map((law, k) => {
      const given =
        experiment.bases[k] && choicesOf({ laws: [law], bases: [experiment.bases[k]] })[0][0];
      return new Resolution(law, k, reach, given?.basis(given.size), regular);
    });
  }

  get bases(): Basis[] {
    return this.resolutions.map(({ basis }) => basis);
  }

  /** The most nodes of any input. */
  get finest(): number {
    return maxAbs(this.bases.map(({ size }) => size));
  }

  /** Refines all inputs at once, up to `most` nodes. Returns the error left by those that miss their share of `tolerance`. */
  *refine(
    anchors: readonly Anchor[],
    tolerance: number,
    most: number,
  ): Steps<Float64Array, number> {
    const { resolutions } = this;
    const share = Math.max(1e-15, tolerance / Math.sqrt(resolutions.length));
    yield* together(
      resolutions.map((resolution) => resolution.refine(anchors, share, most)),
      (points) => this.ask(points),
    );
    return Math.min(mostError, norm2(resolutions.map(({ shortfall }) => shortfall)));
  }

  /** The model along each input, in its present units. */
  fibresThrough(anchor: Float64Array): Steps<Float64Array, Fibre[]> {
    return together(
      this.resolutions.map((resolution) => resolution.fibreThrough(anchor)),
      (points) => this.ask(points),
    );
  }

  private *ask(points: Float64Array): Steps<Float64Array, RealArray> {
    return this.experiment.standardize(yield* this.valuesAt(points));
  }

  /** The inputs that many nodes have failed to resolve, beside a whole error of this size. */
  roughInputs(error: number): string[] {
    return this.experiment.inputs.filter((_, k) => {
      const { shortfall, basis } = this.resolutions[k];
      return shortfall > error / roughMargin && basis.size > roughNodes;
    });
  }
}
