import { barY, dot, frame, line, rectY, ruleY } from '@observablehq/plot';
import type { Law } from '@ranktrain/bases';
import { evenBreaks } from '@ranktrain/bases/internal';
import { createRandom } from '@ranktrain/core';
import { quantiles } from '@ranktrain/sampling';
import { resample } from '@ranktrain/sampling/internal';
import type { Calibration } from '../../calibration/result.js';
import { axis, colours, figure, marginFor, shorten } from './figure.js';
import { type Markup, markup } from '../html.js';

interface Bar {
  readonly from: number;
  readonly to: number;
  readonly height: number;
}

/** The range that holds all but a thousandth of unknown k at each end, a little widened. */
function rangeOf({ samples }: Calibration, k: number): [number, number] {
  const [low, high] = quantiles(samples, k, [0.001, 0.999]);
  const pad = (high - low || Math.abs(high) || 1) / 20;
  return [low - pad, high + pad];
}

function histogram(result: Calibration, k: number, count: number): Bar[] {
  const { points, weights, dimension: d } = result.samples;
  const [low, high] = rangeOf(result, k);
  const [masses, width] = [new Float64Array(count), (high - low) / count];
  weights.forEach((w, p) => {
    const bin = Math.floor((points[p * d + k] - low) / width);
    if (bin >= 0 && bin < count) masses[bin] += w;
  });
  return Array.from(masses, (mass, i) => ({
    from: low + i * width,
    to: low + (i + 1) * width,
    height: mass / width,
  }));
}

const bars = (list: Bar[], fill: string): ReturnType<typeof rectY> =>
  rectY(list, { x1: 'from', x2: 'to', y: 'height', fill, stroke: fill });

/** The probability of each category: a bar for the posterior, and a ring for the prior. */
function categoryPlot({ unknowns, inputs }: Calibration, k: number, prior: Law): Markup {
  const rows = Object.entries(inputs[unknowns[k]].probabilities ?? {}).map(([name, chance], j) => ({
    name,
    chance,
    before: prior.density(j),
  }));
  return figure('', {
    width: 300,
    height: 170,
    marginTop: 10,
    marginLeft: 28,
    x: {
      type: 'band',
      label: shorten(unknowns[k]),
      domain: rows.map(({ name }) => name),
      tickFormat: (name: string) => shorten(name, Math.ceil(36 / rows.length)),
    },
    y: { axis: null, domain: [0, 1.05] },
    marks: [
      barY(rows, { x: 'name', y: 'chance', fill: colours.main }),
      dot(rows, { x: 'name', y: 'before', stroke: colours.accent, strokeWidth: 2 }),
      ruleY([0], { stroke: colours.guide }),
    ],
  });
}

/** The posterior of unknown k over its prior, each scaled to its own peak, so that both show however narrow one is. */
export function updatePlot(result: Calibration, k: number, prior: Law): Markup {
  const [own, name] = [rangeOf(result, k), result.unknowns[k]];
  const [low, high] = [
    Math.min(own[0], prior.quantile(0.005)),
    Math.max(own[1], prior.quantile(0.995)),
  ];
  if (prior.categories) return categoryPlot(result, k, prior);
  const posterior = histogram(result, k, 40);
  const xs = [...(prior.atoms?.values ?? evenBreaks(low, high, 200))];
  const heights = xs.map((x) => Math.min(1e300, prior.density(x)));
  const [peak, priorPeak] = [
    Math.max(...posterior.map(({ height }) => height)),
    Math.max(...heights),
  ];
  const curve = xs.map((x, i) => [x, heights[i] / priorPeak]);
  return figure('', {
    width: 300,
    height: 170,
    marginTop: 10,
    marginLeft: 28,
    x: axis(name, low, high, 220),
    y: { axis: null, domain: [0, 1.05] },
    marks: [
      bars(
        posterior.map((bar) => ({ ...bar, height: bar.height / peak })),
        colours.main,
      ),
      (prior.atoms ? dot : line)(curve, { stroke: colours.accent, strokeWidth: 2 }),
      ruleY([0], { stroke: colours.guide }),
    ],
  });
}

/** Each of the `shown` unknowns on the diagonal, and each pair of them below it. */
export function cornerPlot(result: Calibration, shown: readonly number[]): Markup {
  const { points, weights, dimension: d } = result.samples;
  const random = createRandom(1, 'corner');
  const many = resample(weights, 8192, random);
  const chosen = Array.from({ length: 500 }, () => many[random.integer(many.length)]);
  const ranges = shown.map((k) => rangeOf(result, k));
  const size = Math.min(260, 840 / shown.length);
  const left = 16 + Math.max(...ranges.map((range) => marginFor(...range)));
  const cells = shown.flatMap((row, i) =>
    shown.map((column, j) => {
      if (j > i) return markup`<div></div>`;
      const [marginLeft, marginBottom] = [j === 0 ? left : 6, i === shown.length - 1 ? 42 : 6];
      const scale = (at: number, visible: boolean): object => ({
        ...axis(shorten(result.unknowns[shown[at]], 16), ...ranges[at]),
        ticks: size > 200 ? 3 : 2,
        labelAnchor: 'center',
        labelArrow: false,
        ...(!visible && { axis: null }),
      });
      const pairs = chosen.map((p) => [points[p * d + column], points[p * d + row]]);
      return figure('', {
        width: size + marginLeft,
        height: size + marginBottom,
        marginTop: 6,
        marginRight: 6,
        marginLeft,
        marginBottom,
        x: scale(j, i === shown.length - 1),
        y: i === j ? { axis: null } : scale(i, j === 0),
        marks: [
          frame({ stroke: 'var(--rule)' }),
          i === j
            ? bars(histogram(result, row, 40), colours.pale)
            : dot(pairs, { r: 1.6, fill: colours.main, fillOpacity: 0.45, clip: true }),
        ],
      });
    }),
  );
  const widths = shown.map((_, j) => size + (j === 0 ? left : 6));
  const style = `grid-template-columns: ${widths.map((width) => `${width}fr`).join(' ')}; max-width: ${widths.reduce((a, b) => a + b)}px`;
  return markup`<div class="corner" style="${style}">${cells}</div>`;
}
