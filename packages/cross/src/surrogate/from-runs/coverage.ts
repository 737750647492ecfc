import type { Law } from '@ranktrain/bases';
import { choicesOf } from '@ranktrain/regression/internal';
import { squaredMarginals } from '@ranktrain/tt/internal';
import { standardFunction, type Surrogate } from '../surrogate.js';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import type { Copula } from '@ranktrain/bases/joint';

const short = (x: number): number => Number(x.toPrecision(4));
const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** A column with so many values, each of which recurs, is an axis of a grid. */
const leastLevels = 3;
const mostLevels = 48;

/** A grid covers a law if its gaps are within this factor of those of the law's own Gauss rule. */
const gridMargin = 1.3;

/** The values of a column, if it is an axis of a grid. */
function levelsOf(law: Law, x: Float64Array): number | undefined {
  const levels = new Set<number>();
  for (let p = 0; p < x.length && levels.size <= mostLevels; p++) levels.add(x[p]);
  const { size } = levels;
  return !law.atoms && size >= leastLevels && size <= Math.min(mostLevels, x.length / 2)
    ? size
    : undefined;
}

/** The masses of a law below, between and above sorted values. */
function gapsOf(law: Law, sorted: Float64Array): Float64Array {
  const edges = new Float64Array(sorted.length + 1).fill(1);
  edges.set(sorted.map((value) => law.cdf(value)));
  return edges.map((edge, i) => (i > 0 ? edge - edges[i - 1] : edge));
}

/** The gaps that a grid may leave: at either end, and within. */
function gridGaps(law: Law, levels?: number): [number, number] {
  if (!levels) return [0, 0];
  const gaps = gapsOf(law, choicesOf({ laws: [law] })[0][0].basis(levels).nodes);
  return [Math.max(1 / (2 * levels), gaps[0], gaps[levels]), Math.max(...gaps)].map(
    (gap) => gridMargin * gap,
  ) as [number, number];
}

/**
 * For each output, the error that rows on a grid cannot show, as leaving some out tests no new value
 * of an input. n levels fix n coefficients, and the next is taken to fall as the last two do.
 */
export function aliasingErrors(surrogate: Surrogate, columns: readonly Float64Array[]): number[] {
  const levels = surrogate.bases.map(({ law }, k) => levelsOf(law, columns[k]));
  if (!levels.some(Boolean)) return [];
  return surrogate.outputs.map((_, j) => {
    const squares = squaredMarginals(standardFunction(surrogate, j).coefficients);
    return norm2(
      levels.map((n, k) => {
        if (!n) return 0;
        const [last, before] = [n - 1, n - 2].map(
          (from) =>
            squares[k].subarray(from).reduce((a, b) => a + b, 0) /
              squares[k].reduce((a, b) => a + b) || 0,
        );
        return last && last / Math.sqrt(before);
      }),
    );
  });
}

/** The largest part of a law that no run meets, if chance cannot explain it. */
function gapIn(name: string, law: Law, x: Float64Array): string[] {
  // Among N fair draws, a gap this wide comes once in a thousand times.
  const N = 1 + x.filter((value) => value >= law.support[0] && value <= law.support[1]).length;
  const allowed = Math.max(0.01, Math.min(0.9, (Math.log(N) + 7) / N));
  if (law.atoms) {
    const seen = new Set(x);
    const { values, probabilities } = law.atoms;
    const i = values.findIndex(
      (value, at) =>
        !seen.has(value) && probabilities[at] > Math.min(allowed, 1 / (2 * values.length)),
    );
    return i < 0 || values.length === 1 ? [] : [`none has ${name} = ${values[i]}`];
  }
  const sorted = x.toSorted();
  const [atEnd, within] = gridGaps(law, levelsOf(law, x));
  const gaps = gapsOf(law, sorted).map((gap, at) =>
    gap > Math.max(allowed, at % x.length === 0 ? atEnd : within) ? gap : 0,
  );
  const i = gaps.reduce((widest, gap, at) => (gap > gaps[widest] ? at : widest), 0);
  if (gaps[i] === 0) return [];
  const where =
    i === 0
      ? `below ${short(sorted[0])}`
      : i === x.length
        ? `above ${short(sorted[i - 1])}`
        : `between ${short(sorted[i - 1])} and ${short(sorted[i])}`;
  return [`none has ${name} ${where}, which is ${percent(gaps[i])} of its law`];
}

/** Pairs of inputs that move together in the runs, far more than their joint law has them. */
function tiesIn(names: string[], laws: Law[], columns: Float64Array[], copula?: Copula): string[] {
  const [d, N] = [columns.length, columns[0].length];
  const Z = { shape: [d, N], data: new Float64Array(d * N) };
  columns.forEach((x, k) => {
    const u = x.map((value) => laws[k].cdf(value) - laws[k].cdf(x[0]));
    const mean = u.reduce((a, b) => a + b) / N;
    const centred = u.map((value) => value - mean);
    const length = norm2(centred) || 1;
    Z.data.set(
      centred.map((value) => value / length),
      k * N,
    );
  });
  return Array.from(times(Z, Z, 'plain', 'transpose').data).flatMap((correlation, at) => {
    const [a, b] = [Math.floor(at / d), at % d];
    const [i, j] = [a, b].map((k) => copula?.spec.members.indexOf(k) ?? -1);
    const own = copula && i >= 0 && j >= 0 ? copula.spec.correlation[i][j] : 0;
    // Their difference on Fisher's scale, as a correlation.
    const excess = (Math.sign(correlation) * (correlation - own)) / (1 - correlation * own);
    const tied =
      a < b && Math.min(Math.abs(correlation), excess) > Math.min(0.99, 0.5 + 3 / Math.sqrt(N));
    return tied
      ? [`${names[a]} and ${names[b]} move together (correlation ${correlation.toFixed(2)})`]
      : [];
  });
}

/** The ways in which runs with these inputs fail to cover the laws, in plain words. */
export function gapsInCoverage(
  names: string[],
  laws: Law[],
  columns: Float64Array[],
  copula?: Copula,
): string[] {
  return [
    ...laws.flatMap((law, k) => gapIn(names[k], law, columns[k])),
    ...tiesIn(names, laws, columns, copula),
  ];
}
