// Moving the centre on: what is kept of it, and what is added.
import type { NdArray } from '@ranktrain/core';
import { norm2, view } from '@ranktrain/core/ndarray';
import type { Svd } from '@ranktrain/linalg';
import { backend, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, permuteAxes, scaleAxis, section } from '@ranktrain/linalg/ndarray';
import { rankWithin } from '../compression/truncation.js';
import { rightUnfolding } from '../format/cores.js';
import type { Sweep } from './sweep.js';

/**
 * A centre (r, components · n · n₂, r′), in which n₂ is a second site's mode, as the matrix
 * (r n) × (components · n₂ · r′). The index of the components thus travels with the centre.
 */
export function unfold(centre: NdArray, components: number, n: number): NdArray {
  const [r] = centre.shape;
  const modeFirst =
    components === 1 ? centre : permuteAxes(view(centre, [r, components, n, -1]), [0, 2, 1, 3]);
  return view(modeFirst, [r * n, -1]);
}

/** The inverse of `unfold`, for a centre of the given shape. */
export function fold(matrix: NdArray, components: number, n: number, shape: number[]): NdArray {
  if (components === 1) return view(matrix, shape);
  return view(permuteAxes(view(matrix, [shape[0], n, components, -1]), [0, 2, 1, 3]), shape);
}

/** Moves the centre from k to k + 1, keeping what lies in the span of U of its unfolding M. */
export function shiftCentre(sweep: Sweep, k: number, sites: number, U: NdArray, M: NdArray): void {
  const [[r], next, [, rank]] = [sweep.cores[k].shape, sweep.cores[k + 1], U.shape];
  const carried = times(U, M, 'adjoint');
  const centre =
    sites === 2 ? carried : times(view(carried, [-1, next.shape[0]]), rightUnfolding(next));
  sweep.advance(k, view(U, [r, -1, rank]), view(centre, [rank, -1, next.shape[2]]));
}

/** An orthonormal basis that spans the columns of M, with as many columns if it has the rows. */
export function columnBasis(M: NdArray): NdArray {
  return backend().qr(M, { orthogonal: true, deflate: false }).Q as NdArray;
}

/** The leading left singular vectors of M; `keep` says how many. */
export function leadingVectors(M: NdArray, keep: (values: Float64Array) => number): NdArray {
  return backend().svd(M, { left: true, right: false, keep }).U as NdArray;
}

/** The part of Z that is orthogonal to the columns of U. */
export function outsideOf(U: NdArray, Z: NdArray): NdArray {
  return addScaled(Z, -1, times(U, times(U, Z, 'adjoint')));
}

/** U, followed by directions that leave no more than `allowance` of Z outside, up to `rank` in all. */
export function enrich(U: NdArray, Z: NdArray, allowance: number, rank: number): NdArray {
  const most = Math.min(rank, U.shape[0]) - U.shape[1];
  if (most <= 0) return U;
  const outside = outsideOf(U, Z);
  if (!(norm2(outside.data) > Math.max(allowance, 4 * Number.EPSILON * norm2(Z.data)))) return U;
  const added = leadingVectors(outside, (values) => Math.min(most, rankWithin(values, allowance)));
  return columnBasis(concatenate([U, added], 1));
}

/** Truncates a centre by what this adds to the residual, not by the norm discarded. */
export class ResidualTruncation {
  /** Whether a rank has reached `most`, since this was last cleared. */
  capped = false;
  /** What a discarded unit added to the residual at the last trial, which predicts the next. */
  private gain = 1;

  /** The basis of a rank from `least` to `most` that adds at most `allowance` to the residual, and M in it. */
  apply(
    M: NdArray,
    residualIncrease: (discarded: NdArray) => number,
    allowance: number,
    [least, most]: readonly number[],
  ): { U: NdArray; kept: NdArray } {
    const request = { left: true, right: true, keep: (all: Float64Array) => all.length };
    const { U, values, Vh } = backend().svd(M, request) as Svd<'float64'>;
    const part = (from: number, to: number): NdArray =>
      times(section(U, 1, from, to), scaleAxis(section(Vh, 0, from, to), 0, values.subarray(from)));
    const meaningful = rankWithin(values, Number.EPSILON * values[0]);
    let [low, high] = [least - 1, Math.max(least, Math.min(meaningful, most))];
    const wanted = (): number => rankWithin(values, allowance / this.gain);
    for (let rank = wanted(); rank < high && low + 1 < high; rank = wanted()) {
      const trial = Math.max(rank, low + 1);
      const increase = residualIncrease(part(trial, values.length));
      this.gain = increase / norm2(values.subarray(trial)) || this.gain;
      if (increase <= allowance) high = trial;
      else low = trial;
    }
    this.capped ||= high >= most;
    return { U: section(U, 1, 0, high), kept: part(0, high) };
  }
}
