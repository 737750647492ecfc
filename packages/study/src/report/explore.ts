// The section that the page's script fills, with the data and the surrogate that it needs.
import type { Law } from '@ranktrain/bases';
import { evenBreaks, fromScore } from '@ranktrain/bases/internal';
import { positionsOf } from '@ranktrain/cross/internal';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import { cholesky } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/ndarray';
import type { StudyCurve } from '../curves/result.js';
import type { StudyOutput, StudyResult } from '../run.js';
import type { Atoms } from './atoms.js';
import {
  type CurveData,
  type ExplorerData,
  outerScore,
  type OutputData,
  type SliderData,
} from './client/data.js';
import { roundedWithin } from './client/scales.js';
import {
  describeCurve,
  extentOf,
  isLogarithmic,
  leadingShare,
  rankedForCurve,
} from './words/curves.js';
import { distributionOf } from './distribution.js';
import { embedded } from './embedded.js';
import { spreadOf } from './words/findings.js';
import { describeOutput } from './words/headline.js';
import { type Content, Markup, markup } from './html.js';
import { withUnit } from './inputs.js';
import { formatShare } from './words/numbers.js';
import { mostListed } from './overview.js';
import { rankedInputs, shareOf } from './words/verdict.js';

/** As many as the script shows unfolded. */
const mostLeaders = 8;

const mostCurves = 8;

/** As many as a plot has pixels across. */
const mostPlaces = 400;

/** The most stops of a discrete input's slider. */
const mostStops = 200;

/** Half a normal score apart, which is close enough to tell a rare point. */
const scoreSteps = 4 * outerScore;

/** Values to a millionth of their range, as more digits would be most of the data. */
function short(values: readonly number[]): number[] {
  const [low, high] = extentOf(values);
  return values.map((value) => roundedWithin(value, Math.min(Math.abs(value), high - low) / 1000));
}

/** Evenly spread items of a list, with both of its ends. */
const thinned = <T>(list: readonly T[], most: number): T[] =>
  list.length <= most
    ? [...list]
    : range(0, most).map((i) => list[Math.round((i * (list.length - 1)) / (most - 1))]);

/** An input's slider, and where it starts. */
function sliderOf(label: string, index: number, law: Law, own: Law): [SliderData, number] {
  const quantiles = Array.from(evenBreaks(-outerScore, outerScore, scoreSteps), (z) =>
    fromScore(law, z),
  );
  const [first, median, last] = [0, scoreSteps / 2, scoreSteps].map((i) => quantiles[i]);
  // The rows of a table make any column discrete, so the surrogate's own law decides.
  if (own.atoms) {
    const all = Array.from(own.atoms.values);
    const usual = all.length > mostStops ? all.filter((x) => x >= first && x <= last) : all;
    const values = [...new Set([...thinned(usual, mostStops), median])].sort((a, b) => a - b);
    const names = own.categories && values.map((x) => own.categories?.[x] ?? '');
    return [{ label, index, values, names, discrete: true, log: false }, median];
  }
  const log = isLogarithmic(first, median, last);
  // A bound is within reach if the law comes near it.
  const [low, high] = [first, last].map((x, end) =>
    !log && Math.abs(law.support[end] - x) < (last - first) / 100 ? law.support[end] : x,
  );
  const tidy = (x: number): number => {
    const near = roundedWithin(x, log ? x : high - low);
    return near >= own.support[0] && near <= own.support[1] ? near : x;
  };
  const values = [low, high].map(tidy);
  return [
    { label, index, values, log, discrete: false, quantiles: short(quantiles) },
    tidy(median),
  ];
}

function dependenceOf({ copula }: Surrogate, own: Surrogate): ExplorerData['dependence'] {
  if (!copula) return undefined;
  const { members, correlation } = copula.spec;
  const kept = [...members.keys()].filter((i) => !own.bases[members[i]].law.atoms);
  const n = kept.length;
  if (n < 2) return undefined;
  const data = Float64Array.from(kept.flatMap((i) => kept.map((j) => correlation[i][j])));
  const lower = cholesky({ shape: [n, n], data }).data;
  return {
    members: kept.map((i) => members[i]),
    factor: range(0, n).map((i) =>
      Array.from(lower.subarray(i * n, i * n + i + 1), (x) => Number(x.toPrecision(4))),
    ),
  };
}

