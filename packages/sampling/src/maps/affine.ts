import type { RealArray } from '@ranktrain/core';
import { solveTriangular } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { section, transpose } from '@ranktrain/linalg/ndarray';
import type { StepKind } from './step.js';

/** x = shift + factor · z, with a lower-triangular factor of positive diagonal. */
export interface AffineStep {
  readonly kind: 'affine';
  readonly shift: Float64Array;
  readonly factor: RealArray;
}

const corner = (a: RealArray, start: number, end: number): RealArray =>
  section(section(a, 0, start, end), 1, start, end);

export const affineKind: StepKind<AffineStep> = {
  move({ shift, factor }, inverse, points, logs) {
    const d = shift.length;
    const rows: RealArray = { shape: [logs.length, d], data: points };
    const offset = (sign: number): void => {
      for (let at = 0; at < points.length; at += d)
        for (let k = 0; k < d; k++) points[at + k] += sign * shift[k];
    };
    if (inverse) {
      offset(-1);
      points.set(transpose(solveTriangular(factor, transpose(rows), { lower: true })).data);
    } else {
      points.set(times(rows, factor, 'plain', 'transpose').data);
      offset(1);
    }
    const logDeterminant = shift.reduce((sum, _, k) => sum + Math.log(factor.data[k * (d + 1)]), 0);
    for (let p = 0; p < logs.length; p++) logs[p] -= logDeterminant;
  },
  leading: ({ shift, factor }, count) => ({
    kind: 'affine',
    shift: shift.slice(0, count),
    factor: corner(factor, 0, count),
  }),
  given({ shift, factor }, inputs) {
    const [m, d] = [inputs.length, shift.length];
    const moved = shift
      .slice(m)
      .map((s, k) => inputs.reduce((sum, z, j) => sum + factor.data[(m + k) * d + j] * z, s));
    return { kind: 'affine', shift: moved, factor: corner(factor, m, d) };
  },
};

/** `inner`, then `outer`, as one step. */
export function composeAffine(inner: AffineStep, outer: AffineStep): AffineStep {
  const shift = inner.shift.slice();
  affineKind.move(outer, false, shift, new Float64Array(1));
  return { kind: 'affine', shift, factor: times(outer.factor, inner.factor) };
}
