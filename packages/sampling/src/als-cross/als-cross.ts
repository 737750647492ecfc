import type { Controls } from '@ranktrain/core';
import {
  allControls,
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  isRecord,
  Run,
} from '@ranktrain/core/authoring';
import type { EllipticProblem } from '@ranktrain/sg-fem';
import { pointwiseSystem } from '@ranktrain/sg-fem/internal';
import { type ExtendedTrain, observe } from '../extended.js';
import { type ObservedProblem, sensorMatrix } from '../sensors.js';
import { type EllipticOptions, type EllipticResult, solveElliptic } from './elliptic.js';
import { type AlsCrossResult, solveParametric, sweepDefaults } from './solve.js';
import type { ParametricSystem } from './system.js';

/** The solution of a problem with sensors. */
export interface ObservedResult extends EllipticResult {
  /** What the sensors read, as a function of the variables. */
  readonly readings: ExtendedTrain;
}

/**
 * Solves the problem of the Galerkin solvers for all its variables, and reads its sensors. A
 * logarithmic field may have variables of any `law`.
 *
 * @example
 * const coefficient = { logMean: 0, modes, law: { distribution: 'uniform', min: -1, max: 1 } };
 * const { readings } = alsCross({ mesh, coefficient, source: 1, sensors: [[0.5, 0.5]] });
 */
export function alsCross(problem: ObservedProblem, options?: EllipticOptions): ObservedResult;
/** The same without sensors. */
export function alsCross(problem: EllipticProblem, options?: EllipticOptions): EllipticResult;
/**
 * Solves a parametric linear system for all its parameters. The deterministic solves number about
 * the first rank; all else happens in small reduced systems. By default `tolerance` is 1e-4.
 * The status is `'stalled'` if the bases are too coarse for it.
 *
 * @see Dolgov and Scheichl, A hybrid alternating least squares–TT cross algorithm for parametric PDEs.
 * @example
 * // One unknown: (2 + y) u = 1.
 * const { solution } = alsCross({
 *   bases: [{ basis: 'legendre', degree: 12 }],
 *   size: 1,
 *   coefficient: (_, [y]) => 2 + y,
 *   assemble: ([c]) => ({ matrix: fromBands(1, { 0: c }), load: Float64Array.of(1) }),
 * });
 */
export function alsCross(system: ParametricSystem, options?: Controls): AlsCrossResult;
export function alsCross(
  given: ParametricSystem | (EllipticProblem & Partial<ObservedProblem>),
  options: EllipticOptions = {},
): AlsCrossResult | ObservedResult {
  if (isRecord(given) && 'mesh' in given) {
    checkOptions(options, [...allControls, 'degree']);
    const [{ sensors, ...problem }, run] = [
      given as EllipticProblem & Partial<ObservedProblem>,
      new Run(options, sweepDefaults),
    ];
    const system = pointwiseSystem(problem);
    const matrix = sensors === undefined ? undefined : sensorMatrix(sensors, system.space);
    const result = solveElliptic(system, options.degree, run);
    return matrix ? { ...result, readings: observe(result.solution, matrix) } : result;
  }
  const system = given as ParametricSystem;
  checkOptions(system, ['bases', 'size', 'coefficient', 'assemble', 'solve'], 'field');
  checkOptions(options, allControls);
  checkList('bases', system.bases, 1);
  checkInteger('size', system.size, 1);
  checkFunction('coefficient', system.coefficient);
  checkFunction('assemble', system.assemble);
  return solveParametric(system, new Run(options, sweepDefaults));
}
