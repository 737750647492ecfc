import { dot } from '@observablehq/plot';
import type { RealArray } from '@ranktrain/core';
import type { Failures } from '@ranktrain/cross/surrogate';
import type { StudyResult } from '../../run.js';
import { axis, colours, figure, marginFor } from './figure.js';
import type { Markup } from '../html.js';

/** The most runs of each outcome in a plot, which keeps the page small. */
const mostDots = 400;

/** The values of input k in some evenly spaced runs. */
function valuesOf({ shape: [count, d], data }: RealArray, k: number): number[] {
  const length = Math.min(count, mostDots);
  return Array.from({ length }, (_, i) => data[Math.floor((i * count) / length) * d + k]);
}

/** Where the runs lie: over the input that best explains the failures, against each of the next two. */
export function failurePlots({ surrogate }: StudyResult, failures: Failures): Markup[] {
  const { inputs, bases } = surrogate;
  const varying = inputs.filter((_, k) => bases[k].law.atoms?.values.length !== 1);
  const shown = [...new Set([...failures.inputs, ...varying])]
    .slice(0, failures.inputs.length > 2 ? 3 : 2)
    .map((name) => {
      const k = inputs.indexOf(name);
      const [failed, finished] = [valuesOf(failures.points, k), valuesOf(failures.successes, k)];
      const all = [...failed, ...finished];
      return { name, failed, finished, low: Math.min(...all), high: Math.max(...all) };
    });
  if (shown.length === 0) return [];
  const [x, ...others] = shown;
  const caption =
    'Orange crosses failed, and blue dots finished. Their numbers need not show the probability of a failure.';
  const marks = (
    failed: readonly unknown[],
    finished: readonly unknown[],
  ): ReturnType<typeof dot>[] => [
    dot(
      x.finished.map((value, p) => [value, finished[p]]),
      { fill: colours.main, fillOpacity: 0.6, r: 2.5 },
    ),
    dot(
      x.failed.map((value, p) => [value, failed[p]]),
      { stroke: colours.accent, symbol: 'times', r: 3.5 },
    ),
  ];
  const across = { ...axis(x.name, x.low, x.high), inset: 6 };
  if (others.length === 0)
    return [
      figure(caption, {
        x: across,
        y: { type: 'point', label: null },
        height: 130,
        marginLeft: 70,
        marks: marks(
          x.failed.map(() => 'failed'),
          x.finished.map(() => 'finished'),
        ),
      }),
    ];
  return others.map((y) =>
    figure(caption, {
      x: across,
      y: { ...axis(y.name, y.low, y.high), inset: 6 },
      marginLeft: marginFor(y.low, y.high),
      marks: marks(y.failed, y.finished),
    }),
  );
}
