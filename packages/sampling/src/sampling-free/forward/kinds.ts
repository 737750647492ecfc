// The forms in which a forward model may be given, and what is made of any of them.
import type { Law, LawLike } from '@ranktrain/bases';
import type { Outcome } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import type { DiffusionProblem } from '@ranktrain/sg-fem';
import type { AdaptiveTrainOptions, AdaptiveTrainSolution } from '@ranktrain/sg-fem/tensor-train';
import type { ExtendedTrain } from '../../extended.js';
import type { ObservedProblem, Sensors } from '../../sensors.js';

/** A diffusion problem with an affine coefficient in uniform variables, and what is measured of its solution. */
export interface DiffusionForward extends DiffusionProblem {
  /** Points anywhere in the domain, or the matrix of any linear functionals on a given space. */
  readonly sensors: Sensors;
}

/** From the parameters to the readings. It should be smooth. */
export type ForwardFunction = (y: Float64Array) => number | ArrayLike<number>;

/** What the sensors would read, in any of its forms. */
export interface Forward {
  /** As a function of the parameters. A train or surrogate must be polynomial. */
  readonly forward: ObservedProblem | ForwardFunction | ExtendedTrain | Surrogate;
  /** For a function: the interval of each parameter, or its uniform law. */
  readonly variables?: readonly (readonly [number, number] | LawLike)[];
}

/** How the forward model is approximated. Variables, degrees and ranks always adapt. */
export interface ForwardOptions {
  /** Refine the mesh first, until the solution's relative error in energy is below this. By default the mesh stays. */
  readonly meshTolerance?: number;
  /** How the mesh's error is estimated; the paper's estimator is `'residual'`. @defaultValue 'two-level' */
  readonly estimator?: AdaptiveTrainOptions['estimator'];
  /** A cap on the unknowns of the solution's train. @defaultValue 1e6 */
  readonly maxSize?: number;
  /** A cap on the calls of a function, or on the deterministic solves for a logarithmic field. */
  readonly maxEvaluations?: number;
}

/** The readings, and their root mean square error in deviations of the noise. */
export interface Readings extends Pick<Outcome, 'status' | 'error'> {
  readonly readings: ExtendedTrain;
  readonly solved?: AdaptiveTrainSolution;
  readonly solution?: ExtendedTrain;
  readonly evaluations?: number;
}

export function checkUniform(place: string, laws: readonly Law[]): void {
  const k = laws.findIndex(({ spec }) => spec.distribution !== 'uniform');
  if (k >= 0) throw invalid(`${place}: variable ${k}`, 'a uniform law', laws[k].spec.distribution);
}

export function checkCount(readings: number, data: number): void {
  if (readings !== data)
    throw invalid('data', `${readings} values, one for each reading`, data, 'shape-mismatch');
}
