// Row i of every term combines the same few rows on each mode: of the identity and of the derivatives.
// So the sum is rounded as a train of those weights, whose modes are n/3 times shorter than the operator's.
import type { RealArray } from '@ranktrain/core';
import { norm2, view } from '@ranktrain/core/ndarray';
import {
  concatenate,
  identity,
  range,
  scaleAxis,
  section,
  take,
  transpose,
} from '@ranktrain/linalg/ndarray';
import { add, hadamard, type RealOperator, type RealTrain, round } from '@ranktrain/tt';
import { assemble, assembleOperator, trainOfFactors, transformMode } from '@ranktrain/tt/internal';

/** A coefficient times a sum of matrices on one mode each, or the coefficient alone. */
export interface Term {
  readonly coefficient: RealTrain;
  readonly derivatives: [mode: number, matrix: RealArray][];
}

/** Roundings that are meant to discard only noise. */
export const lossless = { tolerance: 1e-14 };

const sumOf = (trains: RealTrain[]): RealTrain =>
  round(
    trains.reduce((sum, train) => add(sum, train)),
    lossless,
  ).train;

/**
 * The rounded sum of some terms, whose matrices are on all nodes of `shape`, and whose coefficients
 * begin at the nodes `first`. It is given for any range of columns on each mode.
 */
export function sumOfTerms(
  terms: readonly Term[],
  shape: readonly number[],
  first: readonly number[],
): (columns: (k: number) => [start: number, end: number]) => RealOperator {
  const matrices = shape.map((n, k) => [
    identity(n),
    ...terms.flatMap(({ derivatives }) =>
      derivatives.flatMap(([mode, M]) => (mode === k ? [M] : [])),
    ),
  ]);
  const counts = terms[0].coefficient.shape;
  /** For each mode and row, that row of each matrix. */
  const rows = matrices.map((list, k) =>
    range(first[k], first[k] + counts[k]).map((i) =>
      concatenate(
        list.map((M) => take(M, 0, [i])),
        0,
      ),
    ),
  );
  const sizes = rows.map((list, k) =>
    list.flatMap(({ data }) =>
      matrices[k].map((_, m) => norm2(data.subarray(m * shape[k], (m + 1) * shape[k])) || 1),
    ),
  );
  const spread = (x: RealTrain, pick: (at: number, slots: number) => number): RealTrain =>
    assemble(
      x.cores.map((core, k) =>
        take(
          core,
          1,
          sizes[k].map((_, at) => pick(at, matrices[k].length)),
        ),
      ),
    );
  const choice = ([mode, M]: [number, RealArray?]): RealTrain =>
    trainOfFactors(
      matrices.map((list, k) =>
        take(identity(list.length), 1, [k === mode && M ? list.indexOf(M) : 0]),
      ),
    );
  const weights = sumOf(
    terms.map(({ coefficient, derivatives }) => {
      const chosen = derivatives.length > 0 ? sumOf(derivatives.map(choice)) : choice([0]);
      const { cores } = hadamard(
        spread(coefficient, (at, slots) => Math.floor(at / slots)),
        spread(chosen, (at, slots) => at % slots),
      );
      return assemble(cores.map((core, k) => scaleAxis(core, 1, sizes[k])));
    }),
  );

  return (columns) =>
    assembleOperator(
      weights.cores.map((given, k) => {
        const [core, slots] = [
          scaleAxis(
            given,
            1,
            sizes[k].map((size) => 1 / size),
          ),
          matrices[k].length,
        ];
        const blocks = rows[k].map((own, i) =>
          transformMode(
            section(core, 1, i * slots, (i + 1) * slots),
            transpose(section(own, 1, ...columns(k))),
          ),
        );
        return view(concatenate(blocks, 1), [core.shape[0], counts[k], -1, core.shape[2]]);
      }),
    );
}
