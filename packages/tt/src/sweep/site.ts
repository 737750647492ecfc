// A sweep always moves rightward; to go back, it mirrors the train. So each contraction is
// written once, and whatever it meets on the way is kept in both orientations.
import type { NdArray } from '@ranktrain/core';
import { dtypeOf, view, widthOf } from '@ranktrain/core/ndarray';
import { times, type UnfoldedCore } from '@ranktrain/linalg/internal';
import { permuteAxes } from '@ranktrain/linalg/ndarray';
import { fromTriplets } from '@ranktrain/linalg/sparse';
import { rightUnfolding } from '../format/cores.js';
import { type OperatorCore, valuesOf, withValues } from '../operators/operator.js';
import { denseCore, sparseCore } from '../operators/sparse-core.js';

/** A mode, and the side from which it is met. */
export interface Site {
  readonly mode: number;
  readonly backward: boolean;
}

/** Something that each mode has, as it looks from either side. */
export type AtSite<T> = (site: Site) => T;

/** Site k of a pass over d modes. */
export function siteAt(k: number, d: number, backward: boolean): Site {
  return { mode: backward ? d - 1 - k : k, backward };
}

/** `make`, called once for each site. */
export function cached<T>(make: AtSite<T>): AtSite<T> {
  const cache: (T | undefined)[] = [];
  return (site) => (cache[2 * site.mode + Number(site.backward)] ??= make(site));
}

const oriented = (core: NdArray, { backward }: Site): NdArray =>
  backward ? permuteAxes(core, [2, 1, 0]) : core;

/** A train's cores. */
export function trainSites(cores: readonly NdArray[]): AtSite<NdArray> {
  return cached((site) => oriented(cores[site.mode], site));
}

/** The interface L carried through a train's core, as the matrix y × (n r′). */
export function contractCore(L: NdArray, core: NdArray): NdArray {
  return times(L, rightUnfolding(core));
}

/** An operator's core, ready to be contracted. */
export interface Factor extends UnfoldedCore {
  readonly core: OperatorCore;
}

/** Below this share of nonzeros, compressed rows beat the dense product. */
const sparseShare = 0.3;

function factorOf(core: OperatorCore): Factor {
  const [R, m, n, S] = core.shape;
  const { rows, columns, values } = sparseCore(core);
  const [{ data }, w] = [values, widthOf(values)];
  const entries = { rows: [] as number[], columns: [] as number[], values: [] as number[] };
  for (let alpha = 0, at = 0; alpha < R; alpha++) {
    for (let p = 0; p < rows.length; p++) {
      for (let beta = 0; beta < S; beta++, at += w) {
        if (data[at] === 0 && data[at + w - 1] === 0) continue;
        entries.rows.push(rows[p] * S + beta);
        entries.columns.push(alpha * n + columns[p]);
        for (let j = 0; j < w; j++) entries.values.push(data[at + j]);
      }
    }
  }
  const matrix =
    entries.rows.length < sparseShare * R * m * n * S
      ? fromTriplets([m * S, R * n], { ...entries, dtype: dtypeOf(values) })
      : view(permuteAxes(denseCore(core), [1, 3, 0, 2]), [m * S, R * n]);
  return { core, matrix, rows: m };
}

/** An operator's cores. */
export function operatorSites(cores: readonly OperatorCore[]): AtSite<Factor> {
  return cached((site) => {
    const core = cores[site.mode];
    return factorOf(withValues(core, oriented(valuesOf(core), site)));
  });
}
