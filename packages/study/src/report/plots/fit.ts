// The calibrated model beside the measurements, and its predictions.
import {
  areaY,
  dot,
  line,
  type Markish,
  ruleX,
  ruleY,
  type ScaleOptions,
} from '@observablehq/plot';
import type { Prediction } from '../../calibration/predictions.js';
import type { Calibration, OutputFit } from '../../calibration/result.js';
import { axis, colours, figure, marginFor, shorten } from './figure.js';
import type { Markup } from '../html.js';

/** The most outputs that are plotted, and the most points of a plot, which keep the page small. */
const mostOutputs = 6;
const mostPoints = 1000;
/** Up to this many outputs are named along an axis. */
const mostNamed = 8;
/** With more measurements, their error bars would hide them. */
const mostBars = 100;

type Placed = Pick<OutputFit, 'conditions'>;

function extent(values: readonly number[]): [number, number] {
  const finite = values.filter(Number.isFinite);
  const [least, most] = [Math.min, Math.max].map((pick) =>
    finite.reduce((a, b) => pick(a, b), finite.at(0) ?? 0),
  );
  const pad = (most - least || Math.abs(most) || 1) / 25;
  return [least - pad, most + pad];
}

const thinned = <T>(all: readonly T[]): T[] =>
  all.filter((_, i) => i % Math.ceil(all.length / mostPoints) === 0);

/** The numeric condition with the most distinct values, and the rows of each setting of the others, in its order. */
function alongCondition<T extends Placed>(
  rows: readonly T[],
): { name: string; at: (row: T) => number; curves: T[][] } | undefined {
  const counts = Object.entries(rows[0].conditions ?? {}).flatMap(([name, value]) =>
    typeof value === 'number'
      ? [{ name, count: new Set(rows.map((row) => row.conditions?.[name])).size }]
      : [],
  );
  const { name, count } = counts.reduce((a, b) => (b.count > a.count ? b : a), {
    name: '',
    count: 1,
  });
  if (count < 2) return undefined;
  const at = (row: T): number => Number(row.conditions?.[name]);
  const curves = new Map<string, T[]>();
  for (const row of rows.toSorted((a, b) => at(a) - at(b))) {
    const key = JSON.stringify({ ...row.conditions, [name]: 0 });
    if (!curves.get(key)?.push(row)) curves.set(key, [row]);
  }
  return { name, at, curves: [...curves.values()] };
}

