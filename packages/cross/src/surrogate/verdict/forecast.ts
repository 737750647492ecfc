import type { Progress } from '@ranktrain/core';
import type { Forecast } from '../result.js';

/** The trend is taken over this factor of the runs, */
const span = 4;
/** and from errors below this, as one near 1 has not begun to fall. */
const mostError = 0.95;

/** A power below the first is no trend. One above the second is an abrupt fall, which need not go on. */
const leastRate = 0.2;
const mostRate = 4;

/** No forecast goes past this factor of the runs. */
const horizon = 100;

/** The power of the runs by which the error has lately fallen, by least squares on the logarithms. */
export function rateOf(history: readonly Progress[]): number | undefined {
  const last = history.at(-1)?.evaluations ?? 0;
  const points = history.flatMap(({ evaluations = 0, error }) =>
    span * evaluations >= last && error > 0 && error < mostError
      ? [[Math.log(evaluations), Math.log(error)]]
      : [],
  );
  if (points.length < 3) return undefined;
  const mean = (term: (point: number[]) => number): number =>
    points.reduce((sum, point) => sum + term(point), 0) / points.length;
  const centre = mean(([x]) => x);
  return -mean(([x, y]) => (x - centre) * y) / mean(([x]) => (x - centre) ** 2) || undefined;
}

/** The runs for half the error, a tenth of it and the tolerance, as far as the trend can be trusted. */
export function forecastOf(
  history: readonly Progress[],
  { error, evaluations }: Forecast,
  tolerance: number,
): Forecast[] {
  const rate = Math.min(mostRate, rateOf(history) ?? 0);
  if (!(rate >= leastRate && error > tolerance)) return [];
  return [...[error / 2, error / 10].filter((goal) => goal > 2 * tolerance), tolerance].flatMap(
    (goal) => {
      const factor = (error / goal) ** (1 / rate);
      const runs = Number((factor * evaluations).toPrecision(2));
      return factor <= horizon
        ? [{ error: Number(goal.toPrecision(2)), evaluations: Math.max(runs, evaluations + 1) }]
        : [];
    },
  );
}
