import { createLaw } from '@ranktrain/bases';
import type { Status } from '@ranktrain/core';
import { stringify } from 'yaml';
import type { Calibration } from '../calibration/result.js';
import { type Markup, markup, page, table } from './html.js';
import { formatError, formatValue } from './numbers.js';
import { describeLaw } from './inputs.js';
import { causes } from './verdict.js';

/** The most unknowns plotted one by one, which keeps the page small. */
const mostInputs = 48;
/** The most plotted in pairs, as a larger grid is unreadable. */
const mostPaired = 6;

const ownCauses: Partial<Record<Status, string>> = {
  ...causes,
  misfit: 'the model cannot reach the data',
  collapsed: 'the weights collapsed',
  'only-zeros': 'the likelihood was zero wherever it was tried',
  'max-size': 'the limit on samples was reached',
  aborted: 'the calibration was interrupted',
};

const count = (n: number): string => Math.round(n).toLocaleString('en');

/** Whether a calibration can be trusted, in plain words. */
export function calibrationVerdict({
  status,
  error,
  evaluations,
  effectiveSampleSize,
  surrogate,
}: Calibration): string {
  const runs = `${count(evaluations)} model run${evaluations === 1 ? '' : 's'}`;
  const cause =
    surrogate && !surrogate.accurate && status !== 'aborted'
      ? 'the surrogate fell short'
      : (ownCauses[status] ?? status);
  return [
    status === 'converged'
      ? `Converged after ${runs}.`
      : `Not to be trusted after ${runs}: ${cause}.`,
    error < Infinity &&
      `The samples are worth ${count(effectiveSampleSize)} independent ones, and leave standard errors of at most ${formatError(error)} posterior deviations.`,
    surrogate?.accurate &&
      `The surrogate is accurate ${surrogate.checks > 0 ? 'where the posterior lies' : 'enough'}: it moves the means by about ${formatError(surrogate.error)} deviations at most.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** A row for each unknown: its mean, deviation and quantiles, and how much of its prior's width is left. */
export function posteriorRows({ study, inputs, unknowns }: Calibration): string[][] {
  return unknowns.map((name) => {
    const [{ mean, sd, quantiles }, prior] = [inputs[name], createLaw(study.inputs[name])];
    const left =
      (quantiles['0.95'] - quantiles['0.05']) / (prior.quantile(0.95) - prior.quantile(0.05));
    const width = Number.isFinite(left) ? `${Number((100 * left).toPrecision(2))}%` : '';
    return [
      name,
      formatValue(mean, 10 * sd || undefined),
      formatValue(sd),
      ...['0.05', '0.5', '0.95'].map((p) => formatValue(quantiles[p], 10 * sd || undefined)),
      width,
    ];
  });
}

/** The log-evidence with its standard error. */
export const formatEvidence = ({ logEvidence, logEvidenceError: error }: Calibration): string =>
  error < Infinity ? `${logEvidence.toFixed(3)} ± ${Math.max(error, 0.001).toFixed(3)}` : 'unknown';

function diagnostics(result: Calibration): Markup {
  const { samples, layers, surrogate } = result;
  const trains = layers.filter(({ kind }) => kind === 'train');
  const rows = [
    ['Log-evidence', formatEvidence(result)],
    ['Weighted samples', count(samples.weights.length)],
    ['Effective sample size', count(result.effectiveSampleSize)],
    ['Largest weight, over the mean weight', formatValue(samples.largestWeight)],
    ["The map's Hellinger distance from the posterior", formatError(samples.divergences.hellinger)],
    [
      'Layers of the map',
      `${layers.length - trains.length} affine, ${trains.length} trains${trains.length > 0 ? ` of rank up to ${Math.max(...trains.map(({ rank }) => rank))}` : ''}`,
    ],
    [
      'Surrogate',
      surrogate
        ? `error ${formatError(surrogate.error)} in the log-likelihood, ${surrogate.checks > 0 ? `at ${surrogate.checks} posterior samples` : 'from its fit to the table'}`
        : 'none: every sample ran the model',
    ],
  ];
  return table(['Diagnostic', 'Value'], rows);
}

/** The unknowns that are most correlated with another, in their own order. */
function mostCoupled({ correlations }: Calibration): number[] {
  const strength = correlations.map((row, i) =>
    Math.max(0, ...row.filter((_, j) => j !== i).map(Math.abs)),
  );
  return [...strength.keys()]
    .sort((a, b) => strength[b] - strength[a])
    .slice(0, mostPaired)
    .sort((a, b) => a - b);
}

/** A calibration's report, as one HTML page that needs no script and no other file. */
export async function renderCalibration(result: Calibration): Promise<string> {
  const plots = await import('./posterior-plots.js');
  const { study, status, warnings, unknowns, fit } = result;
  const priorOf = (name: string): ReturnType<typeof createLaw> => createLaw(study.inputs[name]);
  return page(
    study.title ?? 'Calibration',
    markup`<div class="verdict ${status}"><strong>${calibrationVerdict(result)}</strong>
${warnings.length > 0 && markup`<ul>${warnings.map((warning) => markup`<li>${warning}</li>`)}</ul>`}</div>
${table(['Input', 'Mean', 'Standard deviation', '5%', 'Median', '95%', "Width, of the prior's"], posteriorRows(result))}
<h2>Prior against posterior</h2>
<p class="note">The prior is the orange line and the posterior is blue. Each is scaled to its own peak.
${unknowns.length > mostInputs && `These are the first ${mostInputs} inputs of ${unknowns.length}.`}</p>
<div class="plots small">${unknowns.slice(0, mostInputs).map((name, k) => plots.updatePlot(result, k, priorOf(name)))}</div>
<h2>The posterior, close up</h2>
<p class="note">Each input alone, and samples of each pair. A slanted cloud means that the data fix only a combination of the two.
${unknowns.length > mostPaired && `These are the ${mostPaired} most correlated inputs.`}</p>
${plots.cornerPlot(result, mostCoupled(result))}
${fit.length > 0 && markup`<h2>Fit to the data</h2><div class="plots">${plots.fitPlots(fit)}</div>`}
<h2>How this was computed</h2>
<p>The priors are independent, and each measurement has independent Gaussian noise. A layered transport map was
fitted to the posterior, and its samples were weighted against it, which removes the map's own error.
Of two models for the same data, the one with the larger log-evidence explains them better.</p>
${diagnostics(result)}
${table(
  ['Input', 'Prior'],
  Object.keys(study.inputs).map((name) => [name, describeLaw(priorOf(name))]),
)}
<pre>${stringify({ model: JSON.parse(JSON.stringify(study.model)) as unknown }, { lineWidth: 0 })}</pre>`,
  );
}
