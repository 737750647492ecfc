// The law of the coordinates between two layers.
import { createLaw, type Law, type LawLike } from '@ranktrain/bases';
import { fromScore } from '@ranktrain/bases/internal';
import { invalid, within } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { type BasisOptions, basisOn, forEach, standardNormal } from '../single-train/bases.js';
import { axisOf, type AxisSpec, shared } from '../maps/axis.js';
import type { Step } from '../maps/map.js';
import { productStep, type SquaredStep } from '../maps/squared.js';

/** A layer is rougher than this anyway, and a map is exact for its own density whatever the fidelity. */
export const layerFidelity = 1e-4;

/** A product law, and the axes of the layers that live on it. */
export interface Reference {
  readonly laws: Law[];
  readonly axes: AxisSpec[];
  /** From the unit cube to the law, and back. */
  readonly quantile: SquaredStep;
  readonly cdf: SquaredStep;
  /** The root of the law's density over each axis's weight, at the nodes. */
  readonly roots: Float64Array[];
}

/** Nodes reach this many deviations into an unbounded tail; past them a layer changes nothing. */
const reach = 4;

/**
 * The reference of d variables. Its density is the weight of the layers' bases, so that a layer
 * with nothing to correct is exactly the identity. A Fourier basis cannot be weighted, as its
 * functions must have equal values at both ends.
 */
export function referenceOf(
  d: number,
  given: LawLike | readonly LawLike[] | undefined,
  options: BasisOptions,
  count: number,
): Reference {
  const laws = range(0, d).map((k) =>
    within('reference', () => createLaw(forEach('laws', given ?? standardNormal, d, k))),
  );
  const axes = shared(
    laws.map((law, k) => {
      const ends = law.support.map((end, i) =>
        Number.isFinite(end) ? end : fromScore(law, i ? reach : -reach),
      );
      const basis = basisOn(options, d, k, ends, count);
      const periodic = basis.basis === 'fourier';
      if (periodic && maxAbs(law.support) === Infinity)
        throw invalid('reference', 'a bounded law, for a Fourier basis', law.support);
      return {
        basis,
        weight: periodic ? { distribution: 'uniform', min: ends[0], max: ends[1] } : law.spec,
        fidelity: layerFidelity,
      };
    }),
  );
  const quantile = productStep(
    laws.map(({ spec }) => spec),
    layerFidelity / 100,
  );
  const roots = axes
    .map(axisOf)
    .map(({ nodes, weight }, k) =>
      nodes.map((w) => Math.sqrt(laws[k].density(w) / weight.density(w))),
    );
  return { laws, axes, quantile, cdf: { ...quantile, reversed: true }, roots };
}

/** The steps from the reference's coordinates, for a map that starts from the cube. */
export function fromReference({ quantile, cdf }: Reference, steps: readonly Step[]): Step[] {
  const [first] = steps;
  const same =
    first.kind === 'squared' &&
    first.cores.every(({ data }) => data.length === 1) &&
    JSON.stringify(first.axes) === JSON.stringify(quantile.axes);
  return same ? steps.slice(1) : [cdf, ...steps];
}
