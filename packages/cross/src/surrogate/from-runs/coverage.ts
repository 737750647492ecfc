import type { Law } from '@ranktrain/bases';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import type { Copula } from '@ranktrain/bases/joint';

const short = (x: number): number => Number(x.toPrecision(4));
const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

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
  const edges = [0, ...sorted.map((value) => law.cdf(value)), 1];
  const gaps = edges.slice(1).map((edge, i) => edge - edges[i]);
  const i = gaps.reduce((widest, gap, at) => (gap > gaps[widest] ? at : widest), 0);
  if (gaps[i] <= allowed) return [];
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
