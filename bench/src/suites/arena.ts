import { assess, summarize } from '@ranktrain/cross/surrogate';
import { testSet } from '../arena/held-out/index.js';
import {
  coveredBy,
  type Figures,
  type Reference,
  referenceOf,
  truthOf,
} from '../arena/coverage.js';
import { findRivals, type Rival, rivalFits, type Trial } from '../arena/rivals.js';
import type { Simulator } from '../arena/simulator.js';
import { studiesOf, type Study, trialsOf } from '../arena/studies.js';
import { tuningSet } from '../arena/tuning-set.js';
import { brief, type Finding } from '../finding.js';
import { geometricMean, mean, median } from '../statistics.js';

/** One model at one budget. */
interface Comparison {
  readonly name: string;
  readonly trial: Trial;
  readonly studies: Study[];
  /** For each study, which of its intervals hold the model's figures. */
  readonly covered: Figures[];
  /** Our median error over the better rival's; NaN without rivals. */
  readonly ratio: number;
  /** One fit of the rival Gaussian process, timed when its errors were cached. */
  readonly peerSeconds: number;
  readonly detail: string;
}

const sets: Record<string, Record<string, Simulator>> = { tuning: tuningSet, test: testSet };

/** So that no one model decides the score. */
const clipped = (ratio: number): number => Math.min(10, Math.max(0.1, ratio));

function compare(model: string, trial: Trial, rivals: Rival[], reference: Reference): Comparison {
  const studies = studiesOf(trial);
  const covered = studies.map(({ result }) => {
    const summaries = summarize(result.surrogate);
    return coveredBy(
      assess(result, summaries)[0],
      truthOf(reference, result.surrogate, summaries[0]),
    );
  });
  const ours = median(studies.map(({ trueError }) => trueError));
  const reported = median(studies.map(({ result }) => result.error));
  const fits = rivals.map((rival) => rivalFits(rival, trial));
  const theirs = fits.map((list) => median(list.map(({ error }) => error)));
  const process = fits.find((_, r) => rivals[r].name === 'gaussian_process');
  const peerSeconds = process ? median(process.map(({ seconds }) => seconds)) : NaN;
  const detail = [
    `true error ${brief(ours)}, reported ${brief(reported)}, in ${brief(median(studies.map(({ seconds }) => seconds)))} s`,
    ...rivals.map(({ name }, r) => `${name.replace('_', ' ')} ${brief(theirs[r])}`),
  ].join('; ');
  const ratio = rivals.length > 0 ? ours / Math.min(...theirs) : NaN;
  return {
    name: `${model}, ${trial.runs} runs`,
    trial,
    studies,
    covered,
    ratio,
    peerSeconds,
    detail,
  };
}

function* accuracy(set: string, comparisons: Comparison[]): Iterable<Finding> {
  const scoreOf = (list: Comparison[]): number =>
    geometricMean(list.map(({ ratio }) => clipped(ratio)));
  const budgets = [...new Set(comparisons.map(({ trial }) => trial.runs))];
  const byBudget = budgets.map(
    (runs) =>
      `${brief(scoreOf(comparisons.filter(({ trial }) => trial.runs === runs)))} at ${runs} runs`,
  );
  const score = scoreOf(comparisons);
  const detail = Number.isNaN(score)
    ? undefined
    : `${byBudget.join(', ')}; behind in ${comparisons.filter(({ ratio }) => ratio > 1).length} of ${comparisons.length}`;
  yield { name: `${set}: true error over the better rival's`, value: score, unit: '×', detail };
  yield {
    name: `${set}: the worst single ratio`,
    value: Math.max(...comparisons.map(({ ratio }) => ratio)),
    unit: '×',
  };
}

/** Whether what the studies say of themselves is true. */
function* honesty(set: string, comparisons: Comparison[]): Iterable<Finding> {
  const ratios = comparisons.flatMap(({ studies }) =>
    studies.map(({ trueError, result }) => trueError / result.error),
  );
  yield {
    name: `${set}: true error at most twice the reported`,
    value: 100 * mean(ratios.map((ratio) => Number(ratio <= 2))),
    unit: '%',
    detail: `of ${ratios.length} studies; ${ratios.filter((ratio) => ratio < 0.5).length} report over twice the truth; true over reported runs from ${brief(Math.min(...ratios))} to ${brief(Math.max(...ratios))}, with median ${brief(median(ratios))}`,
  };
  // Each study counts alike, however many inputs it has.
  const covered = comparisons.flatMap((comparison) => comparison.covered);
  const kinds = Object.keys(covered[0]) as (keyof Figures)[];
  const shares = kinds.map((kind) => 100 * mean(covered.map((figures) => mean(figures[kind]))));
  yield {
    name: `${set}: 95% intervals that cover`,
    value: mean(shares),
    unit: '%',
    detail: kinds.map((kind, i) => `${kind} ${shares[i].toFixed(1)}%`).join(', '),
  };
}

function* cost(set: string, comparisons: Comparison[]): Iterable<Finding> {
  for (const runs of new Set(comparisons.map(({ trial }) => trial.runs))) {
    const some = comparisons.filter(({ trial }) => trial.runs === runs);
    const ours = some.map(({ studies }) => median(studies.map(({ seconds }) => seconds)));
    const theirs = some.map(({ peerSeconds }) => peerSeconds);
    yield {
      name: `${set}: our own time for ${runs} runs`,
      value: mean(ours),
      unit: 's',
      detail: `the mean over the models; longest ${brief(Math.max(...ours))}`,
    };
    yield {
      name: `${set}: that over one Gaussian process's`,
      value: geometricMean(ours.map((seconds, i) => seconds / theirs[i])),
      unit: `× at ${runs} runs`,
      detail: theirs.every(Number.isFinite)
        ? `a geometric mean; its own mean time is ${brief(mean(theirs))} s`
        : undefined,
    };
  }
}

/**
 * Surrogates of simulator-like models, beside two stock tools at equal runs. `only` names sets, or
 * models of the tuning set. The test set is reported whole, so that it cannot guide any tuning.
 */
export function* run(only: string[]): Iterable<Finding> {
  const known = [...Object.keys(sets), ...Object.keys(tuningSet)];
  const stray = only.find((name) => !known.includes(name));
  if (stray !== undefined) throw new Error(`Unknown part "${stray}". Known: ${known.join(', ')}`);

  const { rivals, missing } = findRivals();
  const detail = [
    ...rivals.map(({ versions }) => versions),
    ...missing.map((name) => `${name} is missing`),
  ];
  yield { name: 'Rivals', value: rivals.length, unit: 'of 2', detail: detail.join('; ') };

  for (const [set, models] of Object.entries(sets)) {
    const comparisons: Comparison[] = [];
    for (const [model, simulator] of Object.entries(models)) {
      if (only.length > 0 && !only.includes(set) && !only.includes(model)) continue;
      const reference = referenceOf(simulator);
      for (const trial of trialsOf(simulator)) {
        const comparison = compare(model, trial, rivals, reference);
        comparisons.push(comparison);
        if (models === tuningSet)
          yield {
            name: comparison.name,
            value: comparison.ratio,
            unit: '×',
            detail: comparison.detail,
          };
      }
    }
    if (comparisons.length === 0) continue;
    for (const report of [accuracy, honesty, cost]) yield* report(`The ${set} set`, comparisons);
  }
}
