// What a study found, in the plain sentences with which its report and each output's section open.
import { maxAbs } from '@ranktrain/core/ndarray';
import type { StudyCurve } from '../../curves/result.js';
import type { StudyOutput, StudyResult } from '../../run.js';
import { extentOf, leadingShare, rankedForCurve } from './curves.js';
import { drivers } from './events.js';
import { spreadOf } from './findings.js';
import {
  formatOddsWithin,
  formatShare,
  formatShareWithin,
  formatValue,
  formatWithin,
} from './numbers.js';
import { rankedInputs, type Share, shareOf } from './verdict.js';

const list = new Intl.ListFormat('en-GB');

/** The most events or inputs in one sentence. */
const mostNames = 3;

/** In standard deviations. A quantile with a narrower interval has its ± only in the table. */
const plainWidth = 0.04;

/** Shares that are closer than this are shown as the same. */
const tieMargin = 0.001;

/** A model that returns one number gives it no name of its own. */
const subject = (name: string): string => (name === 'output' ? 'the output' : name);

function unitOf({ units = {} }: StudyResult, name: string): string {
  return Object.hasOwn(units, name) ? ` ${units[name]}` : '';
}

function ofEvents(result: StudyResult): string[] {
  const events = Object.entries(result.events ?? {}).sort(
    ([, a], [, b]) => b.probability - a.probability,
  );
  if (events.length === 0) return [];
  const chances = events
    .slice(0, mostNames)
    .map(
      ([name, { probability, interval }], i) =>
        `${i === 0 ? 'The probability' : 'that'} of ${name} is ${formatOddsWithin(probability, interval)}`,
    );
  const others = events.length - chances.length;
  const [[name, event]] = events;
  const driver = event.modes.length > 0 ? drivers(event, result).at(0) : undefined;
  return [
    `${chances.join('; ')}${others > 0 ? `; ${others} more ${others > 1 ? 'are' : 'is'} estimated as less likely` : ''}.`,
    driver === undefined
      ? `The runs show no input that leads to ${name}.`
      : `The input that matters most to ${name} is ${driver}.`,
  ];
}

function ofDistribution(result: StudyResult, output: StudyOutput): string {
  const { name, mean, sd, quantiles, intervals, error } = output;
  const [unit, spread] = [unitOf(result, name), spreadOf(output)];
  if (sd === 0 && error === 0)
    return `In every run, ${subject(name)} was ${formatValue(mean)}${unit}.`;
  if (spread === 0 && error > 0)
    return `The runs ${sd > 0 ? `show that the variance of ${subject(name)} is infinite, and ` : ''}were too few to show how ${sd > 0 ? 'it' : subject(name)} depends on the inputs.`;
  const within = (...figure: Parameters<typeof formatWithin>): string =>
    formatWithin(...figure)
      .join(' ')
      .trim();
  const centre =
    sd === Infinity
      ? `median of ${subject(name)} is ${within(quantiles['0.5'], spread, intervals?.quantiles['0.5'])}`
      : `mean of ${subject(name)} is ${within(mean, sd, intervals?.mean)}`;
  const ends = ['0.05', '0.95'].map((p) => {
    const [low, high] = intervals?.quantiles[p] ?? [0, 0];
    return within(quantiles[p], spread, high - low > plainWidth * spread ? [low, high] : undefined);
  });
  return `The ${centre}${unit}, and nine times in ten it lies between ${ends.join(' and ')}${unit}${sd === Infinity ? '; its variance is infinite' : ''}.`;
}

/** Names one input only if the intervals set it apart from the rest. */
function ofInputs(result: StudyResult, output: StudyOutput): string | undefined {
  const ranked = rankedInputs(result, output);
  if (ranked.length < 2) return undefined;
  const intervals = output.intervals?.[output.samplingError ? 'shapley' : 'total'];
  const [first] = ranked;
  const [least] = intervals?.[first.name] ?? [shareOf(output, first)];
  const rivals = ranked.filter(
    (own) => (intervals?.[own.name][1] ?? shareOf(output, own)) >= least - tieMargin,
  );
  if (rivals.length > mostNames)
    return 'The runs single out no input as the one that matters most.';
  if (rivals.length > 1)
    return `The inputs that matter most are ${list.format(rivals.map(({ name }) => name))}, in no clear order.`;
  const share = formatShareWithin(shareOf(output, first), intervals?.[first.name]);
  return `The input that matters most is ${first.name}, which ${output.samplingError ? 'accounts for' : 'has a part in'} ${share} of the variance.`;
}

