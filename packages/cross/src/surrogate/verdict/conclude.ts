import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import type { Status } from '@ranktrain/core';
import { inChosenBases } from '../chosen-bases.js';
import { spanAt } from '../curves/pooling.js';
import type { BuildOutcome } from '../diagnosis.js';
import { extrapolationAdvice, failureAdvice } from '../failures/advice.js';
import type { SurrogateResult } from '../result.js';
import { noiseShares } from '../validation/noise.js';
import { fullCheck, type ModelSelection } from '../validation/selection.js';
import { join, spreadsOf } from '../validation/validation-set.js';
import { adviceOn } from './advice.js';
import { forecastOf } from './forecast.js';
import { heavyTailed, probeTails } from './tails.js';
import { unseenBy } from './unseen.js';

/** The last checks of the best surrogate. Returns its status, and the outputs whose tails are too heavy. */
function* lastChecks(
  selection: ModelSelection,
  ending: Status,
): Steps<Float64Array, { status: Status; heavy: number[] }> {
  const {
    experiment: { run, oracle },
    audit,
  } = selection;
  let [status, heavy]: [Status, number[]] = [ending, []];
  if (ending === 'aborted') return { status, heavy };
  try {
    // A few runs miss the narrow errors of a rough model, so what fell short is checked in full.
    if (ending !== 'converged' && !selection.reached(run.tolerance))
      yield* selection.confirm(fullCheck(oracle.evaluations) - selection.best.fresh.drawn);
  } catch (thrown) {
    statusOf(thrown);
  }
  try {
    if (audit.plan.free || selection.reached(run.tolerance)) heavy = yield* probeTails(selection);
    if (yield* selection.accepts(run.tolerance))
      return { status: audit.cutShort ? 'max-evaluations' : 'converged', heavy };
    if (status === 'converged') status = 'max-evaluations';
    if (audit.plan.free || audit.plan.runs === 'rest') {
      yield* audit.complete(selection.best.surrogate);
      selection.reconsider();
    }
  } catch (thrown) {
    status = statusOf(thrown);
  }
  return { status, heavy };
}

/** The result of a build: the best surrogate, and all that its runs allow to be said of it. */
export function* conclude(
  selection: ModelSelection,
  outcome: BuildOutcome,
): Steps<Float64Array, SurrogateResult> {
  const { experiment, validation, audit } = selection;
  const { run, oracle } = experiment;
  const checked = yield* lastChecks(selection, outcome.status);
  const { surrogate, error, errors, fresh, fitters } = selection.best;
  const audited = audit.runsOf(surrogate);
  const suspects = audited && checked.status !== 'converged' ? heavyTailed(audited.values) : [];
  const infiniteVariance = surrogate.outputs.filter(
    // A curve's later modes are high powers of its inputs, whose tails say nothing of its variance.
    (_, j) =>
      checked.heavy.includes(j) ||
      (suspects.includes(j) && (spanAt(experiment.spans, j)?.[0] ?? j) === j),
  );
  const status = infiniteVariance.length > 0 ? 'diverged' : checked.status;
  const noise = noiseShares(outcome.noise, errors);
  for (const advice of adviceOn({ ...outcome, status }, selection, { noise, infiniteVariance }))
    run.warn(advice);
  const failures = experiment.failures.skipping
    ? experiment.failures.summary(experiment.inputs)
    : undefined;
  const [spreads, units] = [spreadsOf(surrogate), validation.unitsOf(surrogate)];
  const swinging = surrogate.outputs.filter((_, j) => units[j] < spreads[j]);
  for (const advice of [...failureAdvice(failures), ...extrapolationAdvice(swinging)])
    run.warn(advice);

  const { evaluations } = oracle;
  const open =
    ['max-evaluations', 'max-time', 'max-iterations', 'aborted'].includes(status) && !noise;
  return {
    surrogate: inChosenBases(surrogate, experiment.bases),
    errors,
    evaluations,
    checks: fresh,
    ...(failures && { failures }),
    fitters,
    unseen: unseenBy(validation.samples, audit.drawn + validation.earlierSeen),
    auditEvaluations: audit.evaluations,
    ...(audited && { audit: audited }),
    earlierEvaluations: experiment.earlier.uncounted,
    ...(noise && { noise }),
    forecast: open ? forecastOf(run.history, { error, evaluations }, run.tolerance) : [],
    infiniteVariance,
    ...(status === 'diverged' && !experiment.reduction && { sample: join(validation.samples) }),
    ...run.finish(status, error),
  };
}
