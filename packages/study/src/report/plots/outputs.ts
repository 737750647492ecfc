import { barX, dot, line, rectY, ruleX, ruleY, text } from '@observablehq/plot';
import { evenBreaks } from '@ranktrain/bases/internal';
import { conditionalMeans } from '@ranktrain/cross/internal';
import { evaluateSurrogate, outputFunction, type Surrogate } from '@ranktrain/cross/surrogate';
import { evaluate, marginal } from '@ranktrain/tt/functional';
import type { StudyOutput, StudyResult } from '../../run.js';
import type { Atoms } from '../atoms.js';
import type { Distribution } from '../chance.js';
import { barsOf } from '../distribution.js';
import { axis, colours, figure, marginFor, shorten } from './figure.js';
import type { Markup } from '../html.js';
import { formatError, formatShare } from '../words/numbers.js';
import type { Share } from '../words/verdict.js';

/** With more values than this, full-sized dots would touch. */
const manyStems = 40;

const extent = (values: readonly number[]): [number, number] => [
  Math.min(...values),
  Math.max(...values),
];

/** The density, or the probability of each of few values, and the distribution function; with any thresholds in range. */
export function distributionPlots(
  label: string,
  output: StudyOutput,
  { values, below, count }: Distribution,
  atoms?: Atoms,
): Markup[] {
  const [low, high] = extent(values);
  if (!(low < high)) return [];
  const x = { ...axis(label, low, high), inset: atoms ? 8 : 0 };
  const inRange = (value: number): boolean => value >= low && value <= high;
  const thresholds = output.exceedance.map(({ threshold }) => threshold).filter(inRange);
  const mean = output.sd < Infinity ? [output.mean].filter(inRange) : [];
  const guides = [
    ruleX(mean, { strokeDasharray: '4 3' }),
    ruleX(thresholds, { stroke: colours.accent, strokeWidth: 2 }),
  ];
  const key = `${mean.length > 0 ? ' The dashed line is the mean.' : ''}${thresholds.length > 0 ? ' Orange marks a threshold.' : ''}`;
  const bars = barsOf(output, count);
  const stems = values.map((value, i) => [value, atoms?.probabilities[i]]);
  const peak = Math.max(
    ...(atoms?.probabilities ?? bars.map(({ height }) => height).filter(Number.isFinite)),
  );
  const marks = atoms
    ? [
        ruleX(stems, { x: '0', y: '1', stroke: colours.pale, strokeWidth: 3 }),
        dot(stems, { fill: colours.main, r: values.length > manyStems ? 1.5 : 3.5 }),
      ]
    : rectY(bars, { x1: 'from', x2: 'to', y: 'height', fill: colours.pale, stroke: colours.pale });
  return [
    figure(`${atoms ? 'The probability of each value' : 'Density'}.${key}`, {
      x,
      y: axis(atoms ? 'probability' : 'density', 0, peak),
      marginLeft: marginFor(0, peak),
      marks: [marks, guides],
    }),
    figure('The probability of not exceeding each value.', {
      x,
      y: { ...axis('probability', 0, 1), grid: true },
      marks: [
        line(
          values.flatMap((value, i) => [
            ...(atoms ? [[value, i > 0 ? below[i - 1] : 0]] : []),
            [value, below[i]],
          ]),
          { stroke: colours.main, strokeWidth: 2 },
        ),
        guides,
      ],
    }),
  ];
}

/** Bars of the Sobol indices. */
export function indexPlot(shares: readonly Share[], dependent = false): Markup {
  const y = (_: Share, i: number): number => i;
  const names = shares.map(({ name }) => shorten(name, 18));
  return figure(
    dependent
      ? 'Sobol indices under dependence. The inner bar and the first figure: first-order. The faint bar and the second: total.'
      : 'Sobol indices, as shares of the variance. Solid: first-order, the input alone. Faint: total, with its interactions.',
    {
      height: 66 + 26 * shares.length,
      marginLeft: 20 + 7 * Math.max(...names.map((name) => name.length)),
      marginRight: dependent ? 100 : 50,
      x: { label: 'Sobol index', domain: [0, 1], ticks: 5, grid: true },
      y: { type: 'band', label: null, tickFormat: (i: number) => names[i] },
      marks: [
        barX([...shares], { x: 'total', y, fill: colours.pale }),
        barX([...shares], {
          x: 'first',
          y,
          fill: colours.main,
          ...(dependent && { insetTop: 8, insetBottom: 8 }),
        }),
        text([...shares], {
          x: ({ first, total }: Share) => Math.max(first, total),
          y,
          text: ({ first, total }: Share) =>
            (dependent ? [first, total] : [total]).map(formatShare).join(', '),
          textAnchor: 'start',
          dx: 4,
        }),
      ],
    },
  );
}

