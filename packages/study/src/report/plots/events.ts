import { areaY, dot, line, ruleX, ruleY, type ScaleOptions } from '@observablehq/plot';
import type { Law } from '@ranktrain/bases';
import { createJointLaw, toNormals } from '@ranktrain/bases/joint';
import type { Tail } from '@ranktrain/reliability';
import type { StudyEvent } from '../../events/result.js';
import { axis, colours, figure, shorten } from './figure.js';
import type { Markup } from '../html.js';
import { formatError } from '../words/numbers.js';

/** An axis of whole decades. Values beyond it are drawn at its edge. */
function decades(low: number, high: number): ScaleOptions {
  const top = Math.min(0, Math.ceil(Math.log10(high)));
  const bottom = Math.min(top - 1, Math.floor(Math.log10(low)));
  const step = Math.ceil((top - bottom) / 7);
  const ticks = Array.from(
    { length: Math.floor((top - bottom) / step) + 1 },
    (_, i) => 10 ** (top - i * step),
  );
  return {
    type: 'log',
    label: 'probability',
    domain: [10 ** bottom, 10 ** top],
    ticks,
    tickFormat: formatError,
    grid: true,
    clamp: true,
  };
}

/** A curve within its band. Zero, which a logarithm cannot show, lies below any axis. */
function banded(
  rows: readonly { x: number; y: number; low: number; high: number }[],
  marker?: 'circle',
): ReturnType<typeof line | typeof areaY>[] {
  const shown = rows.map(({ x, ...ys }) => ({
    x,
    y: ys.y || 1e-300,
    low: ys.low || 1e-300,
    high: ys.high || 1e-300,
  }));
  return [
    areaY(shown, { x: 'x', y1: 'low', y2: 'high', fill: colours.pale }),
    line(shown, { x: 'x', y: 'y', stroke: colours.main, strokeWidth: 2, marker }),
  ];
}

export function tailPlot({ levels, probabilities, low, high }: Tail): Markup {
  return figure(
    "The probability that the margin to the event is below each level, with its 95% band. The event is at the orange line. For one comparison the margin has that comparison's units.",
    {
      marginLeft: 50,
      x: axis('margin', levels[0], levels[levels.length - 1]),
      y: decades(probabilities[0], 1),
      marks: [
        banded(levels.map((x, i) => ({ x, y: probabilities[i], low: low[i], high: high[i] }))),
        ruleX([0], { stroke: colours.accent, strokeWidth: 2 }),
      ],
    },
  );
}

/** The plot shows the estimates to within this factor of the last. */
const historyRange = 100;

export function historyPlot({ history, probability }: StudyEvent): Markup {
  const rows = history.map(({ evaluations, probability: y, interval: [low, high] }) => ({
    x: evaluations,
    y,
    low,
    high,
  }));
  const [least, most] = [
    Math.min(...rows.map(({ low }) => low)),
    Math.max(...rows.map(({ high }) => high)),
  ];
  return figure(
    "The estimate against model runs, with the fit's own interval. The dashed line is the result.",
    {
      marginLeft: 50,
      x: axis('model runs', 0, rows[rows.length - 1].x),
      y: decades(
        Math.min(probability, Math.max(probability / historyRange, least)),
        Math.max(probability, Math.min(probability * historyRange, most)),
      ),
      marks: [
        banded(rows, 'circle'),
        ruleY([probability], { stroke: colours.accent, strokeDasharray: '4 3' }),
      ],
    },
  );
}

const scoreOf = (law: Law, x: number): number =>
  toNormals(createJointLaw({ inputs: { x: law } }), [x])[0];

/** The normal scores of the levels of `conditionalQuantiles`. */
const usualScores = [-1.645, -0.674, 0, 0.674, 1.645];

export function inputsPlot(
  { conditionalQuantiles, modes }: StudyEvent,
  laws: ReadonlyMap<string, Law>,
): Markup {
  const names = [...laws.keys()];
  const scores = Array.from(laws, ([name, law]) =>
    conditionalQuantiles[name].map((x) => scoreOf(law, x)),
  );
  const points = modes.flatMap(({ designPoint }) =>
    Array.from(laws, ([name, law], i) => [scoreOf(law, designPoint[name]), i]),
  );
  const reach = Math.ceil(
    Math.max(3, ...[...scores.flat(), ...points.map(([z]) => z)].map(Math.abs)),
  );
  const boxes = (
    rows: readonly number[][],
    stroke: string,
    dy: number,
  ): ReturnType<typeof ruleY>[] =>
    [0, 1].map((inner) =>
      ruleY(rows, {
        y: (_: unknown, i: number) => i,
        x1: (q: number[]) => q[inner],
        x2: (q: number[]) => q[4 - inner],
        stroke,
        strokeWidth: inner ? 8 : 2,
        dy,
      }),
    );
  return figure(
    'The inputs when the event happens (blue) against the usual ones (grey): the middle half, and nine in ten. Orange marks the design points.',
    {
      height: 70 + 32 * names.length,
      marginLeft: 20 + 7 * Math.max(...names.map((name) => shorten(name, 18).length)),
      x: { label: 'normal score', domain: [-reach, reach], grid: true },
      y: { type: 'point', label: null, tickFormat: (i: number) => shorten(names[i], 18) },
      marks: [
        boxes(
          names.map(() => usualScores),
          colours.guide,
          -5,
        ),
        boxes(scores, colours.main, 5),
        dot(points, { fill: colours.accent, stroke: colours.paper, r: 4, dy: 5 }),
      ],
    },
  );
}
