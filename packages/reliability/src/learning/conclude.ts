// What the rounds establish about one event.
import type { Random, Status } from '@ranktrain/core';
import { centresOf, neverMet, outsideOf, resolution } from '../estimate.js';
import { unseenBy } from '../estimators/fair-sample.js';
import { drawFrom, searchEvent } from '../estimators/importance.js';
import {
  complementOf,
  type Measures,
  measuresOf,
  noMeasures,
  type Probability,
  probabilityOf,
  relativeError,
} from '../measures/measures.js';
import { type Tail, tailOf } from '../measures/tail.js';
import { estimateOf, type Samples, selected, united, z95 } from '../samples.js';
import { type Margin, where } from '../space.js';
import { type Band, innerBand, outerBand } from './band.js';
import type { EventLearner } from './event-learner.js';
import type { EventProgress, Rounds } from './rounds.js';

/** What was found about one event. */
export interface EventResult extends Probability, Measures {
  /** `'only-zeros'` if the event never held, or always did; `'unresolved'` if failed runs leave the interval too wide. */
  readonly status: Status;
  /** The half-width of the interval, over the probability. */
  readonly error: number;
  /** The runs in which the event held, by their position among all runs. */
  readonly hits: number[];
  /** The estimate after each round. */
  readonly history: EventProgress[];
  /** For one function, the levels are in its own units. Absent if the event is not rare, or was never met. */
  readonly tail?: Tail;
  /** The probability of the inputs at which runs fail, as far as they show. Absent if none has. */
  readonly failureProbability?: number;
  /** What the user should know, in plain words. */
  readonly warnings: string[];
}

/** Samples for the probability of failed runs. */
const failureSamples = 4000;

/** The fit to failed runs (−1) and finished ones (1) cannot tell where between them runs begin to fail. An interval takes that to be here. */
const doubtfulBelow = 0.5;

/** The probability that runs fail, within the event and outside it. */
function failureMasses(
  { model, samples }: Band,
  failing: Margin,
  random: Random,
): { inside: number; outside: number } {
  const { space } = model;
  const margin: Margin = (u) => failing(space.inputs(u));
  const { proposal } = searchEvent(margin, space.dimension, failureSamples / 10, random);
  const all = proposal
    ? estimateOf(drawFrom(proposal, margin, failureSamples, random))
    : { probability: 0, standardError: 0 };
  const flags = samples && margin(samples.points);
  const inside =
    samples && flags
      ? estimateOf({ ...samples, values: samples.values.map((t, p) => Math.max(t, flags[p])) })
          .probability
      : 0;
  return { inside, outside: Math.max(0, all.probability + z95 * all.standardError - inside) };
}

function tailWithBand({ model, search }: Band, samples: Samples): Tail {
  const whole = united([
    selected(
      samples,
      where(samples.values, (t) => t < outerBand),
    ),
    outsideOf(search.samples),
  ]);
  const x = model.space.inputs(whole.points);
  const [values, ...bounds] = [0, -innerBand, innerBand].map((deviations) =>
    model.limitState(deviations)(x),
  );
  const { probability, standardError } = estimateOf(samples);
  return tailOf({ ...whole, values }, bounds, (z95 * standardError) / probability);
}

/** @param ending - Why the rounds ended. */
export function conclude(
  rounds: Rounds,
  learner: EventLearner,
  ending: Status,
  measured: boolean,
): EventResult {
  const { runs, exploration, failing, space, run } = rounds;
  const { band, sign } = learner;
  const random = rounds.randomFor('conclusion');
  const history = rounds.histories[rounds.learners.indexOf(learner)];
  const values = learner.limitStateAt(runs.all);
  const hits = where(values, (value) => value < 0);
  const warnings: string[] = [];
  let status = rounds.settled(learner) ? 'converged' : ending;
  let [low, high] = learner.interval;

  // Only as much may be claimed as real runs support.
  const met = learner.hits(runs.finished).length > 0;
  const level = new Set(values.filter(Number.isFinite)).size <= 2;
  const unseen = Math.min(unseenBy(runs.fair.size), level && !met ? 1 : exploration.unseen);
  if (!met) low = 0;
  if (status !== 'converged' || !met) high = Math.max(high, learner.probability + unseen);
  if (status !== 'converged' && (!learner.checked || learner.unexplained.length > 0))
    [low, high] = [low / 4, high * 4];
  if (learner.absent && status === 'converged') {
    status = met ? 'unresolved' : 'only-zeros';
    high = Math.max(high, resolution);
    warnings.push(
      met
        ? `Runs met ${sign > 0 ? 'the event' : 'its opposite'} only where its probability is below ${resolution}.`
        : neverMet(sign < 0, high),
    );
  } else if (status !== 'converged' && !met)
    warnings.push(
      `No run has ${sign > 0 ? 'met' : 'missed'} the event, so its probability is an extrapolation.`,
    );

  const masses = band && failing && failureMasses(band, failing, random);
  const failureProbability = masses && masses.inside + masses.outside;
  if (band && failing && failureProbability !== undefined) {
    const doubtful: Margin = (x) => failing(x).map((value) => value - doubtfulBelow);
    const { inside, outside } = failureMasses(band, doubtful, random);
    [low, high] = [Math.min(low, low * (1 - inside / (band.probability || 1))), high + outside];
    const own = sign > 0 ? learner.probability : 1 - learner.probability;
    if (status === 'converged' && (high - low) / 2 > run.tolerance * own) status = 'unresolved';
    if (inside + outside > 0.01 * learner.probability)
      warnings.push(
        `Runs fail with a probability of up to about ${(inside + outside).toExponential(1)}. The interval counts them both ways, and the estimate assumes that the model continues smoothly there.`,
      );
  }

  const rare = probabilityOf(learner.probability, [low, high]);
  const found = sign > 0 ? rare : complementOf(rare);
  const result = {
    status,
    ...found,
    error: relativeError(found),
    ...noMeasures,
    hits,
    history,
    warnings,
    ...(masses && { failureProbability }),
  };
  const { samples, search } = band ?? {};
  if (
    !measured ||
    !band ||
    !samples ||
    !search?.proposal ||
    band.probability === 0 ||
    run.interruption()
  )
    return result;
  const limitState = band.model.limitState();
  const own = { ...samples, values: limitState(space.inputs(samples.points)) };
  return {
    ...result,
    ...measuresOf(space, limitState, own, centresOf(search.proposal), random, sign < 0),
    ...(sign > 0 && { tail: tailWithBand(band, samples) }),
  };
}
