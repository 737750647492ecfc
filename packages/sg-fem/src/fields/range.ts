import type { Law } from '@ranktrain/bases';
import { invalid } from '@ranktrain/core/authoring';
import type { Mesh, Point } from '@ranktrain/fem';
import { checkMesh, QuadratureIterator, showPoint } from '@ranktrain/fem/internal';
import { momentsOf } from '../chaos/variable.js';
import { type AffineField, bindField, type BoundField } from './random-field.js';

/** How far an affine field a can stray from its mean ā, over all values of its variables. */
export interface FieldRange {
  /**
   * The least value of a. The problem is well posed if this is positive. For a tensor it bounds the
   * least eigenvalue, exactly if the modes have the same principal axes.
   */
  readonly least: number;
  /** Where it is taken. */
  readonly where: Point;
  /** The range of a/ā, which holds the spectrum of every mean-preconditioned Galerkin operator. */
  readonly interval: readonly [number, number];
  /** τ = Σₖ max |aₖ(yₖ − E yₖ)/ā|. The interval lies in [1 − τ, 1 + τ], and is often much narrower. */
  readonly tau: number;
}

/** The mean of a variable, and the ends of its support measured from there. */
export interface Deviations {
  readonly mean: number;
  readonly below: number;
  readonly above: number;
}

export function deviationsOf(law: Law): Deviations {
  const { mean } = momentsOf(law);
  return { mean, below: law.support[0] - mean, above: law.support[1] - mean };
}

/** Gathers the range of an affine field from the points at which it is sampled. */
export class RangeAccumulator {
  private least = Infinity;
  private where: Point = [];
  private low = Infinity;
  private high = -Infinity;
  private readonly peaks: Float64Array;
  private readonly variables: Deviations[];

  constructor(
    private readonly place: string,
    { laws }: BoundField,
    private readonly mayVanish = false,
  ) {
    this.peaks = new Float64Array(laws.length);
    this.variables = laws.map(deviationsOf);
  }

  /** Takes in the constant term and the modes at x. Refuses a mean that is not positive. */
  add(x: Point, terms: Float64Array): void {
    const { variables, peaks } = this;
    let [mean, down, up] = [terms[0], 0, 0];
    for (let k = 0; k < peaks.length; k++) mean += terms[k + 1] * variables[k].mean;
    if (!(mean > 0 || (mean === 0 && this.mayVanish))) {
      const expected = this.mayVanish ? 'a mean of at least 0' : 'a positive mean';
      throw invalid(`${this.place} at ${showPoint(x)}`, expected, mean);
    }
    for (let k = 0; k < peaks.length; k++) {
      const mode = terms[k + 1];
      if (mode === 0) continue;
      const fall = mode * (mode > 0 ? variables[k].below : variables[k].above);
      const rise = mode * (mode > 0 ? variables[k].above : variables[k].below);
      down += fall;
      up += rise;
      peaks[k] = Math.max(peaks[k], Math.max(rise, -fall) / mean);
    }
    if (mean + down < this.least) [this.least, this.where] = [mean + down, [...x]];
    this.low = Math.min(this.low, down === 0 ? 1 : 1 + down / mean);
    this.high = Math.max(this.high, up === 0 ? 1 : 1 + up / mean);
  }

  get range(): FieldRange {
    const { least, where, low, high, peaks } = this;
    return { least, where, interval: [low, high], tau: peaks.reduce((sum, peak) => sum + peak, 0) };
  }
}

/** The warning for a field that can fail to be positive, if it can. A range that is `inconclusive` proves no harm. */
export function negativityWarning(
  place: string,
  range?: FieldRange,
  inconclusive = false,
): string | undefined {
  if (!range || range.least > 0) return undefined;
  const [falls, is] = inconclusive ? ['may fall', 'may not be'] : ['falls', 'is not'];
  const fall =
    range.least === -Infinity ? 'has no lower bound' : `${falls} to ${range.least.toPrecision(3)}`;
  return `the ${place} ${fall} at ${showPoint(range.where)} for some values of its variables, so the problem ${is} well posed, and higher degrees need not converge`;
}

/**
 * The range of an affine field, point by point, as seen at the quadrature points of a mesh.
 *
 * @throws RanktrainError naming a point at which the mean is not positive.
 */
export function fieldRange(field: AffineField, mesh: Mesh): FieldRange {
  checkMesh('mesh', mesh);
  const bound = bindField('field', field, mesh);
  if (bound.lognormal) throw invalid('field', 'an affine field { mean, modes }', field);
  const [iterator, accumulator, terms] = [
    new QuadratureIterator(mesh, {}),
    new RangeAccumulator('field', bound),
    new Float64Array(bound.count),
  ];
  iterator.forEach(() => {
    bound.sample(iterator.x, iterator.cell, terms);
    accumulator.add(iterator.x, terms);
  });
  return accumulator.range;
}
