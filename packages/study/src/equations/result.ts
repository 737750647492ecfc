import type { Outcome } from '@ranktrain/core';
import type { Field } from '@ranktrain/fem';
import type { BoxField } from '@ranktrain/kinetic';
import type { EquationFile } from './file.js';

/** What the results of all kinds have. Its `error` is `Infinity` if the run ended before any was measured. */
export interface EquationOutcome extends Outcome {
  /** The equation that was solved. */
  readonly file: EquationFile;
  /** The tolerance that applied. */
  readonly tolerance: number;
  /** The solver and its discretisation, in words. */
  readonly method: string;
}

/** A number that is read off the solution. */
export interface FieldOutput {
  /** The value at a probe, the average over the domain or a boundary, or the flow out through a boundary. */
  readonly kind: 'probe' | 'average' | 'flow';
  /** The name of the probe or the boundary; `null` for the domain. */
  readonly name: string | null;
  /** Its mean. */
  readonly mean: number;
  /** Its standard deviation. */
  readonly sd: number;
}

/** The Karhunen–Loève expansion that stood for a random field. */
export interface FieldExpansion {
  /** The field's key in the file. */
  readonly key: string;
  /** The terms that were kept. */
  readonly terms: number;
  /** Their share of the variance. */
  readonly captured: number;
  /** Whether the effect of the other terms is in the error. It is not if the file gave `terms` or `capture`. */
  readonly inError: boolean;
}

/** The solution of diffusion or Darcy flow. */
export interface FieldResult extends EquationOutcome {
  /** Its kind. */
  readonly equation: 'diffusion' | 'darcy';
  /** `'deterministic'` if nothing is random. */
  readonly solver: 'deterministic' | 'galerkin' | 'sampling';
  /** The parts of the error, which add up to it. */
  readonly errors: {
    readonly mesh: number;
    readonly stochastic: number;
    readonly truncation: number;
  };
  /** The mesh of the result, and how often the file's was halved to give it. */
  readonly mesh: {
    readonly cells: number;
    readonly vertices: number;
    readonly element: string;
    readonly refinements: number;
  };
  /** The random variables. */
  readonly variables: number;
  /** The deterministic solves. */
  readonly evaluations: number;
  /** One for each random field. */
  readonly expansions: FieldExpansion[];
  /** The probes, then the averages or flows. */
  readonly outputs: FieldOutput[];
  /** The mean and standard deviation of u or the pressure, and for Darcy flow those of the flux. */
  readonly fields: {
    readonly mean: Field<'scalar'>;
    readonly sd: Field<'scalar'>;
    readonly flux_mean?: Field<'vector'>;
    readonly flux_sd?: Field<'vector'>;
  };
}

/** The law of one state, among the paths that no wall has absorbed. */
export interface StateSummary {
  /** Its name in the file. */
  readonly name: string;
  /** Its mean. */
  readonly mean: number;
  /** Its standard deviation. */
  readonly sd: number;
  /** By probability: 0.05, 0.25, 0.5, 0.75 and 0.95. */
  readonly quantiles: Record<string, number>;
  /** The nodes on its axis. */
  readonly nodes: number;
}

/** The solution of a Fokker–Planck equation. */
export interface DensityResult extends EquationOutcome {
  /** Its kind. */
  readonly equation: 'fokker-planck';
  /** The scheme in time, or `'stationary'`. */
  readonly solver: 'implicit' | 'splitting' | 'stationary';
  /** The time that was reached; `null` for the long run. */
  readonly time: number | null;
  /** The probability that no wall has absorbed a path. */
  readonly mass: number;
  /** One for each state. */
  readonly states: StateSummary[];
  /** That of the states. */
  readonly covariance: number[][];
  /** The probability of being in each region. One that is a formula is sampled, with a standard error. */
  readonly regions: {
    readonly name: string;
    readonly probability: number;
    readonly standardError: number;
  }[];
  /** The probability of having left each box, at the end and at earlier times. */
  readonly exits: {
    readonly name: string;
    readonly probability: number;
    readonly times: number[];
    readonly probabilities: number[];
  }[];
  /** The states' means and standard deviations along the way. */
  readonly moments: { readonly time: number; readonly mean: number[]; readonly sd: number[] }[];
  /** The density at the end. */
  readonly density: BoxField;
}

/** The result of {@link solveEquation}. */
export type EquationResult = FieldResult | DensityResult;

/** The text of `result.json`. Fields and densities have files of their own. */
export function equationToJson(result: EquationResult): string {
  const { equation, status, error, tolerance, solver, method } = result;
  const head = { equation, status, error, tolerance, solver, method };
  return `${JSON.stringify({ ...head, ...result, file: undefined, fields: undefined, density: undefined }, null, 2)}\n`;
}
