// A calibration in words and rows, for the terminal and the report alike.
import { createLaw } from '@ranktrain/bases';
import type { Status } from '@ranktrain/core';
import { describeSetting } from '../../calibration/data/conditions.js';
import { type Finding, inWords, twoDigits } from '../../calibration/diagnostics/finding.js';
import type { Prediction } from '../../calibration/predictions.js';
import type { BestFit, Calibration } from '../../calibration/result.js';
import { describeSpec } from '../inputs.js';
import { formatBeside, formatError, formatEstimate, formatValue } from './numbers.js';
import { causes } from './verdict.js';

const ownCauses: Partial<Record<Status, string>> = {
  ...causes,
  misfit: 'the model cannot reach the data',
  collapsed: 'the weights collapsed',
  stalled: 'the map stopped improving',
  'only-zeros': 'the likelihood was zero wherever it was tried',
  'max-size': 'the limit on samples was reached',
  aborted: 'the calibration was interrupted',
};

/** The inputs that the opening sentence gives. */
const mostNamed = 4;

export const count = (n: number): string => Math.round(n).toLocaleString('en');

const causeOf = ({ status, surrogate }: Calibration): string =>
  surrogate && !surrogate.accurate && surrogate.error < Infinity
    ? 'the surrogate fell short'
    : (ownCauses[status] ?? status);

