import { areaY, contour, frame, line } from '@observablehq/plot';
import { evenBreaks } from '@ranktrain/bases/internal';
import type { Field } from '@ranktrain/fem';
import { toSvg } from '@ranktrain/fem/io';
import { range } from '@ranktrain/linalg/ndarray';
import { axis, colours, figure, marginFor } from '../../report/plots/figure.js';
import { type Content, Markup, markup } from '../../report/html.js';
import { formatValue } from '../../report/words/numbers.js';
import { evenValues } from '../density/grid.js';
import { coordinates } from '../elements/domain.js';
import type { DensityResult, FieldResult } from '../result.js';
import { sectionsOf } from './sections.js';
import { quantityOf } from './summary.js';

const plots = (heading: string, figures: Markup[], note = ''): Content =>
  figures.length > 0 &&
  markup`<h2>${heading}</h2>${note !== '' && markup`<p class="note">${note}</p>`}<div class="plots">${figures}</div>`;

/** The mean and standard deviation of each field. A solid is shown in sections. */
export function fieldPictures(result: FieldResult): Content {
  const [{ fields, variables }, u] = [result, quantityOf(result)];
  const titled: [string, Field | undefined][] =
    variables === 0
      ? [
          [u, fields.mean],
          ['Size of the flux', fields.flux_mean],
        ]
      : [
          [`Mean of ${u}`, fields.mean],
          [`Standard deviation of ${u}`, fields.sd],
          ['Size of the mean flux', fields.flux_mean],
          ['Standard deviation of the flux', fields.flux_sd],
        ];
  const drawn = (shown: (field: Field) => Field): Markup[] =>
    titled.flatMap(([title, field]) =>
      field ? markup`<figure>${new Markup(toSvg(shown(field), { title }))}</figure>` : [],
    );
  const { mesh } = fields.mean.space;
  if (mesh.dimension < 3)
    return plots(
      'Fields',
      drawn((field) => field),
    );
  return sectionsOf(mesh).map(({ normal, at, of }) => {
    const [across, up] = coordinates.toSpliced(normal, 1);
    return plots(
      `The section ${coordinates[normal]} = ${formatValue(at)}`,
      drawn(of),
      `${across} runs to the right, and ${up} up.`,
    );
  });
}

/** The points of a drawn curve, and of each axis of a drawn surface. */
const curveSize = 241;
const surfaceSize = 97;
/** The most states that are drawn, which keeps the page small. */
const mostStates = 12;
/** Up to this many states every pair is drawn, and beyond it only neighbours. */
const pairedStates = 4;

const highest = (values: ArrayLike<number>): number =>
  Array.from(values).reduce((a, b) => Math.max(a, b));

function jointDensity({ density, states }: DensityResult, pair: number[]): Markup {
  const [values, [a, b]] = [
    evenValues(density, pair, surfaceSize),
    pair.map((k) => density.axes[k]),
  ];
  const [peak, [first, second]] = [highest(values), pair.map((k) => states[k].name)];
  // A contour plot takes its rows along the vertical axis, and its values as those of cells.
  const cells = range(0, values.length).map(
    (at) => values[(at % surfaceSize) * surfaceSize + Math.floor(at / surfaceSize)] / peak,
  );
  const [da, db] = [a, b].map(({ min, max }) => (max - min) / (2 * (surfaceSize - 1)));
  return figure(
    `The joint density of ${first} and ${second}. Each shade is a tenth of its peak, ${formatValue(peak)}; the palest begins at a hundredth.`,
    {
      height: 360,
      marginLeft: marginFor(b.min, b.max),
      x: axis(first, a.min, a.max),
      y: axis(second, b.min, b.max),
      color: { type: 'linear', domain: [0, 1], range: ['#dde9f6', '#0b2f5e'] },
      marks: [
        contour(cells, {
          width: surfaceSize,
          height: surfaceSize,
          x1: a.min - da,
          x2: a.max + da,
          y1: b.min - db,
          y2: b.max + db,
          fill: (value: number) => value,
          thresholds: [0.01, ...range(1, 10).map((i) => i / 10)],
          clip: true,
        }),
        frame({ stroke: colours.guide }),
      ],
    },
  );
}

/** Marginal and joint densities, and the curves in time. */
export function densityPictures(result: DensityResult): Content {
  const { density, states, moments, exits, time } = result;
  const shown = range(0, Math.min(states.length, mostStates));
  const marginals = shown.map((k) => {
    const [{ min, max }, values] = [density.axes[k], evenValues(density, [k], curveSize)];
    const [points, peak] = [
      Array.from(evenBreaks(min, max, curveSize - 1), (x, i) => [x, values[i]]),
      highest(values),
    ];
    return figure(`The density of ${states[k].name}.`, {
      marginLeft: marginFor(0, peak),
      x: axis(states[k].name, min, max),
      y: axis('density', 0, peak),
      marks: [
        areaY(points, { x: '0', y: '1', fill: colours.pale }),
        line(points, { stroke: colours.main, strokeWidth: 2 }),
      ],
    });
  });
  const pairs = shown.flatMap((j) =>
    range(states.length > pairedStates ? Math.max(0, j - 1) : 0, j).map((i) => [i, j]),
  );
  const bands = (moments.length > 1 ? shown : []).map((k) => {
    const rows = moments.map(({ time: t, mean, sd }) => ({
      t,
      mean: mean[k],
      low: mean[k] - sd[k],
      high: mean[k] + sd[k],
    }));
    const [low, high] = [
      -highest(rows.map((row) => -row.low)),
      highest(rows.map((row) => row.high)),
    ];
    return figure(`The mean of ${states[k].name}, with one standard deviation to either side.`, {
      marginLeft: marginFor(low, high),
      x: axis('t', 0, time ?? 0),
      y: axis(states[k].name, low, high),
      marks: [
        areaY(rows, { x: 't', y1: 'low', y2: 'high', fill: colours.pale }),
        line(rows, { x: 't', y: 'mean', stroke: colours.main, strokeWidth: 2 }),
      ],
    });
  });
  const curves = exits.map(({ name, times, probabilities }) => {
    const top = highest(probabilities) || 1;
    return figure(`The probability of having left ${name}.`, {
      marginLeft: marginFor(0, top),
      x: axis('t', 0, time ?? 0),
      y: { ...axis('probability', 0, top), grid: true },
      marks: [
        line(
          times.map((t, i) => [t, probabilities[i]]),
          { stroke: colours.main, strokeWidth: 2 },
        ),
      ],
    });
  });
  return [
    plots(time === null ? 'Densities in the long run' : `Densities at t = ${formatValue(time)}`, [
      ...marginals,
      ...pairs.map((pair) => jointDensity(result, pair)),
    ]),
    plots('In time', [...bands, ...curves]),
  ];
}
