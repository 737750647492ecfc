// A posterior as the inputs of another study: a law for each input, and their dependence.
import { createLaw, fitLaw, type Law, type LawSpec } from '@ranktrain/bases';
import { type Component, mixtureLogs, normalQuantile, scoreOf } from '@ranktrain/bases/internal';
import type { Correlations } from '@ranktrain/bases/joint';
import { createRandom, RanktrainError } from '@ranktrain/core';
import { checkOptions, describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { suggest } from '@ranktrain/core/internal';
import { svd } from '@ranktrain/linalg';
import { range, scaleAxis } from '@ranktrain/linalg/ndarray';
import type { WeightedSamples } from '@ranktrain/sampling';
import { fitMixture, gaussianOf, lowerFactor } from '@ranktrain/sampling/internal';
import { drawsOf, packed } from './draws.js';
import type { Calibration } from './result.js';

/** The keys of a study that state a posterior. */
export interface PosteriorInputs {
  /** A law for each, or a number if it was fixed. */
  readonly inputs: Record<string, LawSpec | number>;
  /** Their dependence, if two or more vary. */
  readonly correlations?: Correlations;
}

/** What a posterior is made from, in memory or in a folder. */
export interface StoredPosterior {
  /** Of all inputs, by name. */
  readonly priors: ReadonlyMap<string, Law>;
  readonly unknowns: readonly string[];
  readonly samples: Pick<WeightedSamples, 'points' | 'weights' | 'dimension'>;
}

/** The draws that each law is fitted to, and those for their dependence. */
const marginDraws = 2000;
const jointDraws = 8000;
/** The mixture doubles its components, up to this many, as a later study pays for each at every sample. */
const mostComponents = 32;
/** In nats for each sample that was held out, the gain that a doubling must bring. */
const leastGain = 0.01;
/** If the last doubling gained this much, a ridge is still a fifth too wide or more. */
const unfinishedGain = 0.2;
const refits = 6;
const iterations = 3;
/** In deviations: two halves this far from the mean still add up to nearly one Gaussian. */
const splitDistance = 0.75;
/** The descriptive matrix is drawn this far toward independence, so that it stays positive definite when printed. */
const shrinkage = 1e-6;
/** A family may put this much of its mass outside the prior before it is cut off there. */
const negligible = 1e-12;

function marginOf(values: number[], prior: Law): LawSpec | number {
  const {
    atoms,
    categories,
    support: [min, max],
  } = prior;
  if (atoms) {
    const seen = [...new Set(values)].sort((a, b) => a - b);
    const probabilities = seen.map(
      (x) => values.filter((value) => value === x).length / values.length,
    );
    return categories
      ? { distribution: 'categorical', values: seen.map((x) => categories[x]), probabilities }
      : { distribution: 'discrete', values: seen, probabilities };
  }
  // Evenly spaced ranks with both extremes, so that no draw lies far outside a kernel estimate.
  const sorted = values.toSorted((a, b) => a - b);
  const few = range(0, marginDraws).map(
    (i) => sorted[Math.round((i * (sorted.length - 1)) / (marginDraws - 1))],
  );
  // A family with an end of its own would put that at the outermost draw, and leave the tail out.
  const fits = ['normal', ...(values.every((x) => x > 0) ? ['lognormal'] : []), 'kernel'].map(
    (distribution) => fitLaw(few, { distribution }),
  );
  const { law } = fits.reduce((a, b) => (b.candidates[0].bic < a.candidates[0].bic ? b : a));
  return {
    ...law.spec,
    ...(law.cdf(min) > negligible && { min }),
    ...(law.survival(max) > negligible && { max }),
  };
}

/** Each component as two, either side of its mean along its widest axis, which is where a ridge bends away from it. */
function split(components: readonly Component[]): Component[] {
  return components.flatMap(({ weight, mean, factor }) => {
    const d = mean.length;
    const { U, values } = svd({ shape: [d, d], data: factor });
    const shift = mean.map((_, k) => splitDistance * values[0] * U.data[k * d]);
    const { data } = lowerFactor(
      scaleAxis(U, 1, values.with(0, values[0] * Math.sqrt(1 - splitDistance ** 2))),
    );
    return [-1, 1].map((sign) => ({
      weight: weight / 2,
      mean: mean.map((x, k) => x + sign * shift[k]),
      factor: data,
    }));
  });
}

/** Each fit draws a component toward where it began, so several short ones let it grow thin. */
const refitted = (start: Component[], samples: Parameters<typeof fitMixture>[1]): Component[] =>
  range(0, refits).reduce((components) => fitMixture(components, samples, iterations), start);

/** The mixture that fits most of some scores, by how well it foretells the rest. */
function mixtureOf(scores: readonly Float64Array[]): {
  components: Component[];
  unfinished: boolean;
} {
  const evenly = (
    rows: readonly Float64Array[],
  ): { points: Float64Array; weights: Float64Array } => ({
    points: packed(rows),
    weights: new Float64Array(rows.length).fill(1 / rows.length),
  });
  // Copies of one sample must fall on one side.
  const side = (z: Float64Array): boolean => Math.floor(Math.abs(z[0] + z[1]) * 1e6) % 4 > 0;
  const [all, fitted, held] = [scores, scores.filter(side), scores.filter((z) => !side(z))].map(
    evenly,
  );
  const whole = gaussianOf(all);
  if (!whole)
    throw new RanktrainError(
      'invalid-argument',
      'the posterior has too few distinct samples to show its dependence',
    );
  const scoreOfFit = (components: readonly Component[]): number =>
    mixtureLogs(components, held.points).reduce((a, b) => a + b, 0) / held.weights.length;
  let [best, next] = [{ components: [whole], score: scoreOfFit([whole]) }, [whole]];
  let gain = 0;
  // One doubling may gain nothing where the next does, as on a ring.
  for (let idle = 0; idle < 2 && 2 * next.length <= mostComponents;) {
    next = refitted(split(next), fitted);
    const score = scoreOfFit(next);
    gain = score - best.score;
    if (gain > leastGain) [best, idle] = [{ components: next, score }, 0];
    else idle++;
  }
  return {
    components: best.components.length > 1 ? refitted(best.components, all) : best.components,
    unfinished: gain > unfinishedGain,
  };
}

/** The inputs of these names, in their order in the calibration. */
export function inputsFrom(
  { priors, unknowns, samples }: StoredPosterior,
  names: readonly string[],
): PosteriorInputs & { warnings: string[] } {
  const stray = names.find((name) => !priors.has(name));
  if (stray !== undefined)
    throw new RanktrainError(
      'unknown-name',
      `${describe(stray)} is no input of the calibration; ${suggest(stray, [...priors.keys()])}`,
    );
  const random = createRandom(1, 'posterior');
  const many = drawsOf(samples, jointDraws, random);
  const chosen = [...priors].filter(([name]) => names.includes(name));
  const inputs = Object.fromEntries(
    chosen.map(([name, prior]) => {
      const k = unknowns.indexOf(name);
      return [
        name,
        k < 0
          ? prior.categories
            ? prior.spec
            : prior.support[0]
          : marginOf(
              many.map((x) => x[k]),
              prior,
            ),
      ];
    }),
  );
  const varying = Object.keys(inputs)
    .map((name) => ({ name, law: createLaw(inputs[name]) }))
    .filter(({ law }) => law.atoms?.values.length !== 1);
  const unordered = varying.filter(({ law }) => (law.categories?.length ?? 0) > 2);
  const members = varying.filter((own) => !unordered.includes(own));
  const warnings =
    varying.length > 1
      ? unordered.map(
          ({ name }) =>
            `${name} has categories with no order, so it is taken to be independent of the other inputs.`,
        )
      : [];
  if (members.length < 2) return { inputs, warnings };

  const scores = many.map((x) =>
    Float64Array.from(members, ({ name, law }) => {
      const given = x[unknowns.indexOf(name)];
      const value =
        law.categories?.indexOf(priors.get(name)?.categories?.[given] as string) ?? given;
      return law.atoms
        ? normalQuantile(
            Math.min(1 - Number.EPSILON, law.cdf(value) - random.uniform() * law.density(value)),
          )
        : scoreOf(law, value);
    }),
  );
  const d = members.length;
  const product = (i: number, j: number): number => scores.reduce((sum, z) => sum + z[i] * z[j], 0);
  const sizes = range(0, d).map((k) => Math.sqrt(product(k, k)));
  const { components, unfinished } = mixtureOf(scores);
  if (unfinished)
    warnings.push(
      'The posterior lies along a ridge too thin and curved to follow here, so what the data fix closely will come out too uncertain. For such outputs, use "predict" in the calibration.',
    );
  const correlations: Correlations = {
    kind: 'copula',
    copula: 'mixture',
    inputs: members.map(({ name }) => name),
    matrix: sizes.map((a, i) =>
      sizes.map((b, j) => (i === j ? 1 : ((1 - shrinkage) * product(i, j)) / (a * b))),
    ),
    components: components.map(({ weight, mean, factor }) => ({
      weight,
      mean: [...mean],
      factor: range(0, d).map((i) => [...factor.subarray(i * d, i * d + i + 1)]),
    })),
  };
  return { inputs, correlations, warnings };
}

/**
 * A posterior as the `inputs` and `correlations` of another study. Further inputs may follow these.
 *
 * @param options - `inputs` lists those that are wanted; by default, all that the model was given.
 * @example
 * const prior = { distribution: 'normal', mean: 0, sd: 1 };
 * const fitted = await calibrate({ inputs: { a: prior, b: prior }, model: { formula: 'a + b' }, data: { values: 1, sd: 0.1 } });
 * await runStudy({ ...posteriorAsInputs(fitted), model: { formula: 'a + 2 * b' } });
 */
export function posteriorAsInputs(
  result: Calibration,
  options: { readonly inputs?: readonly string[] } = {},
): PosteriorInputs {
  if (!isRecord(result) || !isRecord(result.samples))
    throw invalid('result', 'that of calibrate', result);
  checkOptions(options, ['inputs']);
  const { study, unknowns, samples, noiseInputs = [] } = result;
  const priors = new Map(Object.entries(study.inputs).map(([name, law]) => [name, createLaw(law)]));
  const { inputs, correlations } = inputsFrom(
    { priors, unknowns, samples },
    options.inputs ?? [...priors.keys()].filter((name) => !noiseInputs.includes(name)),
  );
  return { inputs, ...(correlations && { correlations }) };
}
