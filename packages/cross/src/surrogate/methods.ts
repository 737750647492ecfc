// The choice between the builders. It rests on counts alone, so it is the same on every machine.
import type { Steps } from '@ranktrain/blackbox/internal';
import { buildByCross } from './by-cross/rounds.js';
import { buildByRegression, type RegressionProgress } from './by-regression.js';
import type { BuildOutcome } from './diagnosis.js';
import type { ModelSelection } from './validation/selection.js';

/** The names of the ways to build a surrogate. */
export const methods = ['auto', 'regression', 'cross'] as const;
/** A way to build a surrogate. */
export type Method = (typeof methods)[number];

/** With more inputs than this a regression is slow, so a cross goes first if it can be paid for. */
const manyInputs = 30;

/** The runs that a cross needs at least: for each input, and for each number in the train to improve on. */
const runsPerInput = 100;
const runsPerEntry = 8;

/** A regression's work grows as the cube of its runs, and past this many it gains little. */
const mostRuns = 1000;

/** Multiplications that a regression may spend before it is judged: more, while it has few runs for each input. */
const allowance = (runs: number): number => (runs < 16 ? 1.5e10 : runs < 64 ? 4e9 : 1e9);

/** Regression while its work stays small or a cross is out of reach; and then a cross. */
function* buildByEither(selection: ModelSelection): Steps<Float64Array, BuildOutcome> {
  const { oracle, laws } = selection.experiment;
  const d = laws.filter(({ atoms }) => atoms?.values.length !== 1).length;
  const affordable = (): boolean => {
    const entries = selection.best.surrogate.coefficients.cores
      .slice(0, -1)
      .reduce((sum, { data }) => sum + data.length, 0);
    return oracle.remaining >= Math.max(runsPerInput * d, runsPerEntry * entries);
  };
  if (d > manyInputs && affordable()) return yield* buildByCross(selection);

  // A regression often converges abruptly, once it has runs enough for the right ranks.
  const handOver = ({ work, forecast }: RegressionProgress): boolean =>
    work > allowance(oracle.evaluations / d) && forecast > mostRuns && affordable();
  const outcome = yield* buildByRegression(selection, handOver);
  const stuck = outcome.status === 'stalled' && outcome.noise.level === 0 && affordable();
  return outcome.givenUp || stuck ? yield* buildByCross(selection, outcome) : outcome;
}

/** Each builder offers surrogates to the selection until one passes, and says why it stopped. */
export const builders: Record<
  Method,
  (selection: ModelSelection) => Steps<Float64Array, BuildOutcome>
> = {
  auto: buildByEither,
  regression: buildByRegression,
  cross: buildByCross,
};
