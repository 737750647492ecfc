// The choice between the builders. It rests on counts alone, so it is the same on every machine.
import type { Steps } from '@ranktrain/blackbox/internal';
import type { Status } from '@ranktrain/core';
import { buildByCross } from './by-cross/rounds.js';
import { RegressionRounds } from './by-regression/rounds.js';
import type { Contest } from './contest.js';

/** The names of the ways to build a surrogate. */
export const methods = ['auto', 'regression', 'cross'] as const;
/** A way to build a surrogate. */
export type Method = (typeof methods)[number];

/** With more inputs than this, a cross goes first if the budget has this many runs for each. */
const [manyInputs, runsPerInput] = [30, 100];

/** Multiplications that a regression may spend before it is judged: more, while it has few runs for each input. */
const allowance = (runs: number): number => (runs < 16 ? 1.5e10 : runs < 64 ? 4e9 : 1e9);

/** A regression's work grows as the cube of its runs, and past this many it gains little. */
const mostRuns = 1000;

/** Runs that a cross needs to improve on a train, for each number in that train. */
const runsPerEntry = 8;

function* buildByRegression(contest: Contest): Steps<Float64Array, Status> {
  const rounds = new RegressionRounds(contest);
  for (;;) {
    const status = yield* rounds.next();
    if (status) return status;
  }
}

/** Regression while its work stays small or a cross is out of reach; and then a cross. */
function* buildByEither(contest: Contest): Steps<Float64Array, Status> {
  const { oracle, laws } = contest.session;
  const d = laws.filter(({ atoms }) => atoms?.values.length !== 1).length;
  const affordable = (): boolean => {
    const entries = contest.best.surrogate.coefficients.cores
      .slice(0, -1)
      .reduce((sum, { data }) => sum + data.length, 0);
    return oracle.remaining >= Math.max(runsPerInput * d, runsPerEntry * entries);
  };
  if (d > manyInputs && affordable()) return yield* buildByCross(contest);

  const rounds = new RegressionRounds(contest);
  for (;;) {
    const status = yield* rounds.next();
    // A regression often converges abruptly, once it has runs enough for the right ranks.
    const tried = rounds.work > allowance(oracle.evaluations / d);
    const laborious = !status && tried && rounds.forecast > mostRuns;
    const stuck = status === 'stalled' && contest.noise === 0;
    if ((laborious || stuck) && affordable()) return yield* buildByCross(contest);
    if (status) return status;
  }
}

/** Each builder enters surrogates in the contest until one wins, and says why it stopped. */
export const builders: Record<Method, (contest: Contest) => Steps<Float64Array, Status>> = {
  auto: buildByEither,
  regression: buildByRegression,
  cross: buildByCross,
};
