// The text of the files that a calibration writes.
import { createLaw } from '@ranktrain/bases';
import { quantileLevels } from '@ranktrain/cross/internal';
import { distinctNames, toCsv } from '../table/write.js';
import type { Calibration } from './result.js';

const figures = [
  'status',
  'error',
  'accuracy',
  'evaluations',
  'logEvidence',
  'logEvidenceError',
  'effectiveSampleSize',
  'warnings',
  'inputs',
  'unknowns',
  'correlations',
  'noiseInputs',
  'columns',
  'bestFit',
  'diagnostics',
  'fit',
  'predictions',
  'failures',
  'surrogate',
  'layers',
] as const;

/** The content of `result.json`. */
export function calibrationToJson(result: Calibration): string {
  const entries = figures.map((name) => [name, result[name] ?? null] as const);
  const priors = Object.entries(result.study.inputs).map(([name, law]) => {
    const { spec } = createLaw(law);
    return [name, typeof spec.distribution === 'string' ? spec : null] as const;
  });
  return `${JSON.stringify({ ...Object.fromEntries(entries), priors: Object.fromEntries(priors) }, null, 2)}\n`;
}

/** The content of `samples.csv`: the unknowns, and a weight. */
export function samplesToCsv({
  study,
  unknowns,
  samples: { points, weights, dimension: d },
}: Calibration): string {
  const categories = unknowns.map((name) => createLaw(study.inputs[name]).categories);
  const rows = Array.from(weights, (weight, p) => [
    ...Array.from(points.subarray(p * d, (p + 1) * d), (x, k) => categories[k]?.[x] ?? x),
    weight,
  ]);
  return toCsv([distinctNames(unknowns, ['weight'], 'of the sample'), ...rows]);
}

/** The content of `predictions.csv`: a row for each output at each of the conditions. */
export function predictionsToCsv({ predictions = [] }: Calibration): string {
  const conditions = [...new Set(predictions.flatMap((one) => Object.keys(one.conditions)))];
  const spread = ['sd', ...quantileLevels.map((level) => `q${level}`)];
  const figures = ['output', 'mean', ...spread, ...spread.map((name) => `${name} with noise`)];
  const rows = predictions.map((one) => [
    ...conditions.map((name) =>
      Object.hasOwn(one.conditions, name) ? one.conditions[name] : null,
    ),
    one.name,
    one.mean,
    ...[one, one.withNoise].flatMap((own) => [
      own?.sd ?? null,
      ...quantileLevels.map((level) => own?.quantiles[level] ?? null),
    ]),
  ]);
  return toCsv([distinctNames(conditions, figures, 'predicted'), ...rows]);
}