/** Whether a calibration can be trusted, in plain words. */
export function calibrationVerdict(result: Calibration): string {
  const { status, error, evaluations, effectiveSampleSize, surrogate } = result;
  const runs = `${count(evaluations)} model run${evaluations === 1 ? '' : 's'}`;
  return [
    status === 'converged'
      ? `Converged after ${runs}.`
      : `Not to be trusted after ${runs}: ${causeOf(result)}.`,
    error < Infinity &&
      `The samples are worth ${count(effectiveSampleSize)} independent ones, and leave standard errors of at most ${formatError(error)} posterior deviations.`,
    surrogate?.accurate &&
      `The surrogate is accurate ${surrogate.checks > 0 ? 'where the posterior lies' : 'enough'}: it moves the means by about ${formatError(surrogate.error)} deviations at most.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The share of its prior's central 90% that an unknown keeps. */
function widthOf({ study, inputs }: Calibration, name: string): number {
  const [{ quantiles }, prior] = [inputs[name], createLaw(study.inputs[name])];
  return (quantiles['0.95'] - quantiles['0.05']) / (prior.quantile(0.95) - prior.quantile(0.05));
}

const likeliest = (probabilities: Record<string, number>): string => {
  const [name, chance] = Object.entries(probabilities).reduce((a, b) => (b[1] > a[1] ? b : a));
  return `${name} (${chance > 0.995 ? 'over 99' : twoDigits(100 * chance)}%)`;
};

function estimates(result: Calibration, open: readonly Finding[]): string | undefined {
  const { unknowns, inputs, noiseInputs = [] } = result;
  const loose = open.flatMap((finding) => finding.inputs ?? []);
  const fixed = unknowns.filter((name) => !loose.includes(name) && !noiseInputs.includes(name));
  const narrowest = fixed
    .toSorted((a, b) => widthOf(result, a) - widthOf(result, b) || 0)
    .slice(0, mostNamed);
  const each = fixed
    .filter((name) => narrowest.includes(name))
    .map((name) => {
      const { mean, sd, probabilities } = inputs[name];
      return `${name} = ${probabilities ? likeliest(probabilities) : formatEstimate(mean, sd)}`;
    });
  const more = fixed.length - each.length;
  return each.length === 0
    ? undefined
    : `The data give ${inWords(each)}${more > 0 ? `, and narrow ${more} more input${more > 1 ? 's' : ''}` : ''}.`;
}

const doubts: Partial<Record<Finding['kind'], string>> = {
  pattern: 'its residuals follow a pattern, so these widths are likely too small',
  'too-good': 'far more closely than the stated noise allows, so these widths may be too large',
  spread: 'the scatter changes with the value, which the noise does not allow for',
};

function fitInWords({
  fit,
  inputs,
  unknowns,
  noiseInputs = [],
  diagnostics = [],
}: Calibration): string {
  const data = fit.length > 1 ? `the ${count(fit.length)} measurements` : 'the measurement';
  const inferred = noiseInputs
    .filter((name) => unknowns.includes(name))
    .map((name) => `${name} = ${formatEstimate(inputs[name].mean, inputs[name].sd)}`);
  const faults = diagnostics.flatMap(({ kind, measurements = [] }) =>
    kind === 'outliers'
      ? measurements.length > 1
        ? `${measurements.length} are outliers`
        : 'one is an outlier'
      : (doubts[kind] ?? []),
  );
  const noise =
    inferred.length > 0
      ? `, with the noise inferred as ${inWords(inferred, mostNamed)}`
      : faults.length > 0
        ? ''
        : ` to within ${fit.length > 1 ? 'their' : 'its'} noise`;
  return `The model fits ${data}${noise}${faults.length > 0 ? `, but ${faults[0]}` : ''}.`;
}

const placeOf = ({ name, conditions }: Prediction): string =>
  `${name === 'output' ? 'the output' : name}${Object.keys(conditions).length > 0 ? ` at ${describeSetting(conditions)}` : ''}`;

/** What the calibration found, in two or three sentences. */
export function calibrationFindings(result: Calibration): string[] {
  const { status, diagnostics = [], predictions = [], fit } = result;
  if (status === 'misfit')
    return [
      'No values of the inputs make the model fit the data to within their noise.',
      'The figures below assume that some do, so they do not hold.',
    ];
  if (status !== 'converged' || fit.length === 0)
    return [
      `There is no answer to rely on yet, as ${causeOf(result)}.`,
      'The figures below show only how far the calibration got.',
    ];
  const open = diagnostics.filter(({ inputs }) => inputs);
  const [first] = predictions;
  const predicted =
    predictions.length > 0 &&
    `It predicts ${formatEstimate(first.mean, first.sd)} for ${placeOf(first)}${predictions.length > 1 ? `, the first of ${count(predictions.length)} predictions` : ''}.`;
  const opening = [estimates(result, open), open.at(0)?.message].filter(
    (sentence) => sentence !== undefined,
  );
  return [...opening, fitInWords(result), ...(predicted ? [predicted] : [])].slice(0, 3);
}

function bestFitInWords(
  { noiseInputs = [] }: Calibration,
  { chiSquared, degreesOfFreedom, logLikelihood }: BestFit,
): string {
  const freedom = `${count(degreesOfFreedom)} degree${degreesOfFreedom === 1 ? '' : 's'} of freedom`;
  // Noise that is inferred makes the chi-squared come out right by itself.
  return noiseInputs.length > 0
    ? `The best fit has a log-likelihood of ${logLikelihood.toFixed(2)}, and leaves ${freedom} for the noise.`
    : `The best fit has a chi-squared of ${formatValue(Number(chiSquared.toPrecision(3)), 1)} on ${freedom}.`;
}

/** What else there is to know, but for the warnings: of the posterior's shape, the best fit, the columns and the noise. */
export function calibrationRemarks(result: Calibration): string[] {
  const { diagnostics = [], bestFit, columns = {}, noiseInputs = [], study, status } = result;
  const told = calibrationFindings(result);
  const taken = Object.entries(columns).map(([output, column]) =>
    output === column || output === 'output' ? `"${column}"` : `"${column}" for ${output}`,
  );
  const added = noiseInputs.filter(
    (name) =>
      !study.source?.lines[`inputs.${name}`] &&
      /^sd(?:$|_)/.test(name) &&
      JSON.stringify(study.data?.sd ?? '').includes('unknown'),
  );
  return [
    ...diagnostics.flatMap(({ inputs, message }) =>
      inputs && status === 'converged' && !told.includes(message) ? [message] : [],
    ),
    ...(bestFit && result.fit.length > 0 ? [bestFitInWords(result, bestFit)] : []),
    ...(taken.length > 0
      ? [`The measurements are the column${taken.length > 1 ? 's' : ''} ${inWords(taken)}.`]
      : []),
    ...added.map(
      (name) => `The prior of ${name} is ${describeSpec(createLaw(study.inputs[name]).spec)}.`,
    ),
  ];
}

/** A row for each unknown: its mean, deviation and quantiles, and how much of its prior's width is left. */
export function posteriorRows(result: Calibration): string[][] {
  const { inputs, unknowns, bestFit } = result;
  return unknowns.map((name) => {
    const [{ mean, sd, quantiles, probabilities }, left, best = ''] = [
      inputs[name],
      widthOf(result, name),
      bestFit?.inputs[name],
    ];
    const shown = (value: number | string): string =>
      typeof value === 'string' ? value : formatValue(value, 10 * sd || undefined);
    if (probabilities) return [name, likeliest(probabilities), '', '', '', '', shown(best), ''];
    const width = Number.isFinite(left) ? `${twoDigits(100 * left)}%` : '';
    return [
      name,
      shown(mean),
      formatValue(sd),
      ...['0.05', '0.5', '0.95'].map((p) => shown(quantiles[p])),
      shown(best),
      width,
    ];
  });
}

/** A row for each of the first predictions: its conditions, its estimate, and 90% intervals without and with noise. */
export function predictionRows({ predictions = [] }: Calibration, most: number): string[][] {
  return predictions.slice(0, most).map((one) => {
    const interval = (own: Prediction['withNoise']): string =>
      own ? ['0.05', '0.95'].map((p) => formatBeside(own.quantiles[p], one.sd)).join(' to ') : '';
    return [
      placeOf(one).replace(/^the output at /, ''),
      formatEstimate(one.mean, one.sd),
      interval(one),
      interval(one.withNoise),
    ];
  });
}

/** The log-evidence with its standard error. */
export const formatEvidence = ({
  logEvidence,
  logEvidenceError,
  surrogate,
}: Calibration): string => {
  const error = Math.hypot(logEvidenceError, surrogate?.error ?? 0);
  return error < Infinity
    ? `${logEvidence.toFixed(3)} ± ${Math.max(error, 0.001).toFixed(3)}`
    : 'unknown';
};
