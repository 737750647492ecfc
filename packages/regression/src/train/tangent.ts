// The directions in which an extended train can move, as functions on a set of points.
// Throughout, functions are rows and points are columns.
import type { RealArray } from '@ranktrain/core';
import { allocate, view } from '@ranktrain/core/ndarray';
import type { Lq } from '@ranktrain/linalg';
import { backend, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, range, take } from '@ranktrain/linalg/ndarray';
import { leftUnfolding, rightUnfolding, transformMode } from '@ranktrain/tt/internal';
import {
  type ExtendedTrain,
  modeFolding,
  modeUnfolding,
  resized,
  type Site,
} from './extended-train.js';

/** A core or a leaf, as the matrix X in: train = Σᵢⱼ Xᵢⱼ rowsᵢ columnsⱼ, for orthonormal functions. */
export interface Block {
  readonly entries: RealArray;
  readonly rows: RealArray;
  readonly columns: RealArray;
}

/** A train at a set of points. */
export interface Tangent {
  readonly cores: Block[];
  readonly leaves: Block[];
  /** Each leaf's functions, spare ones included. */
  readonly functions: RealArray[];
  /** The train's values. */
  readonly values: Float64Array;
}

/** The product of each row of `a` with each row of `b`. */
export function rowProducts(a: RealArray, b: RealArray): RealArray {
  const [x, y, N] = [a.data, b.data, a.shape[1]];
  const result = allocate([a.shape[0] * b.shape[0], N]);
  const z = result.data;
  for (let i = 0, at = 0; i < x.length; i += N) {
    for (let j = 0; j < y.length; j += N) {
      for (let p = 0; p < N; p++) z[at++] = x[i + p] * y[j + p];
    }
  }
  return result;
}

/** The first n rows of `a`, not copied. */
export const firstRows = (a: RealArray, n: number): RealArray => ({
  shape: [n, a.shape[1]],
  data: a.data.subarray(0, n * a.shape[1]),
});

/** The centre's slices in use, as L·Q with orthonormal rows in Q. */
function splitMode({ centre, width }: Site): Lq<'float64'> {
  const slices = firstRows(modeUnfolding(centre), width);
  return backend().lq(slices, { orthogonal: true, deflate: false }) as Lq<'float64'>;
}

const ones = (N: number): RealArray => ({ shape: [1, N], data: new Float64Array(N).fill(1) });

/** From the right: each leaf's functions, the functions after each core, and the train's values. */
export function sweepLeftward(
  { sites, shift }: ExtendedTrain,
  features: readonly RealArray[],
): Pick<Tangent, 'functions' | 'values'> & { after: RealArray[] } {
  const functions = sites.map(({ leaf }, k) =>
    times(leaf, firstRows(features[k], leaf.shape[0]), 'transpose'),
  );
  const after: RealArray[] = [];
  const whole = sites.reduceRight<RealArray>((V, { right }, k) => {
    after[k] = V;
    return times(rightUnfolding(right), rowProducts(functions[k], V));
  }, ones(features[0].shape[1]));
  return { functions, after, values: whole.data.map((g) => g + shift) };
}

/** `train` at the points where the basis functions of input k have the values `features[k]`. */
export function tangentAt(train: ExtendedTrain, features: readonly RealArray[]): Tangent {
  const { functions, after, values } = sweepLeftward(train, features);
  const [cores, leaves]: Block[][] = [[], []];
  train.sites.reduce<RealArray>((U, site, k) => {
    const rows = rowProducts(U, functions[k]);
    const { L, Q } = splitMode(site);
    cores.push({ entries: leftUnfolding(site.centre), rows, columns: after[k] });
    leaves.push({
      entries: times(take(site.leaf, 1, range(0, site.width)), L),
      rows: firstRows(features[k], site.leaf.shape[0]),
      columns: times(Q, rowProducts(U, after[k])),
    });
    return times(leftUnfolding(site.left), rows, 'transpose');
  }, ones(values.length));
  return { cores, leaves, functions, values };
}

/** The plain cores, of twice the ranks, of the train plus a change to every core and leaf. */
export function displaced(
  { sites }: ExtendedTrain,
  cores: readonly RealArray[],
  leaves: readonly RealArray[],
): RealArray[] {
  const last = sites.length - 1;
  return sites.map((site, k) => {
    const { leaf, centre } = site;
    const own = view(cores[k], centre.shape);
    const change = addScaled(
      transformMode(k === last ? addScaled(own, 1, centre) : own, leaf),
      1,
      modeFolding(times(leaves[k], splitMode(site).Q), centre),
    );
    // A term passes through left-orthogonal cores, one change, and then right-orthogonal cores.
    const before = k === last ? change : concatenate([change, transformMode(site.left, leaf)], 2);
    if (k === 0) return before;
    const right = transformMode(site.right, leaf);
    const padded = resized(view(right, [-1, right.shape[2], 1]), before.shape[2]);
    return concatenate([view(padded, right.shape.with(2, -1)), before], 0);
  });
}
