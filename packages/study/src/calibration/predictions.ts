// The model's values under the posterior: beside the measurements, and at new conditions.
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import { quantileLevels } from '@ranktrain/cross/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { Setting } from './data/conditions.js';
import type { Layout, Quantity } from './data/observation.js';
import type { Forward } from './model/runs.js';
import { scaleAt } from './noise/misfit.js';
import { type PosteriorSamples, powerOfTwoWithin } from './posterior.js';
import type { Problem, Target } from './problem.js';

/** An output at conditions that need not have been measured. */
export interface Prediction {
  /** With the place along its axis, if it is a curve. */
  readonly conditions: Readonly<Record<string, number | string>>;
  /** The output's name. */
  readonly name: string;
  /** The posterior mean of the model's value. */
  readonly mean: number;
  /** Its standard deviation, without noise. */
  readonly sd: number;
  /** By probability, such as `'0.05'`. */
  readonly quantiles: Record<string, number>;
  /** Of a new measurement. It is null if the study does not say what noise that would have. */
  readonly withNoise: { readonly sd: number; readonly quantiles: Record<string, number> } | null;
}

/** Posterior samples with the model's values. */
export interface Ensemble {
  readonly points: readonly Float64Array[];
  readonly rows: readonly Float64Array[];
  /** With sum 1. */
  readonly weights: Float64Array;
}

/** The most points at which the model is run for predictions. They leave errors of about 2% of a deviation. */
export const predictionPoints = 4096;
/** Fewer would give no spread worth the name. */
const leastPoints = 64;
/** The draws of the noise for each prediction, over all samples, and the fewest if the predictions are many. */
const noiseDraws = 2 ** 15;
const allNoiseDraws = 2 ** 21;
/** Its multiples fill the unit interval most evenly. */
const golden = (Math.sqrt(5) - 1) / 2;

/** The samples whose values were kept, thinned to at most `most`. */
export function ensembleOf({ samples, values }: PosteriorSamples, most = Infinity): Ensemble {
  const { points, weights, dimension: d } = samples;
  const kept = [...values.keys()].filter((p) => p < weights.length);
  const stride = kept.length > most ? 2 * powerOfTwoWithin((kept.length - 1) / most) : 1;
  const chosen = kept.filter((p, i) => i % stride === 0 && weights[p] > 0);
  const total = chosen.reduce((sum, p) => sum + weights[p], 0);
  return {
    points: chosen.map((p) => points.subarray(p * d, (p + 1) * d)),
    rows: chosen.map((p) => values.get(p) as Float64Array),
    weights: Float64Array.from(chosen, (p) => weights[p] / total),
  };
}

export function momentsOf(
  values: ArrayLike<number>,
  weights: Float64Array,
): { mean: number; sd: number } {
  const mean = weights.reduce((sum, w, p) => sum + w * values[p], 0);
  return {
    mean,
    sd: Math.sqrt(weights.reduce((sum, w, p) => sum + w * (values[p] - mean) ** 2, 0)),
  };
}

function quantilesOf(values: Float64Array, weights: Float64Array): Record<string, number> {
  const order = Int32Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
  let [i, below] = [0, weights[order[0]]];
  return Object.fromEntries(
    quantileLevels.map((level) => {
      while (below < level && i < order.length - 1) below += weights[order[++i]];
      return [level, values[order[i]]];
    }),
  );
}

/** The conditions of a value, with its place along any axis. */
export function conditionsOf({ output, setting, at }: Quantity, { outputs }: Layout): Setting {
  const { axis } = outputs[output];
  return axis && at !== undefined ? { ...setting, [axis.name]: at } : setting;
}