/** The mean of output j as each of the named inputs varies, all on one vertical scale. */
export function effectPlots(
  surrogate: Surrogate,
  j: number,
  names: readonly string[],
  label: (name: string) => string,
): Markup[] {
  const f = outputFunction(surrogate, j);
  const curves = names.map((name) => {
    const k = surrogate.inputs.indexOf(name);
    const { law } = surrogate.bases[k];
    const xs = Array.from(
      law.atoms?.values ?? evenBreaks(law.quantile(0.005), law.quantile(0.995), 60),
    );
    return {
      name,
      xs,
      ys: surrogate.copula
        ? conditionalMeans(surrogate, j, k, xs)
        : Array.from(evaluate(marginal(f, [k]), xs)),
      categories: law.categories,
      mark: law.atoms ? dot : line,
    };
  });
  const [low, high] = extent(curves.flatMap(({ ys }) => extent(ys)));
  // Where no input has a main effect, rounding error must not fill the frame.
  const pad = Math.max(0, surrogate.scales[j] - (high - low)) / 2;
  return curves.map(({ name, xs, ys, mark, categories }) =>
    figure('', {
      width: 260,
      height: 160,
      marginTop: 10,
      marginLeft: marginFor(low - pad, high + pad),
      x: categories
        ? {
            type: 'point',
            label: shorten(name),
            tickFormat: (i: number) =>
              shorten(categories[i], Math.max(2, Math.floor(28 / xs.length))),
          }
        : axis(shorten(label(name), 24), ...extent(xs), 160),
      y: { ...axis(null, low - pad, high + pad, 200), grid: true },
      marks: [
        mark(
          xs.map((x, i) => [x, ys[i]]),
          { stroke: colours.main, strokeWidth: 2 },
        ),
      ],
    }),
  );
}

/** The surrogate against the model, at check runs that are not far out in a tail. */
export function agreementPlot({ surrogate, checks }: StudyResult, j: number): Markup {
  const m = surrogate.outputs.length;
  const predicted = checks.predictions?.data ?? evaluateSurrogate(surrogate, checks.points.data);
  const usual = 0.02 * Math.max(...checks.weights);
  const pairs = Array.from(checks.weights)
    .flatMap((weight, p) =>
      weight >= usual ? [[checks.values.data[p * m + j], predicted[p * m + j]]] : [],
    )
    .slice(0, 400);
  const [low, high] = extent(pairs.flat());
  return figure(`Surrogate against model, at ${pairs.length} runs that it had not seen.`, {
    marginLeft: marginFor(low, high),
    x: axis('model', low, high),
    y: axis('surrogate', low, high),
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

/** The error of each surrogate that was tried, against the runs spent by then. */
export function convergencePlot({ history, tolerance, evaluations }: StudyResult): Markup {
  const visible = (error: number): number => Math.max(error, 1e-16);
  const points = history.map((step) => [step.evaluations ?? 0, visible(step.error)]);
  const [low, high] = extent([1, visible(tolerance), ...points.map(([, error]) => error)]).map(
    Math.log10,
  );
  const step = Math.ceil((high - low + 1) / 7);
  const ticks = Array.from(
    { length: Math.ceil((high - low) / step) + 2 },
    (_, i) => 10 ** (Math.ceil(high) - i * step),
  );
  return figure('Error against model runs. The dashed line is the tolerance.', {
    marginLeft: 50,
    x: axis('model runs', 0, evaluations),
    y: {
      type: 'log',
      label: 'error',
      domain: extent(ticks),
      ticks,
      tickFormat: formatError,
      grid: true,
    },
    marks: [
      ruleY([visible(tolerance)], { stroke: colours.accent, strokeDasharray: '4 3' }),
      line(points, { stroke: colours.main, strokeWidth: 2, marker: 'circle' }),
    ],
  });
}
