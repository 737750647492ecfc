// A curve's modes on the terms that were chosen for their sum.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis, section } from '@ranktrain/linalg/ndarray';
import { blockRuns } from '../condensed.js';
import type { Axis } from '../features/axis.js';
import type { ModesFit, OutputRuns } from '../per-output.js';
import { termsAt } from './design.js';
import type { Term } from './terms.js';

interface Chosen {
  readonly terms: readonly Term[];
  /** L⁻¹, for the Cholesky factor L of the ridged normal matrix over all runs. */
  readonly whitening: RealArray;
  /** The runs less the fit's degrees of freedom. */
  readonly spare: number;
}

export function* modesOn(
  { terms, whitening, spare }: Chosen,
  axes: readonly Axis[],
  { points, roots }: OutputRuns,
  modes: RealArray,
): Pausing<ModesFit> {
  const [n, Y] = [roots.length, scaleAxis(modes, 0, roots)];
  function* overBlocks(use: (Φ: RealArray, part: RealArray) => void): Pausing<void> {
    for (let start = 0; start < n; start += blockRuns) {
      const end = Math.min(n, start + blockRuns);
      const Φ = termsAt(terms, axes, section(points, 0, start, end), roots.subarray(start, end));
      use(Φ, section(Y, 0, start, end));
      yield;
    }
  }
  let [products, residual] = [allocate([terms.length, Y.shape[1]]), 0];
  yield* overBlocks((Φ, part) => (products = addScaled(products, 1, times(Φ, part))));
  const C = times(whitening, times(whitening, products), 'transpose');
  yield* overBlocks((Φ, part) => {
    residual = Math.hypot(residual, norm2(addScaled(part, -1, times(Φ, C, 'transpose')).data));
  });
  return {
    score: (residual * Math.sqrt(n)) / spare,
    predict: (at) => times(termsAt(terms, axes, at), C, 'transpose'),
  };
}