function withNoiseOf(
  problem: Problem,
  { scale }: Target,
  { points, rows, weights }: Ensemble,
  values: Float64Array,
): Prediction['withNoise'] {
  const {
    misfit: { noise },
    unknowns,
    targets,
  } = problem;
  if (scale === undefined) return null;
  const sd = values.map((_, p) =>
    typeof scale === 'number' ? scale : scaleAt(scale, unknowns.byName(points[p]), rows[p]),
  );
  const each = Math.ceil(Math.min(noiseDraws, allNoiseDraws / targets.length) / values.length);
  const shares = new Float64Array(each * values.length).map(
    (_, at) => weights[Math.floor(at / each)] / each,
  );
  const draws = shares.map((_, at) => {
    const p = Math.floor(at / each);
    return sd[p] > 0
      ? noise.quantile(((at % each) + ((0.5 + p * golden) % 1)) / each, values[p], sd[p])
      : NaN;
  });
  if (draws.some(Number.isNaN)) return null;
  const moments =
    noise.moments &&
    range(0, values.length).map((p) => noise.moments?.(values[p], sd[p]) as [number, number]);
  const spread = moments
    ? Math.sqrt(
        momentsOf(
          moments.map(([mean]) => mean),
          weights,
        ).sd **
          2 +
          weights.reduce((sum, w, p) => sum + w * moments[p][1], 0),
      )
    : momentsOf(draws, shares).sd;
  return { sd: spread, quantiles: quantilesOf(draws, shares) };
}

/** The predictions. `forward` gives the settings that the data lack, at no more than `most` points. */
export function* predict(
  problem: Problem,
  found: PosteriorSamples,
  forward: Forward | undefined,
  most: number,
): Algorithm<{ predictions: Prediction[]; warnings: string[] }> {
  const { targets, sites, predictedSettings } = problem;
  const whole = ensembleOf(found);
  if (whole.points.length === 0)
    return {
      predictions: [],
      warnings:
        targets.length > 0
          ? ['Nothing was predicted, as there is no posterior to predict from.']
          : [],
    };
  let fresh: Ensemble | undefined;
  try {
    const some = ensembleOf(found, most);
    if (forward && predictedSettings.length > 0 && most >= leastPoints)
      fresh = { ...some, rows: yield* forward.values(some.points, predictedSettings) };
  } catch (thrown) {
    statusOf(thrown);
  }
  let [lost, left] = [0, 0];
  const predictions = targets.flatMap((target): Prediction[] => {
    const all =
      sites.conditions.numberOf(target.setting) >= problem.measuredSettings.length ? fresh : whole;
    const ran = all
      ? [...all.rows.keys()].filter((p) => !Number.isNaN(all.rows[p][target.site]))
      : [];
    const mass = ran.reduce((sum, p) => sum + (all?.weights[p] ?? 0), 0);
    if (!all || !(mass > 0)) return (left++, []);
    lost = Math.max(lost, ran.length < all.rows.length ? 1 - mass : 0);
    const own = {
      points: ran.map((p) => all.points[p]),
      rows: ran.map((p) => all.rows[p]),
      weights: Float64Array.from(ran, (p) => all.weights[p] / mass),
    };
    const values = Float64Array.from(own.rows, (row) => row[target.site]);
    return [
      {
        conditions: conditionsOf(target, sites.layout),
        name: sites.layout.outputs[target.output].name,
        ...momentsOf(values, own.weights),
        quantiles: quantilesOf(values, own.weights),
        withNoise: withNoiseOf(problem, target, own, values),
      },
    ];
  });
  const fewest = Math.min(
    found.values.size,
    fresh && most < found.values.size ? fresh.points.length : Infinity,
  );
  const warnings = [
    left > 0 &&
      `${left} of the ${targets.length} predictions were not made, as the model failed there or no runs or time were left.`,
    lost > 0 &&
      `The model failed at up to ${Number((100 * lost).toPrecision(2))}% of the posterior in some predictions, which are of the rest.`,
    fewest < predictionPoints / 8 &&
      `The runs left, or the number of predictions, allowed only ${fewest} samples for each, so its mean and deviation may be off by ${Math.round(200 / Math.sqrt(fewest))}% of a deviation.`,
  ];
  return { predictions, warnings: warnings.filter((warning) => typeof warning === 'string') };
}