function ofThreshold(result: StudyResult): string | undefined {
  const output = result.outputs.find(({ exceedance }) => exceedance.at(0)?.interval);
  if (!output) return undefined;
  const [{ threshold, probability, interval = [0, 1] as const }] = output.exceedance;
  return `The chance that ${subject(output.name)} exceeds ${threshold}${unitOf(result, output.name)} is ${formatOddsWithin(probability, interval)}.`;
}

/** Which input leads most often. */
function ofAll(result: StudyResult): string | undefined {
  const { outputs, curves = [] } = result;
  const leaders = [
    ...outputs.map((output) => rankedInputs(result, output)),
    ...curves.map((curve) => rankedForCurve(result, curve)),
  ].flatMap((ranked) => (ranked.length > 1 ? ranked[0].name : []));
  const counts = new Map<string, number>();
  for (const name of leaders) counts.set(name, (counts.get(name) ?? 0) + 1);
  const all = outputs.length + curves.length;
  if (all < 2 || counts.size === 0) return undefined;
  const top = [...counts].sort((a, b) => b[1] - a[1]).slice(0, mostNames);
  const parts = top.map(
    ([name, n], i) => `${name} ${i === 0 ? 'ranks first ' : ''}for ${n === all ? 'each' : n}`,
  );
  return `Of the ${all.toLocaleString('en')} outputs, ${list.format(parts)}.`;
}

function ofCurve(result: StudyResult, curve: StudyCurve): string[] {
  const { name, axis, mean, sd } = curve;
  const [unit, most] = [unitOf(result, name), maxAbs(sd)];
  if (most === Infinity) return [`The variance of the curve ${name} is infinite.`];
  const [low, high] = extentOf(mean);
  const ends = [low, high].map((y) => formatValue(y, high - low || most || undefined));
  const widest = `, and is least certain at ${axis.name} = ${formatValue(axis.values[sd.indexOf(most)])}, where its standard deviation is ${formatValue(most)}${unit}`;
  const ranked = rankedForCurve(result, curve);
  return [
    `${result.status === 'converged' ? 'The' : 'In the surrogate, the'} mean of the curve ${name} runs between ${ends.join(' and ')}${unit}${most > 0 ? widest : ''}.`,
    ...(ranked.length > 1
      ? [
          `The input that ranks first is ${ranked[0].name}, with a share of ${leadingShare(curve, ranked[0])} in its variance.`,
        ]
      : []),
  ];
}

/** An input with less of the variance is called idle. */
const idleShare = 0.001;

/** The most idle inputs that are named. */
const mostIdle = 8;

/** Interactions with less of the variance are not worth a sentence. */
const leastInteraction = 0.01;

/** One output's distribution and its causes, in plain words. */
export function describeOutput(result: StudyResult, output: StudyOutput): string {
  const ranked = rankedInputs(result, output);
  const most = (own: Share): number =>
    Math.max(output.intervals?.total[own.name][1] ?? own.total, shareOf(output, own));
  const idle = ranked.filter((own) => most(own) < idleShare).map(({ name }) => name);
  const together = 1 - ranked.reduce((sum, { first }) => sum + first, 0);
  const interact = ranked.length > 1 && !output.samplingError && together > leastInteraction;
  return [
    ofDistribution(result, output),
    ofInputs(result, output),
    interact && `Inputs acting together cause ${formatShare(together)}.`,
    idle.length > 0 &&
      `It hardly depends on ${idle.length > mostIdle ? `${idle.length} of the inputs` : list.format(idle)}, with a part in under 0.1%.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function headline(result: StudyResult): string[] {
  const { outputs, curves = [] } = result;
  // A threshold shows which output the user cares about.
  const output =
    outputs.find(({ exceedance }) => exceedance.length > 0) ??
    (curves.length > 0 ? undefined : (outputs.find(({ sd }) => sd > 0) ?? outputs[0]));
  const [main, ...inputs] = output
    ? [ofDistribution(result, output), ofInputs(result, output)]
    : ofCurve(result, curves[0]);
  const sentences = result.events
    ? [...ofEvents(result), main]
    : [main, ...inputs, ofThreshold(result) ?? ofAll(result)];
  return sentences.filter((sentence) => sentence !== undefined);
}
