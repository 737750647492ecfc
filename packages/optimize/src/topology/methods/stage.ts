import type { Status } from '@ranktrain/core';
import type { OptimizationRun, OptimizationStep } from '../../common/history.js';
import type { Response } from '../mechanics/response.js';
import type { Structure } from '../mechanics/structure.js';

/** One iteration of a topology optimisation. Its figures are on the samples that it used. */
export interface TopologyStep extends OptimizationStep {
  /** The CVaR of the compliance. */
  readonly compliance: number;
  /** γ. */
  readonly interfaceWeight: number;
  /** The vertices of its mesh. */
  readonly vertices: number;
  /** A flow's step τ. */
  readonly timeStep?: number;
  /** A flow's threshold t, past which a sample counts. */
  readonly threshold?: number;
  /** The relative error of the reconstruction, on samples that it had not seen. */
  readonly reconstructionError?: number;
}

/** The optimisation on one mesh. */
export interface Stage {
  readonly structure: Structure;
  readonly run: OptimizationRun<TopologyStep>;
  readonly samples: number;
  /** The count of iterations at which to hand on to a finer mesh. */
  readonly until: number;
}

/** A design, with the weight γ that it was made for. A stage updates it in place, so a failed solve loses nothing. */
export interface Iterate {
  φ: Float64Array;
  γ: number | undefined;
  error: number;
  /** The latest design of the stage that was solved for, which stands in if no time is left for fresh samples. */
  solved?: { readonly structure: Structure; readonly φ: Float64Array; readonly response: Response };
}

/** The reason for a stage not to take another step, if there is one. */
export const reasonToStop = ({ run, until }: Stage): Status | undefined =>
  run.exhaustion() ?? (run.history.length >= until ? 'max-iterations' : undefined);