function outputOf(
  result: StudyResult,
  output: StudyOutput,
  column: number,
  atoms?: Atoms,
): OutputData {
  const { name, sd, error, exceedance, quantiles } = output;
  const distribution = distributionOf(result, output, atoms);
  return {
    label: withUnit(result, name),
    description: describeOutput(result, output),
    column,
    leaders: rankedInputs(result, output)
      .slice(0, mostLeaders)
      .map((own) => [result.surrogate.inputs.indexOf(own.name), formatShare(shareOf(output, own))]),
    error: sd < Infinity && error < Infinity ? error * sd : undefined,
    spread: spreadOf(output),
    distribution: {
      ...distribution,
      values: atoms ? distribution.values : short(distribution.values),
      below: distribution.below.map((p) => Number(p.toFixed(atoms ? 12 : 5))),
    },
    start: exceedance.at(0)?.threshold ?? roundedWithin(quantiles['0.95'], 10 * spreadOf(output)),
    thresholds: exceedance.map(({ threshold, probability, interval = [0, 1] }) => ({
      threshold,
      probability,
      interval,
    })),
  };
}

/** @param places - Those of its values that are shown, in order along the axis. */
function curveOf(
  result: StudyResult,
  curve: StudyCurve,
  places: number[],
  column: number,
): CurveData {
  const pick = (list: readonly number[]): number[] => short(places.map((j) => list[j]));
  const [values, all] = [pick(curve.axis.values), curve.axis.values.length];
  const log = isLogarithmic(values[0], values[values.length >> 1], values[values.length - 1]);
  const some = places.length < all ? ` The plot shows ${places.length} of its values.` : '';
  return {
    label: withUnit(result, curve.name),
    description: describeCurve(result, curve) + some,
    column,
    leaders: rankedForCurve(result, curve)
      .slice(0, mostLeaders)
      .map((own) => [result.surrogate.inputs.indexOf(own.name), leadingShare(curve, own)]),
    axis: { name: curve.axis.name, values, log },
    low: pick(curve.quantiles['0.05']),
    high: pick(curve.quantiles['0.95']),
  };
}

/** @param lawful - The result's surrogate, under the laws for which the figures hold. */
export function exploreSection(
  result: StudyResult,
  lawful: Surrogate,
  atoms: readonly (Atoms | undefined)[],
): Content {
  const { surrogate, failures } = result;
  // Of a constant there is nothing to explore.
  const listed = range(0, Math.min(mostListed, result.outputs.length)).filter((j) => {
    const { values } = result.outputs[j].cdf;
    return values[0] < values[values.length - 1];
  });
  const positions = listed.map((j) => surrogate.outputs.indexOf(result.outputs[j].name));
  const curves = (result.curves ?? []).slice(0, mostCurves).map((curve, c) => {
    const { values } = curve.axis;
    const order = range(0, values.length).sort((a, b) => values[a] - values[b]);
    const [places, column] = [thinned(order, mostPlaces), positions.length];
    const own = (surrogate.curves ?? []).slice(c, c + 1).flatMap(positionsOf);
    positions.push(...places.map((j) => own[j]));
    return curveOf(result, curve, places, column);
  });
  if (positions.length === 0) return false;
  const { script, note, distances } = embedded(surrogate, positions);
  const outputs = listed.map((j, column) => {
    const own = outputOf(result, result.outputs[j], column, atoms[j]);
    return { ...own, error: own.error && Math.hypot(own.error, distances?.[column] ?? 0) };
  });
  const inputs = surrogate.inputs.map((name, k) =>
    sliderOf(withUnit(result, name), k, lawful.bases[k].law, surrogate.bases[k].law),
  );
  const data: ExplorerData = {
    outputs,
    curves,
    sliders: inputs.map(([own]) => own).filter(({ values }) => values[0] !== values.at(-1)),
    medians: inputs.map(([, start]) => start),
    dependence: dependenceOf(lawful, surrogate),
  };
  const failing = failures?.count
    ? ' Where the model fails, the surrogate only continues smoothly.'
    : '';
  // With no "<", nothing in the data can end its element.
  const json = new Markup(JSON.stringify(data).replaceAll('<', '\\u003c'));
  return markup`<section id="explore" hidden><h2>Explore</h2><p class="note">${note}${failing}</p>
<script type="application/json">${json}</script>${script}</section>`;
}
