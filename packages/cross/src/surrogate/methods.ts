// The choice between the builders. It rests on counts alone, so it is the same on every machine.
import type { Steps } from '@ranktrain/blackbox/internal';
import { buildBySum, runsForSum, seemsAdditive } from './by-cross/anchored-sum.js';
import { buildByCross } from './by-cross/rounds.js';
import { checkChoice } from '@ranktrain/core/authoring';
import { type Fitter, fitterNamed } from '@ranktrain/regression';
import { fitterNames, trainRegression } from '@ranktrain/regression/internal';
import { buildByRegression } from './by-regression/rounds.js';
import type { RegressionPlan, RegressionProgress } from './by-regression/sequential.js';
import type { BuildOutcome } from './diagnosis.js';
import { FailingRegion, negligible } from './failures/imputation.js';
import type { ModelSelection } from './validation/selection.js';
import { failedOffLaw, suitsGrid } from './dependence/draws.js';

/** A way to build a surrogate: `auto`, `cross`, or the name of one fitter. */
export type Method = 'auto' | 'regression' | 'cross' | (string & {});

/** With fewer runs for each input, the train regression is the dearest fitter and never the best. */
const trainRunsPerInput = 0.5;

/**
 * The fitters that compete under a method. Refuses one that is not known.
 *
 * @param mostWork - The multiplications after which the train regression leaves its ranks as they are.
 */
export function fittersOf(
  method: unknown,
  maxRank: number,
  mostWork?: number,
): Record<string, Fitter> {
  const names = fitterNames();
  const chosen = checkChoice('method', method, ['auto', 'cross', ...names]);
  const competing = chosen === 'auto' ? names : chosen === 'cross' ? [] : [chosen];
  const leastRunsPerInput = chosen === 'auto' ? trainRunsPerInput : 0;
  return Object.fromEntries(
    competing.map((name) => [
      name,
      name === 'regression'
        ? trainRegression({ maxRank, mostWork, leastRunsPerInput })
        : fitterNamed(name),
    ]),
  );
}

/** With more inputs than this a regression is slow, so a cross goes first if it can be paid for. */
const manyInputs = 30;

/** With more than this, no fitter has terms enough for a sum of them all. */
const mostFitted = 200;

/** The runs that a cross needs at least: for each input, and for each number in the train to improve on. */
const runsPerInput = 100;
const runsPerEntry = 8;

/** A regression's work grows as the cube of its runs, and past this many it gains little. */
const mostRuns = 1000;

/** Multiplications that a regression may spend before it is judged: more, while it has few runs for each input. */
const allowance = (runs: number): number => (runs < 16 ? 1.5e10 : runs < 64 ? 4e9 : 1e9);

/** Where the train regression loses, ranks are high, and a cross needs this many times the runs so far. */
const highRankRuns = 10;

/** An audit that a surrogate misses by this factor has found a feature, and not just a little more error. */
const grossMiss = 30;

/** A cross; and regression instead, if the model fails on a region whose values the cross needs. */
function* crossOrRegression(
  selection: ModelSelection,
  plan: RegressionPlan,
  known?: BuildOutcome & { givenUp?: boolean },
  build = buildByCross,
): Steps<Float64Array, BuildOutcome> {
  const { run, failures } = selection.experiment;
  try {
    if (negligible(selection, failures.region)) return yield* build(selection, known);
  } catch (thrown) {
    // A grid also has points that dependent inputs never take.
    if (!(thrown instanceof FailingRegion || failedOffLaw(selection.experiment, thrown)))
      throw thrown;
  }
  if (known && !known.givenUp) return known;
  if (Object.keys(plan.fitters).length > 0) return yield* buildByRegression(selection, plan);
  run.warn(
    'The model fails on a whole region, where a cross needs values, so regression took over.',
  );
  return yield* buildByRegression(selection, { ...plan, fitters: fittersOf('auto', run.maxRank) });
}

/** Regression while its work stays small or a cross is out of reach; and then a cross. */
function* buildByEither(
  selection: ModelSelection,
  plan: RegressionPlan,
): Steps<Float64Array, BuildOutcome> {
  const {
    experiment: { oracle, laws, failures },
    audit,
  } = selection;
  const d = laws.filter(({ atoms }) => atoms?.values.length !== 1).length;
  const affordable = (): boolean => {
    const entries = selection.best.surrogate.coefficients.cores
      .slice(0, -1)
      .reduce((sum, { data }) => sum + data.length, 0);
    return oracle.remaining >= Math.max(runsPerInput * d, runsPerEntry * entries);
  };
  if (d > manyInputs && suitsGrid(selection.experiment)) {
    const worthTesting = affordable() || (d > mostFitted && oracle.remaining >= runsForSum(d));
    if (plan.seekSum && worthTesting && (yield* seemsAdditive(selection))) {
      const outcome = yield* crossOrRegression(selection, plan, undefined, buildBySum);
      if (outcome.status !== 'stalled') return outcome;
    }
    if (affordable()) return yield* crossOrRegression(selection, plan);
  }

  // A regression often converges abruptly, once it has runs enough for the right ranks.
  const giveUp = ({ work, forecast, lowRank, noisy }: RegressionProgress): boolean => {
    const { evaluations, remaining } = oracle;
    if (noisy || !negligible(selection, failures.region)) return false;
    // Where runs are free, fibres through a missed feature find it far sooner than scattered points.
    if (audit.plan.free && audit.miss > grossMiss) return affordable();
    const tried = lowRank
      ? work > allowance(evaluations / d) && forecast > mostRuns
      : evaluations > mostRuns / 2 &&
        forecast > 2 * mostRuns &&
        remaining > highRankRuns * evaluations;
    return tried && affordable();
  };
  const outcome = yield* buildByRegression(selection, { ...plan, giveUp });
  const stuck = outcome.status === 'stalled' && outcome.noise.level === 0 && affordable();
  return outcome.givenUp || stuck ? yield* crossOrRegression(selection, plan, outcome) : outcome;
}

/** Offers surrogates to the selection until one passes, and says why it stopped. */
export function buildBy(
  method: Method,
  selection: ModelSelection,
  plan: RegressionPlan,
): Steps<Float64Array, BuildOutcome> {
  if (method === 'cross') return crossOrRegression(selection, plan);
  return (method === 'auto' ? buildByEither : buildByRegression)(selection, plan);
}
