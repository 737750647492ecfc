import type { NdArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import type { Equation } from './equation.js';
import {
  columnBasis,
  enrich,
  fold,
  shiftCentre,
  type ResidualTruncation,
  unfold,
} from './split.js';

/** Enrichment may add half the rank, or this many directions, so that low ranks grow quickly. */
const leastEnrichment = 4;

/** Directions from inverse iteration are kept to this share of the allowance, as later passes need them. */
const inverseIterationShare = 0.01;

/** How ranks change: by one site and the residual, by two sites, not at all, or only downward. */
export type Scheme = 'amen' | 'mals' | 'als' | 'truncate';

/** One pass, in which each site may leave a residual of `allowance`. Returns why it broke off, if it did. */
export function pass(
  equation: Equation,
  scheme: Scheme,
  allowance: number,
  truncation: ResidualTruncation,
  run: Run,
): Status | undefined {
  const { sweep, components } = equation;
  const d = sweep.cores.length;
  equation.beginPass();
  for (let k = 0; k < d; k++) {
    const stop = run.interruption();
    if (stop) return stop;
    run.pulse();

    // 1. Solve the problem projected onto the centre.
    const span = { k, sites: scheme === 'mals' && k < d - 1 ? 2 : 1 };
    const centre = equation.solve(span, allowance);
    if (k === d - 1) {
      sweep.cores[k] = centre;
      break;
    }
    const n = sweep.cores[k].shape[1] / components;
    const asMatrix = (array: NdArray): NdArray => unfold(array, components, n);
    const asCentre = (matrix: NdArray): NdArray => fold(matrix, components, n, centre.shape);
    const M = asMatrix(centre);
    if (scheme === 'als') {
      shiftCentre(sweep, k, 1, columnBasis(M), M);
      continue;
    }

    // 2. Discard what the residual does not miss, leaving room for every component.
    const sketched = equation.environment(span, 'sketched');
    const residualIncrease = (discarded: NdArray): number =>
      norm2(equation.image(span, sketched, asCentre(discarded)).data);
    const [, ahead, beyond] = sweep.cores[k + 1].shape;
    const least = Math.min(Math.ceil(components / (ahead * beyond)), ...M.shape);
    const { U, kept } = truncation.apply(M, residualIncrease, allowance, [least, run.maxRank]);
    if (scheme !== 'amen') {
      shiftCentre(sweep, k, span.sites, U, kept);
      continue;
    }

    // 3. Enrich the basis with the directions in which the residual is largest.
    const Z = equation.residual(
      span,
      equation.environment(span, 'projected', 'sketched'),
      asCentre(kept),
    );
    const most = Math.min(run.maxRank, U.shape[1] + Math.max(leastEnrichment, U.shape[1] >> 1));
    let basis = enrich(U, asMatrix(Z), allowance, most);

    // 4. Fill what room is left by a step of inverse iteration. The residual of a Laplacian
    //    offers one new direction in two passes; this doubles its rational Krylov space in one.
    if (equation.inverse && basis.shape[1] < Math.min(most, M.shape[0])) {
      const W = asMatrix(equation.inverse(centre));
      basis = enrich(
        basis,
        W,
        inverseIterationShare * (allowance / equation.referenceNorm) * norm2(W.data),
        most,
      );
    }
    shiftCentre(sweep, k, 1, basis, kept);
  }
  sweep.reverse();
  return undefined;
}
