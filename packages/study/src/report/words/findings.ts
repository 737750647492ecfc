// What a study's runs establish, and what they leave open, in plain words.
import type { Interval } from '@ranktrain/cross/surrogate';
import type { StudyOutput, StudyResult } from '../../run.js';
import {
  formatError,
  formatHalfWidth,
  formatOdds,
  formatShare,
  formatShareWithin,
  formatValue,
} from './numbers.js';
import { eventsAlone, eventsDecide, searchNotes } from './events.js';
import { rankedInputs } from './verdict.js';

const fitterNames: Readonly<Record<string, string>> = {
  regression: 'train regression',
  cross: 'cross interpolation',
  'sparse-chaos': 'sparse polynomial chaos',
  'gaussian-process': 'a Gaussian process',
  'active-subspace': 'a Gaussian process with learnt directions',
  mean: 'a constant',
};

/** The most inputs that are named in one sentence. */
const mostNames = 8;

const count = (n: number): string => n.toLocaleString('en');
const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** A figure as "value ± half-width". */
const within = (value: number, interval: Interval, spread: number): string =>
  `${formatValue(value, spread)} ${formatHalfWidth(value, interval)}`;

/** A spread by which to round an output's figures, even if it has no variance. */
export const spreadOf = ({ sd, quantiles }: StudyOutput): number =>
  Number.isFinite(sd) ? sd : quantiles['0.75'] - quantiles['0.25'];

/** What an unconverged study still shows about its first output that varies. */
export function established(result: StudyResult): string | undefined {
  const output = result.outputs.find(({ sobol, sd }) => sobol ?? sd === Infinity);
  if (result.status === 'converged' || eventsDecide(result) || !output?.intervals) return undefined;
  const { name, mean, sd, quantiles, intervals } = output;
  const lead = `At 95%, the runs establish that ${name} has`;
  if (sd === Infinity)
    return `${lead} a median of ${within(quantiles['0.5'], intervals.quantiles['0.5'], spreadOf(output))}.`;
  const [first, ...others] = rankedInputs(result, output);
  const clear =
    !output.samplingError &&
    others.length > 0 &&
    others.every((other) => intervals.total[other.name][1] < intervals.total[first.name][0]);
  const most = clear
    ? `, and that ${first.name} matters most, with a part in ${formatShareWithin(first.total, intervals.total[first.name])} of its variance`
    : '';
  return `${lead} a mean of ${within(mean, intervals.mean, sd)} and a deviation of ${within(sd, intervals.sd, sd)}${most}.`;
}

export function madeBy({ fitters = [] }: StudyResult): string | undefined {
  const parts = fitters.map(({ name, weight }) => {
    const own = Object.hasOwn(fitterNames, name) ? fitterNames[name] : name;
    return fitters.length > 1 ? `${own} (${percent(weight)})` : own;
  });
  if (parts.length === 0) return undefined;
  return `The best fit was ${parts.length > 1 ? `a mixture of ${parts.slice(0, -1).join(', ')} and ` : 'by '}${parts.at(-1)}.`;
}

function unseenIn({ unseen, auditEvaluations = 0, earlierEvaluations = 0 }: StudyResult): string[] {
  const audit = auditEvaluations > 0 ? `With an audit of ${count(auditEvaluations)} runs, a` : 'A';
  return [
    ...(earlierEvaluations > 0
      ? [`${count(earlierEvaluations)} earlier runs from the journal served the fit too.`]
      : []),
    ...(unseen === undefined || unseen === 1
      ? []
      : [
          `${audit} feature with a probability of up to ${formatOdds(unseen)} could have been missed.`,
        ]),
  ];
}

function noiseIn({ outputs, curves = [] }: StudyResult): string[] {
  return [...outputs, ...curves]
    .flatMap(({ name, noise }) =>
      noise?.share
        ? [
            `Noise is ${noise.share < 0.0005 ? formatError(noise.share) : formatShare(noise.share)} of the variance of ${name}. Without it, the fit's error is about ${formatError(noise.fitError)} standard deviations.`,
          ]
        : [],
    )
    .slice(0, 3);
}

export function fixing({ fixable }: StudyResult): string | undefined {
  if (!fixable) return undefined;
  const { inputs, error, bound } = fixable;
  const names =
    inputs.length > mostNames
      ? `${inputs.length} inputs, which result.json lists,`
      : inputs.join(', ');
  const most = bound > 1.2 * error && bound > 0.01 ? `, or at most ${formatError(bound)}` : '';
  return `Fixing ${names} at ${inputs.length > 1 ? 'their medians' : 'its median'} would cost an error of ${formatError(error)} standard deviations${most}.`;
}

function forecastIn({ forecast = [] }: StudyResult): string | undefined {
  if (forecast.length === 0) return undefined;
  const parts = forecast.map(
    ({ error, evaluations }, i) =>
      `${i === 0 ? 'an error of ' : ''}${formatError(error)} ${i === 0 ? 'would take about ' : 'about '}${count(evaluations)}${i === 0 ? ' runs in all' : ''}`,
  );
  return `At the present rate, ${parts.join('; ')}.`;
}

/** Whether the runs were chosen for events, so that they say little of the fit elsewhere. */
export const searched = (result: StudyResult): boolean =>
  eventsAlone(result) && !('table' in result.study.model);

/** What the runs leave open, a sentence for each. */
export function doubts(result: StudyResult): string[] {
  if (searched(result)) return searchNotes(result);
  return [...unseenIn(result), ...noiseIn(result), forecastIn(result) ?? []].flat();
}

/** All else that bears on trust, a sentence for each. */
export function findings(result: StudyResult): string[] {
  if (searched(result)) return doubts(result);
  return [madeBy(result), ...doubts(result), fixing(result)].filter((line) => line !== undefined);
}

/** Two rows for an output: its figures, and how far each may be off. */
export function figureRows(output: StudyOutput, levels: readonly string[]): string[][] {
  const { name, mean, sd, quantiles, intervals } = output;
  const spread = spreadOf(output);
  const moments =
    sd === Infinity ? ['unknown', 'infinite'] : [formatValue(mean, sd), formatValue(sd)];
  const figures = [name, ...moments, ...levels.map((p) => formatValue(quantiles[p], spread))];
  if (!intervals || spread === 0) return [figures];
  const widths =
    sd === Infinity
      ? ['', '']
      : [formatHalfWidth(mean, intervals.mean), formatHalfWidth(sd, intervals.sd)];
  return [
    figures,
    ['', ...widths, ...levels.map((p) => formatHalfWidth(quantiles[p], intervals.quantiles[p]))],
  ];
}
