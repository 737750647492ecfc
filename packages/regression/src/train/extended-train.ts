// The extended train (Strössner, Sun and Kressner, arXiv:2211.11338): each input has a leaf of a
// few functions, and the cores mix those. With singular vectors at every bond and leaf, a smooth
// model has few entries that are not negligible.
import type { RealArray } from '@ranktrain/core';
import { allocate, view } from '@ranktrain/core/ndarray';
import type { Qr, Svd } from '@ranktrain/linalg';
import { backend, squaresAlong, times } from '@ranktrain/linalg/internal';
import {
  addScaled,
  concatenate,
  identity,
  permuteAxes,
  scaleAxis,
  scaled,
  take,
} from '@ranktrain/linalg/ndarray';
import {
  absorbLeft,
  absorbRight,
  leftUnfolding,
  moveCentreRight,
  rightUnfolding,
  transformMode,
} from '@ranktrain/tt/internal';

/** One input's part of an extended train. The three cores are r × (width + spares) × r′. */
export interface Site {
  /** Orthonormal columns of coefficients: `width` in use, and then spare ones to grow into. */
  readonly leaf: RealArray;
  readonly width: number;
  /** The core when the orthogonality centre is on it. */
  readonly centre: RealArray;
  /** The left-orthogonal core, for when the centre is further right. */
  readonly left: RealArray;
  /** The right-orthogonal core, for when the centre is further left. */
  readonly right: RealArray;
}

/** The function shift + train. The shift is free, so that a product plus a constant has rank 1. */
export interface ExtendedTrain {
  readonly sites: readonly Site[];
  readonly shift: number;
}

/** What a truncation keeps. */
export interface Limits {
  /** Singular values up to this are dropped. */
  readonly threshold: number;
  /** The largest rank before each core. */
  readonly ranks: readonly number[];
  /** The largest width of each leaf. */
  readonly widths: readonly number[];
}

/** Spare functions in each leaf. Fewer would miss a new term that is even, or odd. */
const spares = 3;

/** In choosing a spare function, each degree counts less than the one below by this factor. */
const degreePreference = 0.4;

/** A core as the matrix n × (r·r′). */
export const modeUnfolding = (core: RealArray): RealArray =>
  view(permuteAxes(core, [1, 0, 2]), [core.shape[1], -1]);

/** The core with the ranks of `like` that has this mode unfolding. */
export const modeFolding = (matrix: RealArray, like: RealArray): RealArray =>
  permuteAxes(view(matrix, [-1, like.shape[0], like.shape[2]]), [1, 0, 2]);

/** `core` with its mode cut, or padded with zeros, to n. */
export function resized(core: RealArray, n: number): RealArray {
  const [r, m, s] = core.shape;
  if (m === n) return core;
  const result = allocate([r, n, s]);
  for (let a = 0; a < r; a++)
    result.data.set(core.data.subarray(a * m * s, (a * m + Math.min(m, n)) * s), a * n * s);
  return result;
}

function truncatedSvd(a: RealArray, threshold: number, most: number): Svd<'float64'> {
  const keep = (values: Float64Array): number =>
    Math.max(1, Math.min(most, values.filter((value) => value > threshold).length));
  return backend().svd(a, { left: true, right: true, keep }) as Svd<'float64'>;
}

/** `leaf` with further columns: the functions of lowest degree that it lacks. */
function withSpares(leaf: RealArray, count: number): RealArray {
  const [n, m] = leaf.shape;
  if (count === 0 || m === n) return leaf;
  const lacking = Array.from(
    squaresAlong(leaf, 0),
    (held, i) => (1 - held) * degreePreference ** i,
  );
  const i = lacking.indexOf(Math.max(...lacking));
  const rest = addScaled(
    take(identity(n), 1, [i]),
    -1,
    times(leaf, take(leaf, 0, [i]), 'plain', 'transpose'),
  );
  const spare = scaled(rest, squaresAlong(rest, 1)[0] ** -0.5);
  return withSpares(concatenate([leaf, spare], 1), count - 1);
}

/** The sites of the train with these cores, truncated to `limits`. */
export function canonicalSites(cores: readonly RealArray[], limits: Limits): Site[] {
  const { threshold, ranks, widths } = limits;
  const G = [...cores];
  for (let k = 0; k < G.length - 1; k++) moveCentreRight(G, k);

  const leaves: Pick<Site, 'leaf' | 'width'>[] = [];
  for (let k = G.length - 1; k >= 0; k--) {
    const mode = truncatedSvd(
      modeUnfolding(G[k]),
      threshold,
      Math.min(widths[k], ranks[k] * G[k].shape[2]),
    );
    leaves[k] = { leaf: withSpares(mode.U, spares), width: mode.U.shape[1] };
    G[k] = modeFolding(scaleAxis(mode.Vh, 0, mode.values), G[k]);
    if (k === 0) break;
    const { U, values, Vh } = truncatedSvd(rightUnfolding(G[k]), threshold, ranks[k]);
    G[k] = view(Vh, G[k].shape.with(0, -1));
    G[k - 1] = absorbRight(G[k - 1], scaleAxis(U, 1, values));
  }

  let carry = identity(1);
  return leaves.map(({ leaf, width }, k) => {
    const right = resized(G[k], leaf.shape[1]);
    const centre = absorbLeft(carry, right);
    const request = { orthogonal: true, deflate: false };
    const { Q, R } = backend().qr(leftUnfolding(centre), request) as Qr<'float64'>;
    carry = R;
    const [r, , s] = centre.shape;
    return {
      leaf,
      width: Math.min(width, r * s),
      centre,
      right,
      left: view(Q, centre.shape.with(2, -1)),
    };
  });
}

/** The cores with their leaves multiplied in, and without the shift. */
export function coresOf({ sites }: ExtendedTrain): RealArray[] {
  return sites.map(({ leaf, right }) => transformMode(right, leaf));
}

/** For each basis function of a site, the norm of its part in the train. */
export function spectrumOf({ leaf, centre }: Site): Float64Array {
  return squaresAlong(times(leaf, modeUnfolding(centre)), 0).map(Math.sqrt);
}

/** The extended train with these plain cores, which keeps their ranks. */
export function extendedTrainOf(
  cores: readonly RealArray[],
  shift: number,
  threshold = 0,
): ExtendedTrain {
  const open = cores.map(() => Infinity);
  return { sites: canonicalSites(cores, { threshold, ranks: open, widths: open }), shift };
}
