import { invalid } from '@ranktrain/core/authoring';
import type { Mesh, Point } from '@ranktrain/fem';
import { checkMesh, QuadratureIterator, showPoint } from '@ranktrain/fem/internal';
import { momentsOf } from '../chaos/variable.js';
import { type AffineField, bindField, type BoundField } from './random-field.js';

/** How far an affine field a can stray from its mean ā, over all values of its variables. */
export interface FieldRange {
  /** The least value of a. The problem is well posed if this is positive. */
  readonly least: number;
  /** Where it is taken. */
  readonly where: Point;
  /** The range of a/ā, which holds the spectrum of every mean-preconditioned Galerkin operator. */
  readonly interval: readonly [number, number];
  /** τ = Σₖ max |aₖ(yₖ − E yₖ)/ā|. The interval lies in [1 − τ, 1 + τ], and is often much narrower. */
  readonly tau: number;
}

/** Gathers the range of an affine field from the points at which it is sampled. */
export class RangeAccumulator {
  private least = Infinity;
  private where: Point = [];
  private low = Infinity;
  private high = -Infinity;
  private readonly peaks: Float64Array;
  /** The mean of each variable, and the ends of its support measured from there. */
  private readonly variables: { mean: number; below: number; above: number }[];

  constructor(
    private readonly place: string,
    { laws }: BoundField,
  ) {
    this.peaks = new Float64Array(laws.length);
    this.variables = laws.map((law) => {
      const { mean } = momentsOf(law);
      return { mean, below: law.support[0] - mean, above: law.support[1] - mean };
    });
  }

  /** Takes in the constant term and the modes at x. Refuses a mean that is not positive. */
  add(x: Point, terms: Float64Array): void {
    const { variables, peaks } = this;
    let [mean, down, up] = [terms[0], 0, 0];
    for (let k = 0; k < peaks.length; k++) mean += terms[k + 1] * variables[k].mean;
    if (!(mean > 0)) throw invalid(`${this.place} at ${showPoint(x)}`, 'a positive mean', mean);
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
    this.low = Math.min(this.low, 1 + down / mean);
    this.high = Math.max(this.high, 1 + up / mean);
  }

  get range(): FieldRange {
    const { least, where, low, high, peaks } = this;
    return { least, where, interval: [low, high], tau: peaks.reduce((sum, peak) => sum + peak, 0) };
  }
}

/** The warning for a field that can fail to be positive, if it can. */
export function negativityWarning(place: string, range?: FieldRange): string | undefined {
  if (!range || range.least > 0) return undefined;
  const fall =
    range.least === -Infinity ? 'has no lower bound' : `falls to ${range.least.toPrecision(3)}`;
  return `the ${place} ${fall} at ${showPoint(range.where)} for some values of its variables, so the problem is not well posed, and higher degrees need not converge`;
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
