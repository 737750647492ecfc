// Condition numbers for the entries of the solution of L(p)x = b.
import { type NdArray, RanktrainError, type RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkFunction,
  checkOptions,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { allocate, commonType, norm2, promote, view, widthOf } from '@ranktrain/core/ndarray';
import { multiply } from '@ranktrain/linalg';
import { checkIndices } from '@ranktrain/linalg/internal';
import { addScaled, range, scaleAxis } from '@ranktrain/linalg/ndarray';
import { checkedArray, checkSameShape, magnitudes, unitColumns } from '../matrix.js';
import { type AnySolver, checkedResult, CheckedSolver } from './inverses/inverse.js';
import { type SamplingOptions, samplingOptions } from './sampling.js';
import { type EntrywiseCondition, functionCondition, withForwardError } from './sensitivity.js';
import { checkedList, type Structure } from './structures/structure.js';

/** A linear equation whose coefficients depend on parameters. Give `x`, `b` or both. */
export interface StructuredSystem {
  /** How the coefficients depend on the parameters. */
  readonly structure: Structure;
  /** The solution: a vector, or a matrix for a matrix equation. @defaultValue solved from `b` */
  readonly x?: NdArray | Float64Array;
  /** The right-hand side, which relative perturbations of it need. */
  readonly b?: NdArray | Float64Array;
  /** @defaultValue the structure's own */
  readonly solver?: AnySolver;
}

/** What is perturbed, and how. */
export interface PerturbationOptions {
  /**
   * Relative perturbations are in proportion to each datum, and give relative errors.
   * @defaultValue 'absolute'
   */
  readonly perturbations?: 'absolute' | 'relative';
  /** Whether the entries of b are exact. If not, they follow the parameters in a direction. @defaultValue false */
  readonly exactRhs?: boolean;
}

/** A checked system, linearised at its solution. */
interface Linearization {
  readonly x: NdArray;
  readonly solver: CheckedSolver;
  /** The unit in which each parameter is perturbed, and then each number of b. */
  readonly units: Float64Array;
  /** Db − DL·x along a direction, so that one solve gives the change of x. */
  readonly forcing: (z: Float64Array) => NdArray;
}

function linearize(system: StructuredSystem, options: PerturbationOptions): Linearization {
  checkOptions(system, ['structure', 'x', 'b', 'solver'], 'field');
  const [{ structure }, { perturbations = 'absolute', exactRhs = false }] = [system, options];
  const relative =
    checkChoice('perturbations', perturbations, ['absolute', 'relative']) === 'relative';
  if (typeof exactRhs !== 'boolean') throw invalid('exactRhs', 'true or false', exactRhs);
  if (!isRecord(structure)) throw invalid('structure', 'parameters with a derivative', structure);
  checkFunction('structure.derivative', structure.derivative);
  const p = checkedList('structure.parameters', structure.parameters);
  const [own, b] = (['x', 'b'] as const).map(
    (name) => system[name] && checkedArray(name, system[name]),
  );
  const given = own ?? b;
  if (!given) throw invalid('x', 'the solution, or else b', given);
  const shape = given.shape.with(0, structure.size ?? given.shape[0]);
  if (own) checkSameShape('x', own, shape);
  if (b) checkSameShape('b', b, shape);

  const solver = new CheckedSolver((system.solver ?? structure.solver?.()) as AnySolver);
  const solution = own ?? solver.solve(given);
  const x = promote(solution, commonType(solution, b ?? {}, structure));
  const units = new Float64Array(p.length + (exactRhs ? 0 : x.data.length)).fill(1);
  if (relative) units.set(p.map(Math.abs));
  if (relative && !exactRhs) {
    if (!b) throw invalid('b', 'the right-hand side, for relative perturbations', b);
    units.set(promote(b, commonType(x)).data.map(Math.abs), p.length);
  }

  const forcing = (z: Float64Array): NdArray => {
    const step = relative ? scaleAxis({ shape: [z.length], data: z }, 0, units).data : z;
    const dp = step.subarray(0, p.length);
    const term = (place: string, value: NdArray | Float64Array): NdArray =>
      promote(checkedResult(place, value, x), commonType(x));
    const db = exactRhs
      ? allocate(x.shape, commonType(x))
      : { ...x, data: step.subarray(p.length) };
    const total = addScaled(db, -1, term('structure.derivative', structure.derivative(dp, x)));
    return structure.rhsDerivative
      ? addScaled(total, 1, term('structure.rhsDerivative', structure.rhsDerivative(dp)))
      : total;
  };
  return { x, solver, units, forcing };
}

/** A change of 0 is no change, even in an entry that is 0. */
const ratio = (change: number, size: number): number => (change === 0 ? 0 : change / size);

/** The absolute change in each entry of x, in the units of `options`. */
export function estimateChanges(
  system: StructuredSystem,
  options: SamplingOptions & PerturbationOptions,
): EntrywiseCondition & { x: NdArray } {
  checkOptions(options, [...samplingOptions, 'perturbations', 'exactRhs']);
  const { perturbations, exactRhs, ...sampling } = options;
  const { x, solver, units, forcing } = linearize(system, { perturbations, exactRhs });
  const f = { dimensions: units.length, derivative: (z: Float64Array) => solver.solve(forcing(z)) };
  const [estimate, { likelyUnderestimate, warnings }] = [
    functionCondition(f, sampling),
    solver.caveats,
  ];
  return {
    ...estimate,
    likelyUnderestimate: likelyUnderestimate || estimate.likelyUnderestimate,
    warnings,
    x,
  };
}

/**
 * Estimates a condition number for each entry of the solution, from one solve for each sample.
 * Its target is the 2-norm of that entry's gradient in the parameters and the entries of b.
 *
 * @see Laub and Xia (2008), Algorithm 1.
 * @example
 * entrywiseCondition({ structure: linearStructure(A, 'tridiagonal'), x }).forwardError;
 */
export function entrywiseCondition(
  system: StructuredSystem,
  options: SamplingOptions & PerturbationOptions = {},
): EntrywiseCondition {
  const { x, ...estimate } = estimateChanges(system, options);
  if (options.perturbations !== 'relative') return estimate;
  const data = magnitudes(x).map((size, i) => ratio(estimate.condition.data[i], size));
  if (data.includes(Infinity))
    estimate.warnings.push(
      'an entry of x is zero but can change, so its relative condition is infinite',
    );
  return { ...estimate, ...withForwardError({ shape: [...x.shape], data }) };
}

/**
 * The exact condition numbers of a few entries, given by their places in `x.data`, from one
 * adjoint solve each.
 */
export function exactCondition(
  system: StructuredSystem,
  entries: ArrayLike<number>,
  options: PerturbationOptions = {},
): Float64Array {
  checkOptions(options, ['perturbations', 'exactRhs']);
  const [{ x, solver, units, forcing }, { structure }] = [linearize(system, options), system];
  const sizes = magnitudes(x);
  checkIndices('entries', entries, sizes.length);

  return Float64Array.from(entries, (i) => {
    // With Lᴴy = eᵢ, entry i changes by yᴴ times the forcing.
    const y = solver.solve(
      promote(view(unitColumns(sizes.length, [i]), x.shape), commonType(x)),
      true,
    );
    if (solver.warnings.size > 0)
      throw new RanktrainError(
        'no-convergence',
        `exact condition numbers need accurate solves; ${[...solver.warnings][0]}`,
      );
    const [r, w, ofRhs] = [structure.parameters.length, widthOf(x), magnitudes(y)];
    const along = (j: number): number => {
      const change = view(forcing(unitColumns(units.length, [j]).data), [-1, 1]);
      return norm2(multiply(view(y, [-1, 1]), change, 'adjoint').data);
    };
    const known =
      w === 1 && !structure.rhsDerivative && structure.gradient?.(y as RealArray, x as RealArray);
    const inParameters = known ? known.map((slope, j) => slope * units[j]) : range(0, r).map(along);
    const inRhs = units.subarray(r).map((unit, j) => unit * ofRhs[j >> (w - 1)]);
    const length = Math.hypot(norm2(inParameters), norm2(inRhs));
    return options.perturbations === 'relative' ? ratio(length, sizes[i]) : length;
  });
}