function fitPair(all: readonly OutputFit[], label: string): Markup[] {
  const fit = thinned(all);
  const along = alongCondition(fit);
  const named =
    !along && fit.length <= mostNamed && new Set(fit.map(({ name }) => name)).size === fit.length;
  const at = along?.at ?? ((one: OutputFit): number => fit.indexOf(one) + 1);
  const x: ScaleOptions = along
    ? axis(along.name, ...extent(fit.map(at)))
    : {
        label: named ? 'output' : 'measurement',
        domain: [0.5, fit.length + 0.5],
        ticks: fit.length <= mostNamed ? fit.map(at) : 6,
        tickFormat: (j: number) =>
          named ? shorten(fit[j - 1].name, Math.floor(56 / fit.length)) : String(j),
      };
  const bar = (
    centre: 'measured' | 'mean',
    width: 'noise' | 'sd',
  ): { x: typeof at; y1: typeof at; y2: typeof at } => ({
    x: at,
    y1: (one) => one[centre] - 2 * one[width],
    y2: (one) => one[centre] + 2 * one[width],
  });
  const [data, model] = [bar('measured', 'noise'), bar('mean', 'sd')];
  const range = extent(
    fit.flatMap((one) => [data, model].flatMap(({ y1, y2 }) => [y1(one), y2(one)])),
  );
  const dx = along ? 0 : 3;
  const modelMarks = (along?.curves ?? fit.map((one) => [one])).flatMap((curve): Markish[] =>
    new Set(curve.map(at)).size > 1
      ? [
          areaY(curve, { ...model, fill: colours.pale }),
          line(curve, { x: at, y: 'mean', stroke: colours.main }),
        ]
      : [],
  );
  const lone = (along?.curves ?? fit.map((one) => [one]))
    .filter((curve) => new Set(curve.map(at)).size === 1)
    .flat();
  const residual = (one: OutputFit): number =>
    one.residual ?? (one.measured - one.mean) / one.noise;
  const reach = fit.reduce((most, one) => Math.max(most, 1.1 * Math.abs(residual(one))), 3);
  return [
    figure(
      'The measurements (orange) and the calibrated model (blue), each with two standard deviations.',
      {
        x,
        y: axis(label, ...range),
        marginLeft: marginFor(...range),
        marks: [
          ...modelMarks,
          ruleX(lone, { ...model, stroke: colours.main, dx }),
          dot(lone, { x: at, y: 'mean', fill: colours.main, dx }),
          ruleX(fit.length > mostBars ? [] : fit, { ...data, stroke: colours.accent, dx: -dx }),
          dot(fit, { x: at, y: 'measured', fill: colours.accent, r: 2.5, dx: -dx }),
        ],
      },
    ),
    figure(
      'Measurement less best fit, in deviations of the noise. About 19 in 20 should lie between the dashed lines, with no pattern.',
      {
        x,
        y: axis('residual', -reach, reach),
        marginLeft: marginFor(-reach, reach),
        marks: [
          ruleY([0], { stroke: colours.guide }),
          ruleY([-2, 2], { stroke: colours.guide, strokeDasharray: '4 3' }),
          dot(fit, { x: at, y: residual, fill: colours.main, r: 2.5 }),
        ],
      },
    ),
  ];
}

const labelOf = ({ columns = {} }: Calibration, name: string): string =>
  Object.hasOwn(columns, name) ? columns[name] : name;

function byOutput<T extends { name: string }>(rows: readonly T[]): T[][] {
  const names = [...new Set(rows.map(({ name }) => name))].slice(0, mostOutputs);
  return names.map((name) => rows.filter((row) => row.name === name));
}

/** For each output, the measurements with the model, and their differences. */
export function fitPlots(result: Calibration): Markup[] {
  const { fit } = result;
  const once = new Set(fit.map(({ name }) => name)).size === fit.length;
  return once
    ? fitPair(
        fit.map((one) => ({ ...one, conditions: {} })),
        'value',
      )
    : byOutput(fit).flatMap((own) => fitPair(own, labelOf(result, own[0].name)));
}

/** For each output that is predicted along a condition, its bands. */
export function predictionPlots(result: Calibration): Markup[] {
  return byOutput(result.predictions ?? []).flatMap((all) => {
    const own = thinned(all);
    const along = alongCondition(own);
    if (!along || along.curves.some((curve) => curve.length < 3)) return [];
    const band = (
      of: (one: Prediction) => Prediction['withNoise'],
    ): { x: typeof along.at; y1: typeof along.at; y2: typeof along.at } => ({
      x: along.at,
      y1: (one) => of(one)?.quantiles['0.05'] ?? NaN,
      y2: (one) => of(one)?.quantiles['0.95'] ?? NaN,
    });
    const [noisy, exact] = [band((one) => one.withNoise), band((one) => one)];
    const range = extent(
      own.flatMap((one) => [noisy, exact].flatMap(({ y1, y2 }) => [y1(one), y2(one)])),
    );
    return figure(
      'The prediction with its 90% band (blue), and that of a new measurement (grey).',
      {
        x: axis(along.name, ...extent(own.map(along.at))),
        y: axis(labelOf(result, own[0].name), ...range),
        marginLeft: marginFor(...range),
        marks: along.curves.flatMap((curve) => [
          areaY(curve, { ...noisy, fill: colours.guide, fillOpacity: 0.25 }),
          areaY(curve, { ...exact, fill: colours.pale }),
          line(curve, { x: along.at, y: 'mean', stroke: colours.main }),
        ]),
      },
    );
  });
}
