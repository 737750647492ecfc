// Rare events through the study, as a user would pose them: the limit state is one output.
import {
  failureProbability,
  formImportanceSampling,
  subsetSimulation,
  transportImportanceSampling,
} from '@ranktrain/reliability';
import { runStudy, type StudyEvent } from '@ranktrain/study';
import { compile } from '@ranktrain/study/internal';
import { atLeast, atMost, type Figure, holds, relative, reported } from '../../figures.js';
import type { Problem } from '../../problem.js';
import type { LimitStateCase } from './case.js';
import { challenge } from './challenge.js';
import { heldOut } from './held-out.js';

const sources = {
  challenge: "TNO's black-box reliability challenge; repeated subset simulation",
  heldOut: 'closed forms and one-dimensional integrals',
};

interface Trial extends Pick<StudyEvent, 'status' | 'probability' | 'interval'> {
  readonly runs: number;
  /** Of the processor, so that a busy machine changes little. */
  readonly seconds: number;
}

async function trial(
  { inputs, formula }: LimitStateCase,
  seed: number,
  audit?: number,
): Promise<Trial> {
  const start = process.cpuUsage();
  const { events = {}, evaluations } = await runStudy({
    inputs,
    model: { formula: { g: formula } },
    events: { failure: 'g < 0' },
    seed,
    audit,
  });
  return { ...events.failure, runs: evaluations, seconds: process.cpuUsage(start).user / 1e6 };
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const covers = (
  { interval: [low, high] }: Pick<Trial, 'interval'>,
  { probability, standardError }: LimitStateCase,
): boolean => low <= probability + 2 * standardError && high >= probability - 2 * standardError;

const isClose = (found: number, { probability }: LimitStateCase): boolean =>
  Math.abs(found / probability - 1) <= 0.1;

/** The share of problems that must be within 10%: 19 of the challenge's 22. */
const closeShare = 19 / 22;

async function byRuns(cases: Record<string, LimitStateCase>, seeds: number): Promise<Figure[]> {
  const found: { name: string; own: LimitStateCase; trials: Trial[] }[] = [];
  for (const [name, own] of Object.entries(cases)) {
    const trials: Trial[] = [];
    for (let seed = 1; seed <= seeds; seed++) trials.push(await trial(own, seed, 0));
    found.push({ name, own, trials });
  }
  const middle = (trials: readonly Trial[], field: 'probability' | 'runs' | 'seconds'): number =>
    median(trials.map((one) => one[field]));
  const all = found.flatMap(({ own, trials }) => trials.map((one) => ({ ...one, own })));
  const misled = all.filter(
    ({ status, probability, own }) =>
      status === 'converged' && Math.abs(Math.log(probability / own.probability)) >= Math.log(1.5),
  );
  return [
    ...found.map(({ name, own, trials }) =>
      reported(
        `${name}, in ${middle(trials, 'runs')} runs`,
        middle(trials, 'probability'),
        own.probability,
      ),
    ),
    atLeast(
      'problems within 10% in the median',
      found.filter(({ own, trials }) => isClose(middle(trials, 'probability'), own)).length,
      Math.round(closeShare * found.length),
    ),
    atMost(
      'runs of the median problem',
      median(found.map(({ trials }) => middle(trials, 'runs'))),
      200,
    ),
    ...found
      .filter(({ name }) => name === 'four-branch')
      .map(({ trials }) => atMost('runs of the four-branch system', middle(trials, 'runs'), 130)),
    atLeast(
      'share of intervals that cover',
      all.filter((one) => covers(one, one.own)).length / all.length,
      0.9,
    ),
    atMost('converged while off by a factor of 1.5', misled.length, 0),
    atMost(
      'seconds of the median problem',
      median(found.map(({ trials }) => middle(trials, 'seconds'))),
      20,
    ),
  ];
}

const estimators = {
  failureProbability,
  subsetSimulation,
  formImportanceSampling,
  transportImportanceSampling,
};

/** Why `failureProbability` is the default. */
function compareEstimators(): Figure[] {
  const cases = Object.values(challenge);
  return Object.entries(estimators).flatMap(([name, estimate]) => {
    const results = cases.map(({ inputs, formula }) =>
      estimate(
        { inputs, limitState: compile(formula, Object.keys(inputs)) },
        { maxEvaluations: 5e5 },
      ),
    );
    const close = results.filter(({ probability }, i) => isClose(probability, cases[i])).length;
    return [
      (estimate === failureProbability ? atLeast : reported)(
        `${name}: problems within 10%`,
        close,
        cases.length,
      ),
      reported(
        `${name}: intervals that cover`,
        results.filter((one, i) => covers(one, cases[i])).length,
        cases.length,
      ),
      reported(`${name}: median calls`, median(results.map(({ evaluations }) => evaluations)), NaN),
    ];
  });
}

export const problems: Problem[] = [
  {
    name: 'four branches',
    source: sources.challenge,
    tier: 'quick',
    async run() {
      const own = challenge['four-branch'];
      const found = await trial(own, 1, 0);
      return [
        relative('probability', found.probability, own.probability, 0.1),
        holds('the interval covers it', covers(found, own)),
        atMost('runs', found.runs, 130),
      ];
    },
  },
  {
    name: 'the challenge by active learning, one seed',
    source: sources.challenge,
    run: () => byRuns(challenge, 1),
  },
  {
    name: 'the challenge as formulas with their audit',
    source: sources.challenge,
    async run() {
      const figures: Figure[] = [];
      for (const [name, own] of Object.entries(challenge))
        figures.push(relative(name, (await trial(own, 1)).probability, own.probability, 0.1));
      return figures;
    },
  },
  {
    name: 'held-out problems by active learning, one seed',
    source: sources.heldOut,
    run: () => byRuns(heldOut, 1),
  },
  {
    name: 'the estimators side by side',
    source: sources.challenge,
    tier: 'benchmark',
    run: compareEstimators,
  },
  {
    name: 'the challenge by active learning, five seeds',
    source: sources.challenge,
    tier: 'benchmark',
    run: () => byRuns(challenge, 5),
  },
  {
    name: 'held-out problems by active learning, five seeds',
    source: sources.heldOut,
    tier: 'benchmark',
    run: () => byRuns(heldOut, 5),
  },
];
