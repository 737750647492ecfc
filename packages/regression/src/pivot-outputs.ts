// Many outputs, such as the steps of a time series, are mostly mixtures of a few. This is an
// interpolative decomposition: only the pivot columns get a fit of their own.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { leastSquares } from '@ranktrain/linalg';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, scaleAxis, take } from '@ranktrain/linalg/ndarray';

/** One output's own fit. */
export interface Pivot<F> {
  readonly output: number;
  readonly fit: F;
}

/** All outputs, as mixtures of the pivots. */
export interface PivotedOutputs<F> {
  readonly pivots: readonly Pivot<F>[];
  /** Each output (column) in terms of the pivots and a constant (rows). */
  readonly mixture: RealArray;
  /** The largest error of any output, from the pivots' scores and from what the mixture leaves out. */
  readonly error: number;
}

/** In units of an output's spread, this much is rounding error. */
const leastRemainder = 1e-13;

/** What the mixture leaves out must be smaller than the pivots' own error by this factor. */
const remainderMargin = 4;

/** The roots of the runs' weights, scaled so that the weights have mean 1. */
export function rootsOf(weights: Float64Array): Float64Array {
  const mean = weights.reduce((a, b) => a + b) / weights.length;
  return weights.map((weight) => Math.sqrt(weight / mean));
}

/** Fits the `known` pivots again, from their fits, and adds more until they make up every output about as well as they themselves are fitted. */
export function* pivotOutputs<F extends { readonly score: number }, Start = F>(
  values: RealArray,
  roots: Float64Array,
  known: readonly Pivot<Start>[],
  fitOutput: (output: number, start?: Start) => Pausing<F>,
  most = Infinity,
): Pausing<PivotedOutputs<F>> {
  const N = roots.length;
  const Y = scaleAxis(values, 0, roots);
  const pivots: Pivot<F>[] = [];
  for (const { output, fit } of known) pivots.push({ output, fit: yield* fitOutput(output, fit) });
  for (;;) {
    const columns = pivots.map(({ output }) => take(Y, 1, [output]));
    const A = concatenate([...columns, { shape: [N, 1], data: roots }], 1);
    const mixture = leastSquares(A, Y).solution;
    const squares = squaresAlong(addScaled(Y, -1, times(A, mixture)), 1);
    const output = squares.indexOf(maxAbs(squares));
    const remainder = Math.sqrt(squares[output] * N) / Math.max(1, N - A.shape[1]);
    const scores = pivots.map(({ fit }) => fit.score);
    const enough = remainder <= Math.max(leastRemainder, maxAbs(scores) / remainderMargin);
    if (enough || pivots.length >= Math.min(most, N / 2)) {
      const inherited = maxAbs(squaresAlong(scaleAxis(mixture, 0, [...scores, 0]), 1));
      return { pivots, mixture, error: Math.sqrt(remainder ** 2 + inherited) };
    }
    pivots.push({ output, fit: yield* fitOutput(output) });
  }
}
