// Sampling the model itself, to test what its surrogate has claimed.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Random } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { CountedLimitState } from '../counted.js';
import { auditedImportance, estimateWith } from '../estimate.js';
import { normals } from '../samples.js';
import { type Margin, stacked } from '../space.js';
import type { EventResult } from './conclude.js';
import type { EventLearner } from './event-learner.js';
import type { Rounds } from './rounds.js';

/** With fewer calls for each event, a free model's audit cannot find and weigh the modes by itself. */
export const leastFreeAudit = 20_000;

/** A free audit aims at this share of the tolerance, as its calls cost nothing. */
const freeShare = 0.4;

/** The event by importance sampling of a free model, in place of `learnt`. Also the calls that it took. */
export function auditFreely(
  rounds: Rounds,
  learner: EventLearner,
  model: (inputs: Record<string, number>) => unknown,
  calls: number,
  learnt: EventResult,
): { event: EventResult; evaluations: number } {
  const { space, run } = rounds;
  const { leaves } = learner.system;
  const scales = leaves.map((_, j) =>
    leaves.length > 1 ? (learner.band?.model.beliefs[j].fromScale(1) ?? 1) : 1,
  );
  const limitState: Margin = (x) => {
    const count = x.length / space.names.length;
    const values = leaves.map(() => new Float64Array(count));
    for (let p = 0; p < count; p++) {
      const inputs = space.named(x, p);
      const outputs = model(inputs);
      leaves.forEach((leaf, j) => (values[j][p] = leaf.value(outputs, inputs) / scales[j]));
    }
    return learner.system.combine(values);
  };
  const own = new Run(
    { ...run.forwarded(), onProgress: undefined, maxIterations: undefined },
    { tolerance: freeShare * run.tolerance, maxEvaluations: calls },
  );
  const { evaluations, ...found } = estimateWith(
    auditedImportance,
    new CountedLimitState(space, limitState, own),
  );
  if (found.interval[0] === 0 && found.interval[1] === 1) return { event: learnt, evaluations };
  Reflect.deleteProperty(found, 'iterations');
  const status =
    found.status !== 'only-zeros' && found.error <= run.tolerance ? 'converged' : found.status;
  if (status === 'max-evaluations')
    found.warnings.push(
      `The audit's samples were too few to narrow the interval. Raise "audit" above ${calls * rounds.learners.length}.`,
    );
  return { event: { ...found, status, hits: learnt.hits, history: learnt.history }, evaluations };
}

/**
 * Further real runs: half of them fair, and half drawn around the events. Returns the events that one
 * of them contradicts, whose fits must then be made again.
 */
export function* auditByRuns(
  rounds: Rounds,
  count: number,
  random: Random,
): Algorithm<EventLearner[]> {
  const { runs, learners, space } = rounds;
  const proposals = learners.flatMap(({ band }) => band?.search.proposal ?? []);
  const each = Math.floor(count / 2 / (proposals.length || 1));
  const around = each > 0 ? proposals.map((proposal) => proposal.draw(each, random).points) : [];
  const fair = count - each * around.length;
  const made = yield* runs.at(stacked([normals(fair * space.dimension, random), ...around]));
  runs.markFair(made.slice(0, fair));
  const wrong = learners.map((learner) => learner.contradictions(made));
  runs.setAside(made.filter((run) => !wrong.some((list) => list.includes(run))));
  return learners.filter((_, e) => wrong[e].length > 0);
}
