import { invalid } from '@ranktrain/core/authoring';
import type { Point } from '@ranktrain/fem';
import { type CoefficientFamily, familyOf, type Sampler, showPoint } from '@ranktrain/fem/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import { affineCouplings, tripleCouplings } from '../chaos/chaos.js';
import { type IndexSet, membersOf, sumSet, tableOf, totalDegreeSet } from '../chaos/index-sets.js';
import { momentsOf } from '../chaos/variable.js';
import type { BoundField } from './random-field.js';
import { type FieldRange, RangeAccumulator } from './range.js';
import { TensorRangeAccumulator } from './tensor-range.js';

/** The matrices E[gₖ ψ_β ψ_γ] of a field's terms, for β in `rows` and γ in `columns`. */
export type Couplings = (rows: IndexSet, columns: IndexSet) => RealSparseMatrix[];

/** A random field as a sum Σ tₖ(x) gₖ(y) with g₀ = 1. The family is that of the tₖ. */
export interface Terms extends CoefficientFamily {
  readonly couplings: Couplings;
  /** The degrees of each gₖ. */
  readonly indices: IndexSet;
  /** The field's mean, as a family of one. */
  readonly meanFamily: CoefficientFamily;
  /** For an affine field, its range over the points that were sampled so far. */
  range(): FieldRange | undefined;
}

/** What the mean of a field must be. */
export type Sign = 'positive' | 'nonnegative' | 'any';

/** The mean of an affine field, for which the modes of centred variables are not evaluated. */
function affineMean({
  laws,
  samplers,
  tensors,
  tensorial,
  anisotropy,
}: BoundField): CoefficientFamily {
  const means = [1, ...laws.map((law) => momentsOf(law).mean)];
  const shifts = [...means.keys()].filter((k) => means[k] !== 0);
  const term = new Float64Array(9);
  return {
    count: 1,
    tensorial,
    anisotropy,
    sample(x, cell, out) {
      out.fill(0);
      for (const k of shifts) {
        if (tensors) tensors[k](x, cell, term, 0);
        else term[0] = samplers[k](x, cell);
        for (let at = 0; at < out.length; at++) out[at] += means[k] * term[at];
      }
    },
  };
}

function affineTerms(place: string, field: BoundField, sign: Sign): Terms {
  const { count, tensorial, anisotropy, laws } = field;
  let accumulator: RangeAccumulator | TensorRangeAccumulator | undefined;
  return {
    count,
    tensorial,
    anisotropy,
    sample(x, cell, out) {
      field.sample(x, cell, out);
      if (sign === 'any') return;
      accumulator ??= tensorial
        ? new TensorRangeAccumulator(place, field, x.length)
        : new RangeAccumulator(place, field, sign === 'nonnegative');
      accumulator.add(x, out);
    },
    couplings: (rows, columns) => affineCouplings(laws, rows, columns),
    indices: totalDegreeSet(laws.length, 1),
    meanFamily: affineMean(field),
    range: () => accumulator?.range,
  };
}

/** The mean exp(g₀ + ½ Σ gₖ²) of a lognormal field whose terms at x are g. */
export function lognormalMean(place: string, x: Point, g: Float64Array): number {
  let exponent = g[0];
  for (let k = 1; k < g.length; k++) exponent += g[k] ** 2 / 2;
  if (Math.abs(exponent) < 300) return Math.exp(exponent);
  throw invalid(
    `${place} at ${showPoint(x)}`,
    'a logarithm of the mean within ±300',
    exponent,
    'not-finite',
  );
}

/** The Hermite expansion, with t_α = t₀ Πₖ gₖ^αₖ / √αₖ!, on a downward closed set of α. */
export function lognormalTerms(place: string, field: BoundField, indices: IndexSet): Terms {
  const [members, g] = [membersOf(indices), new Float64Array(field.count)];
  const order = [...members.keys()].sort((i, j) =>
    members[i].reduce((sum, p, k) => sum + p - members[j][k], 0),
  );
  // Each coefficient follows from one that is a degree lower.
  const steps = order.slice(1).map((i) => {
    const [α, k] = [members[i], members[i].findIndex(Boolean)];
    return { i, k, lower: tableOf(indices).find(α.with(k, α[k] - 1)), factor: α[k] ** -0.5 };
  });
  const mean: Sampler = (x, cell) => {
    field.sample(x, cell, g);
    return lognormalMean(place, x, g);
  };
  return {
    count: indices.size,
    sample(x, cell, out) {
      out[0] = mean(x, cell);
      for (const { i, k, lower, factor } of steps) out[i] = out[lower] * g[k + 1] * factor;
    },
    couplings: (rows, columns) => tripleCouplings(field.laws, members, rows, columns),
    indices,
    anisotropy: field.anisotropy,
    meanFamily: { ...familyOf([mean]), anisotropy: field.anisotropy },
    range: () => undefined,
  };
}

/** All terms of a field that couple one downward closed set of polynomials to another. */
export function termsOf(
  place: string,
  field: BoundField,
  rows: () => IndexSet,
  columns: IndexSet,
  sign: Sign = 'positive',
): Terms {
  return field.lognormal
    ? lognormalTerms(place, field, sumSet(rows(), columns))
    : affineTerms(place, field, sign);
}
