// The figures of a table whose rows stand for the laws. Its outputs give their own distribution. The
// shares come from the surrogate, under each column's distribution and the rows' correlations.
import { createLaw, type Law } from '@ranktrain/bases';
import { evenBreaks, observedCorrelations } from '@ranktrain/bases/internal';
import { type Copula, createJointLaw } from '@ranktrain/bases/joint';
import { invalid } from '@ranktrain/core/authoring';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { SurrogateResult } from '../result.js';
import { type SummaryOptions, summarySteps } from '../summary/summarize.js';
import type { Surrogate } from '../surrogate.js';
import { assess, type Assessment, mapValues } from '../verdict/assess.js';
import { binomialInterval } from '../failures/probability.js';
import { sampleMean, sampleQuantile } from '../verdict/audited.js';
import type { Interval } from '../verdict/intervals.js';
import { restated } from './support.js';

/** A column with more values than this is taken in so many classes of equal size. */
const mostLevels = 32;

/** Columns are dependent if a correlation is this many standard errors from 0, which chance gives one pair in 16,000. */
const leastScore = 4;

/** Columns that follow from others have no copula, so all correlations are drawn towards 0 by this factor. */
const shrinkage = 0.999;

/** The shares need no quantiles of the surrogate. */
const fewSamples = 2 ** 13;

/** A column's own distribution. */
function lawOfColumn(column: Float64Array): Law {
  const x = column.toSorted();
  const distinct = new Set(x).size <= mostLevels;
  const masses = new Map<number, number>();
  const classes = distinct ? x.length : mostLevels;
  for (let i = 0; i < classes; i++) {
    const part = x.subarray(
      Math.floor((i * x.length) / classes),
      Math.floor(((i + 1) * x.length) / classes),
    );
    const value = part[0] + part.reduce((sum, own) => sum + (own - part[0]), 0) / part.length;
    masses.set(value, (masses.get(value) ?? 0) + part.length / x.length);
  }
  return createLaw({
    distribution: 'discrete',
    values: [...masses.keys()],
    probabilities: [...masses.values()],
  });
}

function copulaOf(
  names: readonly string[],
  laws: readonly Law[],
  columns: readonly Float64Array[],
): Copula | undefined {
  const ordered = range(0, laws.length).filter(
    (k) => (laws[k].atoms?.values.length ?? 2) > 1 && !laws[k].categories,
  );
  if (ordered.length < 2 || columns[0].length < ordered.length + 2) return undefined;
  const { matrix, rows } = observedCorrelations(
    ordered.map((k) => Array.from(columns[k])),
    'copula',
  );
  const tied = range(0, ordered.length).filter((a) =>
    matrix[a].some(
      (r, b) => a !== b && Math.abs(Math.atanh(shrinkage * r)) * Math.sqrt(rows - 3) > leastScore,
    ),
  );
  if (tied.length === 0) return undefined;
  return createJointLaw({
    inputs: Object.fromEntries(names.map((name, k) => [name, laws[k]])),
    correlations: {
      kind: 'copula',
      inputs: tied.map((a) => names[ordered[a]]),
      matrix: tied.map((a) => tied.map((b) => (a === b ? 1 : shrinkage * matrix[a][b]))),
    },
  }).copula;
}

/** A result's surrogate under the laws that its rows stand for. */
export function underRows({
  surrogate,
  rows,
}: Pick<SurrogateResult, 'surrogate' | 'rows'>): Surrogate {
  if (!rows) throw invalid('result', 'that of a fit whose inputs were a list of names', undefined);
  const columns = surrogate.inputs.map((_, k) => take(rows.points, 1, [k]).data);
  const laws = columns.map((column, k) => {
    const { law } = surrogate.bases[k];
    if (!law.categories) return lawOfColumn(column);
    const probabilities = law.categories.map(
      (_, i) => column.filter((x) => x === i).length / column.length,
    );
    return createLaw({ distribution: 'categorical', values: law.categories, probabilities });
  });
  const copula = copulaOf(surrogate.inputs, laws, columns);
  return { ...restated(surrogate, laws), ...(copula && { copula }) };
}

/** `found` with the distribution of the outputs y, and the intervals of a fair sample of that size. */
function withSample(found: Assessment, y: Float64Array): Assessment {
  const sorted = y.toSorted();
  const centre = sampleMean(y);
  const squares = sampleMean(y.map((value) => (value - centre.value) ** 2));
  const quantiles = mapValues(found.quantiles, (_, p) => sampleQuantile(sorted, Number(p)));
  const shareAbove = (limit: number): number =>
    y.reduce((count, value) => count + Number(value > limit), 0) / y.length;
  const steps = Array.from(
    evenBreaks(sampleQuantile(sorted, 0.001).value, sampleQuantile(sorted, 0.999).value, 100),
  );
  return {
    ...found,
    mean: centre.value,
    variance: squares.value,
    sd: Math.sqrt(squares.value),
    quantiles: mapValues(quantiles, ({ value }) => value),
    quantileError: 0,
    exceedance: found.exceedance.map(({ threshold }) => {
      const probability = shareAbove(threshold);
      const interval = binomialInterval(probability, y.length);
      return {
        threshold,
        probability,
        interval,
        standardError: (interval[1] - interval[0]) / 3.92,
      };
    }),
    cdf: { values: steps, probabilities: steps.map((value) => 1 - shareAbove(value)) },
    intervals: {
      ...found.intervals,
      mean: centre.interval,
      sd: squares.interval.map((square) => Math.sqrt(Math.max(0, square))) as Interval,
      quantiles: mapValues(quantiles, ({ interval }) => interval),
    },
  };
}

/** {@link summarizeRows}, pausing as {@link summarySteps} does. */
export function* rowSummarySteps(
  result: SurrogateResult,
  options: SummaryOptions,
): Generator<void, Assessment[], boolean> {
  const summaries = yield* summarySteps(underRows(result), { ...options, maxSamples: fewSamples });
  const { values } = result.rows as NonNullable<SurrogateResult['rows']>;
  return assess(result, summaries).map((found, j) => withSample(found, take(values, 1, [j]).data));
}

/**
 * The figures of a fit whose `inputs` were a list of names. The distribution is that of the rows' own
 * outputs. The shares are the surrogate's, with the dependence of the rows as a Gaussian copula.
 *
 * @example
 * const [{ mean, sobol }] = summarizeRows(fitSurrogate({ inputs: ['a', 'b'], points, values }));
 */
export function summarizeRows(result: SurrogateResult, options: SummaryOptions = {}): Assessment[] {
  const steps = rowSummarySteps(result, options);
  for (;;) {
    const step = steps.next(false);
    if (step.done) return step.value;
  }
}
