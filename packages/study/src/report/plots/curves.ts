// A curve's section of the report.
import { areaY, line, type PlotOptions } from '@observablehq/plot';
import { fromNormals } from '@ranktrain/bases/joint';
import { createRandom } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { positionsOf, someOutputs } from '@ranktrain/cross/internal';
import { evaluateSurrogate, jointLawOf } from '@ranktrain/cross/surrogate';
import { range, take } from '@ranktrain/linalg/ndarray';
import { curveFileNames, leastDeviation, type StudyCurve } from '../../curves/result.js';
import type { StudyResult } from '../../run.js';
import { describeCurve, extentOf, isLogarithmic, rankedForCurve } from '../words/curves.js';
import { axis, colours, figure, keyed, marginFor, palette, shorten } from './figure.js';
import { type Markup, markup, table } from '../html.js';
import { withUnit } from '../inputs.js';
import { formatShare } from '../words/numbers.js';
import { indexPlot } from './outputs.js';
import { dependentReading, groupTable } from '../words/shares.js';

/** A plot has about this many pixels across, so a longer curve is drawn by its extremes in so many stretches. */
const stretches = 240;

const pathCount = 16;

/** The most inputs in a table. Half as many are plotted. */
const mostInputs = 24;

/** Draws lists along one axis. */
class Along {
  private readonly x: readonly number[];
  private readonly parts: number[][];
  private readonly scale: PlotOptions['x'];

  constructor({ name, values: x }: StudyCurve['axis']) {
    const order = range(0, x.length).sort((a, b) => x[a] - x[b]);
    const size = x.length > 2 * stretches ? Math.ceil(x.length / stretches) : 1;
    this.parts = range(0, Math.ceil(x.length / size)).map((i) =>
      order.slice(i * size, (i + 1) * size),
    );
    const [low, high] = extentOf(x);
    this.scale = isLogarithmic(low, x[order[x.length >> 1]], high)
      ? { type: 'log', label: shorten(name), domain: [low, high], ticks: 5 }
      : axis(name, low, high);
    this.x = x;
  }

  line(y: ArrayLike<number>): number[][] {
    return this.parts.flatMap((part) => {
      const ends = [-1, 1].map((sign) =>
        part.reduce((a, b) => (sign * y[b] > sign * y[a] ? b : a)),
      );
      return part.filter((j) => ends.includes(j)).map((j) => [this.x[j], y[j]]);
    });
  }

  band(low: readonly number[], high: readonly number[]): ReturnType<typeof areaY> {
    const points = this.parts.flatMap((part) => {
      const [y1, y2] = [
        extentOf(part.map((j) => low[j]))[0],
        extentOf(part.map((j) => high[j]))[1],
      ];
      return [{ x: this.x[part[part.length >> 1]], y1, y2 }];
    });
    return areaY(points, { x: 'x', y1: 'y1', y2: 'y2', fill: colours.main, fillOpacity: 0.17 });
  }

  figure(
    caption: string,
    label: string,
    [low, high]: number[],
    marks: PlotOptions['marks'],
  ): Markup {
    return figure(caption, {
      x: this.scale,
      y: { ...axis(label, low, high), grid: true },
      marginLeft: marginFor(low, high),
      marks,
    });
  }
}

function bandPlot(along: Along, { mean, quantiles: q, sd }: StudyCurve, label: string): Markup {
  const finite = maxAbs(sd) < Infinity;
  const middle = finite ? mean : q['0.5'];
  return along.figure(
    `The ${finite ? 'mean' : 'median'}, with bands that hold 50%, 90% and 98% of the values at each place.`,
    label,
    extentOf([q['0.01'], q['0.99'], middle].flatMap(extentOf)),
    [
      along.band(q['0.01'], q['0.99']),
      along.band(q['0.05'], q['0.95']),
      along.band(q['0.25'], q['0.75']),
      line(along.line(middle), { stroke: colours.main, strokeWidth: 2 }),
    ],
  );
}

function pathPlot(
  along: Along,
  { surrogate, rows }: StudyResult,
  c: number,
  label: string,
): Markup {
  const random = createRandom(1, 'paths');
  const points = rows
    ? take(
        rows.points,
        0,
        range(0, pathCount).map(() => random.integer(rows.points.shape[0])),
      ).data
    : fromNormals(
        jointLawOf(surrogate),
        new Float64Array(pathCount * surrogate.inputs.length).map(() => random.normal()),
      );
  const positions = (surrogate.curves ?? []).slice(c, c + 1).flatMap(positionsOf);
  const values = evaluateSurrogate(someOutputs(surrogate, positions), points);
  const paths = range(0, pathCount).map((p) =>
    along.line(values.subarray(p * positions.length, (p + 1) * positions.length)),
  );
  return along.figure(
    `${pathCount} sample paths of the surrogate.`,
    label,
    extentOf(paths.flat().map(([, y]) => y)),
    paths.map((path) => line(path, { stroke: colours.main, strokeWidth: 1, strokeOpacity: 0.55 })),
  );
}

function indexPlots(
  along: Along,
  { along: indices, sd, error }: StudyCurve,
  names: readonly string[],
): Markup[] {
  if (!indices) return [];
  const least = leastDeviation({ sd, error });
  const plots = (['first', 'total'] as const).map((kind) => {
    const marks = names.map((name, i) =>
      line(along.line(indices[kind][name].map((index, j) => (sd[j] > least ? index : NaN))), {
        stroke: palette[i],
        strokeWidth: 2,
      }),
    );
    const title = kind === 'first' ? 'First-order' : 'Total';
    const caption = `${title} indices along the axis, where the curve varies.`;
    return keyed(along.figure(caption, 'share of the variance', [0, 1], marks), names);
  });
  const deviation = along.figure(
    'The standard deviation, by whose square the indices of the whole are weighted.',
    'standard deviation',
    [0, maxAbs(sd)],
    [line(along.line(sd), { stroke: colours.main, strokeWidth: 2 })],
  );
  return [...plots, deviation];
}

/** The section of curve c. */
export function curveSection(result: StudyResult, c: number): Markup {
  const { curves = [] } = result;
  const curve = curves[c];
  const [along, label] = [new Along(curve.axis), withUnit(result, curve.name)];
  const ranked = rankedForCurve(result, curve).slice(0, mostInputs);
  const dependent = curve.shareError !== undefined;
  const leaders = ranked.slice(0, palette.length).map(({ name }) => name);
  const shares = ranked.map(({ name, first, total }) => [
    name,
    ...[first, total, curve.shapley?.[name] ?? 0].map((share) => formatShare(share)),
  ]);
  return markup`<h2>${label}</h2><p>${describeCurve(result, curve)} ${curveFileNames(curves)[c]} has its figures along the axis.</p>
<div class="plots">${bandPlot(along, curve, label)}${pathPlot(along, result, c, label)}${indexPlots(along, curve, leaders)}${ranked.length > 0 && indexPlot(ranked.slice(0, mostInputs / 2), dependent)}</div>
${ranked.length > 0 && table(['Input, for the whole curve', 'First-order index', 'Total index', 'Shapley effect'], shares)}
${dependent && markup`<p class="note">${dependentReading.join(' ')}</p>`}
${groupTable(result, curve)}`;
}
