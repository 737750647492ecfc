import { barX, cell, dot, line, ruleY, text } from '@observablehq/plot';
import type { FittedLaw } from '@ranktrain/bases';
import type { NamedIndices } from '@ranktrain/cross/surrogate';
import { axis, colours, figure, keyed, marginFor, palette, plotWidth, shorten } from './figure.js';
import type { Markup } from '../html.js';
import { formatShare } from '../words/numbers.js';

/** One input's Shapley effect. */
export interface Effect {
  readonly name: string;
  readonly effect: number;
  readonly interval?: readonly [number, number];
}

const widthOf = (names: readonly string[]): number =>
  20 + 7 * Math.max(...names.map((name) => name.length));

/** Bars of the Shapley effects. */
export function shapleyPlot(effects: readonly Effect[]): Markup {
  const rows = effects.map(({ effect, interval: [low, high] = [effect, effect] }, y) => ({
    y,
    effect,
    low,
    high,
  }));
  const names = effects.map(({ name }) => shorten(name, 18));
  const ranged = rows.some(({ low, high }) => high - low > 0.005);
  return figure(
    `Shapley effects: shares of the variance that sum to 100%.${ranged ? ' The lines are 95% intervals.' : ''}`,
    {
      height: 66 + 26 * rows.length,
      marginLeft: widthOf(names),
      marginRight: 50,
      x: { label: 'Shapley effect', domain: [0, 1], ticks: 5, grid: true },
      y: { type: 'band', label: null, tickFormat: (i: number) => names[i] },
      marks: [
        barX(rows, { x: 'effect', y: 'y', fill: colours.main }),
        ruleY(ranged ? rows : [], {
          x1: 'low',
          x2: 'high',
          y: 'y',
          stroke: colours.accent,
          strokeWidth: 2,
        }),
        text(rows, {
          x: 'high',
          y: 'y',
          text: ({ effect }: Effect) => formatShare(effect),
          textAnchor: 'start',
          dx: 4,
        }),
      ],
    },
  );
}

/** The Shapley effects of many outputs, for the inputs that have the largest over all of them. */
export function sharesByOutput(
  shares: readonly Readonly<Record<string, number>>[],
): Markup | false {
  const sums = new Map<string, number>();
  for (const [name, share] of shares.flatMap((own) => Object.entries(own)))
    sums.set(name, (sums.get(name) ?? 0) + share);
  const names = [...sums]
    .sort((a, b) => b[1] - a[1])
    .slice(0, palette.length)
    .map(([name]) => name);
  if (names.length < 2) return false;
  const marks = names.map((name, i) =>
    dot(
      shares.flatMap((own, j) => (Object.hasOwn(own, name) ? [[j + 1, own[name]]] : [])),
      { fill: palette[i], r: 2.5 },
    ),
  );
  const x = { ...axis('row of the table', 1, shares.length), inset: 6 };
  const y = { ...axis('Shapley effect', 0, 1), grid: true };
  return keyed(figure("Each input's share of each output's variance.", { x, y, marks }), names);
}

/** The most inputs whose pairs have room for their figures. */
const mostPaired = 7;
/** A pair with less of the variance is not worth a picture. */
const leastPair = 0.001;

/** The second-order indices as a triangle of cells, for the inputs of the largest. */
export function pairPlot({ pairs }: NamedIndices): Markup | false {
  const inputs = [
    ...new Set(pairs.filter(({ index }) => index >= leastPair).flatMap((pair) => pair.inputs)),
  ].slice(0, mostPaired);
  if (inputs.length === 0) return false;
  const indexOf = (a: string, b: string): number =>
    pairs.find((pair) => pair.inputs.includes(a) && pair.inputs.includes(b))?.index ?? 0;
  const cells = inputs.flatMap((a, y) =>
    inputs.slice(0, y).map((b, x) => ({ x, y, index: indexOf(a, b) })),
  );
  const [names, largest] = [inputs.map((name) => shorten(name, 14)), pairs[0].index];
  const label = { type: 'band', label: null, tickFormat: (i: number) => names[i] } as const;
  type Cell = (typeof cells)[number];
  return figure(
    'Second-order indices: the share of the variance that two inputs cause together, beyond each alone.',
    {
      height: 10 + 0.6 * widthOf(names) + 20 + 32 * (inputs.length - 1),
      marginTop: 10,
      marginLeft: widthOf(names),
      marginRight: Math.max(10, plotWidth - widthOf(names) - 70 * (inputs.length - 1)),
      marginBottom: 0.6 * widthOf(names) + 20,
      x: { ...label, tickRotate: -35 },
      y: label,
      marks: [
        cell(cells, {
          x: 'x',
          y: 'y',
          fill: colours.main,
          fillOpacity: ({ index }: Cell) => 0.06 + (0.94 * index) / largest,
        }),
        text(cells, {
          x: 'x',
          y: 'y',
          text: ({ index }: Cell) => formatShare(index),
          fill: ({ index }: Cell) => (index > 0.6 * largest ? colours.paper : 'currentColor'),
        }),
      ],
    },
  );
}

/** The most samples that a Q–Q plot shows. */
const mostDots = 200;

/** Samples against the quantiles of their law. */
export function quantilePlot(name: string, { law, samples }: FittedLaw): Markup {
  const n = samples.length;
  // Those that are shown crowd towards the ends, where a fit fails first.
  const ranks =
    n <= mostDots
      ? [...samples.keys()]
      : Array.from({ length: mostDots }, (_, i) =>
          Math.round((n - 1) * Math.sin((Math.PI * i) / (2 * mostDots - 2)) ** 2),
        );
  const pairs = ranks.map((i) => [law.quantile((i + 0.5) / n), samples[i]]);
  const [low, high] = [Math.min(...pairs[0]), Math.max(...pairs[pairs.length - 1])];
  return figure(`Q–Q plot of ${name}. Samples of the law would lie along the line.`, {
    marginLeft: marginFor(low, high),
    x: axis('fitted law', low, high),
    y: axis('samples', low, high),
    marks: [
      line(
        [
          [low, low],
          [high, high],
        ],
        { stroke: colours.guide },
      ),
      dot(pairs, { r: 2.5, fill: colours.main, fillOpacity: 0.6 }),
    ],
  });
}
