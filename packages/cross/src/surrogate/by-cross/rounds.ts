import type { Status } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/internal';
import { range, take } from '@ranktrain/linalg/internal';
import { type Steps, together } from '../../driver/oracle.js';
import type { Anchor } from '../check.js';
import type { Contest } from '../contest.js';
import { fitOnGrid } from './fit.js';
import { Resolution } from './resolution.js';

/** The most nodes for one input in each round, so that a rough model gets a coarse surrogate first. */
const nodeCaps = [4, 24, 54, 129];

/**
 * Builds surrogates by cross until one passes. Each round chooses the bases, fits, and is
 * checked; the points where it did worst then steer the next.
 */
export function* buildByCross(contest: Contest): Steps<Float64Array, Status> {
  const { session, checker } = contest;
  const { run, laws } = session;
  const resolutions = laws.map((law, k) => new Resolution(law, k, session.reach));
  const { points } = contest.best.fresh;
  const [first, ...spare]: Anchor[] = range(0, Math.min(2, points.shape[0])).map((p) => ({
    point: take(points, 0, [p]).data,
    weight: 1,
  }));
  const anchors = [first];
  let hints: Anchor[] = [];
  let aim = Math.max(run.tolerance, 0.05);
  // Falls whenever a round misses an aim that its fibres and its cross both believed met.
  let caution = 0.5;

  function* ask(batch: Float64Array): ReturnType<typeof session.ask> {
    return session.standardize(yield* session.ask(batch));
  }

  for (let round = 0; ; round++) {
    const target = Math.max(1e-15, (caution * aim) / Math.sqrt(laws.length));
    const most = nodeCaps[Math.min(round, nodeCaps.length - 1)];
    yield* together(
      resolutions.map((resolution) => resolution.refine(anchors, target, most)),
      ask,
    );
    const shortfall = Math.min(0.3, norm2(resolutions.map((resolution) => resolution.shortfall)));

    // A cross far finer than its grid would waste runs.
    const tolerance = Math.max(caution * aim, shortfall / 2) / session.offsets.length ** 0.25;
    const fit = yield* fitOnGrid(
      session,
      resolutions.map(({ basis }) => basis),
      tolerance,
      hints,
    );
    const { error } = yield* contest.enter(fit.surrogate);
    contest.rough = resolutions.flatMap(({ shortfall, basis }, k) =>
      shortfall > error / 10 && basis.size > 20 ? [session.inputs[k]] : [],
    );

    if (contest.won) return 'converged';
    if (fit.status === 'max-evaluations') return fit.status;
    if (fit.status === 'max-rank' && round > 0 && run.stagnant(1, 0.8)) return fit.status;
    if (round >= nodeCaps.length && run.stagnant(2, 0.8) && (shortfall > 0 || run.stagnant(4, 0.8)))
      return 'stalled';
    const limit = run.exhaustion();
    if (limit) return limit;

    if (error > aim / 2 && shortfall < error / 3 && round > 0)
      caution *= Math.max(0.1, Math.min(0.5, aim / error / 2));
    aim = Math.min(aim, error / 300);
    if (aim < 30 * run.tolerance) aim = run.tolerance;
    hints = checker.worst(fit.surrogate, 2);
    anchors.push(...spare.splice(0), ...hints.slice(0, round > 0 ? 2 : 1));
    session.centreOn(contest.best.error < 0.9 ? contest.best.surrogate : fit.surrogate);
  }
}
