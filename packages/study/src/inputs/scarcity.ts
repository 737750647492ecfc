import type { FittedLaw } from '@ranktrain/bases';
import { quantileLevels } from '@ranktrain/cross/internal';
import type { OutputSummary } from '@ranktrain/cross/surrogate';

/** An input with less of the variance than this may have any tails. */
const idleShare = 0.01;

const percent = (p: number): string => `${Number((100 * p).toPrecision(2))}%`;

/** Notes on the figures that lie further out than the samples of an input reach: n of them show no probability under 1/n. */
export function scarcityNotes(
  fits: Readonly<Record<string, FittedLaw>>,
  outputs: readonly OutputSummary[],
): string[] {
  return Object.entries(fits).flatMap(([input, { samples }]) => {
    const n = samples.length;
    const affected = outputs.filter(({ shapley }) => (shapley?.[input] ?? 0) >= idleShare);
    const levels =
      affected.length > 0 ? quantileLevels.filter((p) => n * Math.min(p, 1 - p) < 1 - 1e-9) : [];
    const chances = affected.flatMap(({ name, exceedance }) =>
      exceedance
        .filter(({ probability: p }) => n * Math.min(p, 1 - p) < 1)
        .map(({ threshold }) => `the probability of ${name} > ${threshold}`),
    );
    const figures = [
      ...(levels.length > 0 ? [`the quantiles at ${levels.map(percent).join(', ')}`] : []),
      ...chances.slice(0, 3),
    ];
    return figures.length === 0
      ? []
      : [
          `${input}: ${n} samples are too few for ${figures.join(' and ')}, which rest on the shape of the fitted law beyond them.`,
        ];
  });
}
