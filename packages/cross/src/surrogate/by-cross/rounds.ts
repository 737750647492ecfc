import { type Steps, together } from '@ranktrain/blackbox/internal';
import type { Status } from '@ranktrain/core';
import { maxAbs, norm2 } from '@ranktrain/core/internal';
import { range, take } from '@ranktrain/linalg/internal';
import type { Anchor } from '../check.js';
import { type Contest, fullCheck } from '../contest.js';
import { reachFor } from '../proposal.js';
import type { Surrogate } from '../surrogate.js';
import { fitOnGrid } from './fit.js';
import { Resolution } from './resolution.js';

/** The most nodes for one input in each round, so that a rough model gets a coarse surrogate first. */
const nodeCaps = [4, 24, 54, 129];

const mostRounds = 20;

/**
 * Builds surrogates by cross until one passes. Each round chooses the bases, fits, and is
 * checked; the points where it did worst then steer the next.
 */
export function* buildByCross(contest: Contest): Steps<Float64Array, Status> {
  const { session, checker } = contest;
  const { run, laws } = session;
  const resolutions = laws.map((law, k) => new Resolution(law, k, reachFor(run.tolerance)));
  session.oracle.reserve = Math.min(
    fullCheck(run.maxEvaluations),
    Math.floor(run.maxEvaluations / 4),
  );
  const { points } = checker.past[0];
  const [first, ...spare]: Anchor[] = range(0, Math.min(2, points.shape[0])).map((p) => ({
    point: take(points, 0, [p]).data,
    weight: 1,
  }));
  const anchors = [first];
  let hints: Anchor[] = [];
  let aim = Math.max(session.aim, 0.05);
  // After another builder, the coarse round is not needed, and a second attempt would be dear.
  const headStart = contest.best.error < 0.3;
  // Falls whenever a round misses an aim that its fibres and its cross both believed met.
  let caution = headStart ? 0.3 : 0.5;

  function* ask(batch: Float64Array): ReturnType<typeof session.ask> {
    return session.standardize(yield* session.ask(batch));
  }

  const roughBeside = (error: number): string[] =>
    session.inputs.filter(
      (_, k) => resolutions[k].shortfall > error / 10 && resolutions[k].basis.size > 20,
    );

  /** Sets the next aim, and lets the points where `surrogate` does worst steer the next round. */
  function* steerBy(surrogate: Surrogate, error: number, count: number): Steps<Float64Array, void> {
    aim = Math.min(aim, error / 300);
    if (aim < 30 * session.aim) aim = session.aim;
    hints = checker.worst(surrogate, 2);
    anchors.push(...spare.splice(0), ...hints.slice(0, count));
    session.centreOn(contest.best.error < 0.9 ? contest.best.surrogate : surrogate);
    // A cross that chased noise would grow its ranks without end.
    yield* contest.listen(aim);
    aim = Math.max(aim, 4 * contest.noise);
  }

  if (headStart) yield* steerBy(contest.best.surrogate, contest.best.error, 1);

  for (let round = Number(headStart); round < mostRounds; round++) {
    const target = Math.max(1e-15, (caution * aim) / Math.sqrt(laws.length));
    // A rough model pays dearly for each digit, so near the aim it takes short steps.
    const creeping = contest.slow || contest.rough.length > 0;
    const finest = maxAbs(resolutions.map(({ basis }) => basis.size));
    const cap = nodeCaps[Math.min(round, nodeCaps.length - 1)];
    const most =
      creeping && contest.best.error < 5 * session.aim
        ? Math.min(cap, Math.max(24, finest + 1))
        : cap;
    yield* together(
      resolutions.map((resolution) => resolution.refine(anchors, target, most)),
      ask,
    );
    const shortfall = Math.min(0.3, norm2(resolutions.map((resolution) => resolution.shortfall)));

    // If even the finest grid can neither meet the aim nor gain much, its cross is not worth its runs.
    if (most === nodeCaps.at(-1) && shortfall > Math.max(3 * session.aim, contest.best.error / 3)) {
      contest.rough = roughBeside(shortfall);
      return 'stalled';
    }

    // A cross far finer than its grid would waste runs.
    const step = creeping && shortfall > 0 ? contest.best.error / 4 : 0;
    const tolerance = Math.max(caution * aim, shortfall / 2, step) / session.offsets.length ** 0.25;
    const fit = yield* fitOnGrid(
      session,
      resolutions.map(({ basis }) => basis),
      tolerance,
      hints,
    );
    const { error } = yield* contest.enter(fit.surrogate);
    contest.rough = roughBeside(error);

    if (contest.reached(session.aim)) return 'converged';
    if (fit.status === 'max-evaluations') return fit.status;
    if (contest.drowned(4)) return 'stalled';
    if (fit.status === 'max-rank' && round > 0 && run.stagnant(1, 0.8)) return fit.status;
    if (round >= nodeCaps.length && run.stagnant(2, 0.8) && (shortfall > 0 || run.stagnant(4, 0.8)))
      return 'stalled';
    const limit = run.exhaustion();
    if (limit) return limit;

    if (error > aim / 2 && shortfall < error / 3 && round > 0)
      caution *= Math.max(0.1, Math.min(0.5, aim / error / 2));
    yield* steerBy(fit.surrogate, error, round > 0 ? 2 : 1);
  }
  return 'stalled';
}
