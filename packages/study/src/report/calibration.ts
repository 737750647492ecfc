import { createLaw } from '@ranktrain/bases';
import type { Calibration } from '../calibration/result.js';
import {
  calibrationFindings,
  calibrationRemarks,
  calibrationVerdict,
  count,
  formatEvidence,
  posteriorRows,
  predictionRows,
} from './words/calibration-summary.js';
import { studyClosing } from './closing.js';
import { type Markup, markup, opening, page, table } from './html.js';
import { formatError, formatValue } from './words/numbers.js';
import { describeLaw } from './inputs.js';

/** The most unknowns plotted one by one, which keeps the page small. */
const mostInputs = 48;
/** The most plotted in pairs, as a larger grid is unreadable. */
const mostPaired = 6;

/** The most predictions in its table. */
const mostPredictions = 40;

function diagnostics(result: Calibration): Markup {
  const { samples, layers, surrogate } = result;
  const trains = layers.filter(({ kind }) => kind === 'train');
  const mixture = layers.at(0)?.components;
  const affine = layers.length - trains.length - Number(mixture !== undefined);
  const parts = [
    mixture !== undefined && `a mixture of ${mixture} Gaussians`,
    affine > 0 && `${affine} affine`,
    trains.length > 0 &&
      `${trains.length} trains of rank up to ${Math.max(...trains.map(({ rank }) => rank))}`,
  ];
  const rows = [
    ['Log-evidence', formatEvidence(result)],
    ['Weighted samples', count(samples.weights.length)],
    ['Effective sample size', count(result.effectiveSampleSize)],
    ['Largest weight, over the mean weight', formatValue(samples.largestWeight)],
    ["The map's Hellinger distance from the posterior", formatError(samples.divergences.hellinger)],
    ['Layers of the map', parts.filter(Boolean).join(', ') || 'none'],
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

/** A calibration's report, as one HTML page that needs no other file. */
export async function renderCalibration(result: Calibration): Promise<string> {
  const [plots, fits] = await Promise.all([
    import('./plots/posterior.js'),
    import('./plots/fit.js'),
  ]);
  const { study, status, warnings, unknowns, fit, predictions = [] } = result;
  const priorOf = (name: string): ReturnType<typeof createLaw> => createLaw(study.inputs[name]);
  return page(
    study.title ?? 'Calibration',
    markup`${opening({ finding: calibrationFindings(result), status, verdict: calibrationVerdict(result), doubts: warnings })}
${table(['Input', 'Mean', 'Std. deviation', '5%', 'Median', '95%', 'Best fit', "Width, of the prior's"], posteriorRows(result))}
<p>${calibrationRemarks(result).join(' ')}</p>
${fit.length > 0 && markup`<h2>Fit to the data</h2><div class="plots">${fits.fitPlots(result)}</div>`}
${
  predictions.length > 0 &&
  markup`<h2>Predictions</h2><div class="plots">${fits.predictionPlots(result)}</div>
${table(['Prediction', 'Mean ± standard deviation', '90% interval of the model', '90% interval of a new measurement'], predictionRows(result, mostPredictions))}
${predictions.length > mostPredictions && markup`<p class="note">predictions.csv has all ${count(predictions.length)}.</p>`}`
}
<h2>Prior against posterior</h2>
<p class="note">The prior is the orange line and the posterior is blue. Each is scaled to its own peak.
${unknowns.length > mostInputs && `These are the first ${mostInputs} inputs of ${unknowns.length}.`}</p>
<div class="plots small">${unknowns.slice(0, mostInputs).map((name, k) => plots.updatePlot(result, k, priorOf(name)))}</div>
<h2>The posterior, close up</h2>
<p class="note">Each input alone, and samples of each pair. A slanted cloud means that the data fix a combination of the two better than either.
${unknowns.length > mostPaired && `These are the ${mostPaired} most correlated inputs.`}</p>
${plots.cornerPlot(result, mostCoupled(result))}
<h2>How this was computed</h2>
<p>The modes of the posterior were sought from many starts. A transport map was fitted from there, and its
samples were weighted against the posterior, which removes the map's own error. The best fit is the point of highest
posterior density. Of two models for the same data, the one with the larger log-evidence explains them better.</p>
${diagnostics(result)}
${table(
  ['Input', 'Prior'],
  Object.keys(study.inputs).map((name) => [name, describeLaw(priorOf(name))]),
)}
${studyClosing(study)}`,
  );
}
