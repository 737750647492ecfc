// A layered transport that needs no bridge. A thin density is begun from its modes, and any other
// by tempering. If a pass loses mass on its way, a more careful one follows.
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { Step } from '../maps/map.js';
import type { Density } from '../target.js';
import { Footing } from './footing.js';
import { isThin, Tempering, weightsAt, uncovered } from './tempering.js';
import type { LayeredOptions, LayeredTransport } from './options.js';
import type { SampledMap } from './coverage.js';

/** The share of the mass whose loss is worth another pass, and a warning. */
const mostLost = 0.01;

/** Each further pass doubles the samples and cells, so that it sees smaller modes. */
const efforts = [1, 2, 4];
/** The Hellinger distance within which a map's samples give a usable estimate of the target's mass. */
const nearTarget = 0.5;
/** Between passes, lost mass counts this much more than squared distance, as weights cannot repair it. */
const lostMassPenalty = 4;

/** Newton's method costs d²/2 runs a step, which past this many variables is more than tempering does. */
const mostNewton = 24;
/** From a map further than this from the target, layers at full power make no headway. */
const repairable = 0.6;

type Assessment = Pick<LayeredTransport, 'error' | 'lostMass' | 'logEvidence'>;

interface Pass extends Assessment {
  readonly tempering: Tempering;
  /** The map that it started from. */
  readonly first: Step[];
  readonly status: Status;
}

/** What a pass reached. Its distance allows for the mass that other maps saw and it has lost. */
function assess(
  { state }: Tempering,
  first: readonly Step[],
  earlierMaps: readonly SampledMap[],
  footing?: Footing,
): Assessment {
  if (!state) {
    // A mixture has been measured by its own samples.
    const own = first.some(({ kind }) => kind === 'mixture') ? footing : undefined;
    return {
      error: own?.proposal.hellinger ?? 1,
      lostMass: own && own.proposal.hellinger < nearTarget ? own.uncovered(first) : 0,
      logEvidence: own?.proposal.logMean ?? -Infinity,
    };
  }
  const { hellinger, logMean } = weightsAt(state, 1);
  // Short of the target, its own samples say too little about the whole mass.
  const lostMass =
    state.power === 1 || hellinger < nearTarget
      ? Math.max(uncovered(earlierMaps, state, 1), footing?.uncovered(state.steps) ?? 0)
      : 0;
  const overlap = (1 - hellinger ** 2) * Math.sqrt(1 - lostMass);
  return { error: Math.sqrt(1 - overlap), lostMass, logEvidence: logMean };
}

/** @param given - For a sum of squares, which is begun from its modes whatever its width. */
export function* adaptiveLayers(
  density: Density,
  options: LayeredOptions<unknown>,
  run: Run,
  share: number,
  given?: Footing,
): Algorithm<LayeredTransport> {
  const earlierMaps: SampledMap[] = [];
  let [passes, footing]: [Pass[], Footing | undefined] = [[], given];
  const firstOf = ({ trains }: Tempering): Step[] =>
    options.start?.steps ?? [
      trains.reference.quantile,
      { kind: 'scores', laws: density.coordinates.map((_, k) => density.lawOf(k).spec) },
    ];
  /** Makes a pass, and says whether it ended of itself. */
  function* pass(
    tempering: Tempering,
    steps: Algorithm<Status>,
    first: () => Step[],
  ): Algorithm<boolean> {
    let status: Status;
    try {
      status = yield* steps;
    } catch (thrown) {
      status = statusOf(thrown);
    }
    const maps = [...tempering.earlierMaps, ...(tempering.state ? [tempering.state] : [])];
    earlierMaps.push(...maps.filter(({ pilot }) => !footing?.holds(pilot)));
    passes = [...passes, { tempering, first: first(), status }].map((one) => ({
      ...one,
      ...assess(one.tempering, one.first, earlierMaps, footing),
    }));
    return status === 'converged' || status === 'stalled';
  }
  const latest = (): Pass => passes[passes.length - 1];

  /** A pass from the modes, which says whether one by tempering must follow. */
  function* fromModes(own: Footing): Algorithm<boolean> {
    const tempering = new Tempering(density, options, run, share, 1);
    const first = (): Step[] => own.steps(tempering.trains.reference.quantile);
    function* steps(): Algorithm<Status> {
      if (!(yield* own.find())) return 'stalled';
      tempering.adopt(own.layer());
      const { hellinger, hellingerBound } = own.proposal;
      run.record({ error: hellinger, rank: 0, evaluations: density.evaluations });
      if (hellingerBound <= run.tolerance) return 'converged';
      const state = yield* tempering.begin(first(), 1);
      own.absorb(state.pilot);
      return weightsAt(state, 1).hellinger > repairable
        ? 'stalled'
        : yield* tempering.temper(state);
    }
    const ended = yield* pass(tempering, steps(), first);
    return ended && (latest().error > own.usable || latest().lostMass > mostLost);
  }

  for (const effort of !given || (yield* fromModes(given)) ? efforts : []) {
    const tempering = new Tempering(density, options, run, share, effort);
    function* steps(): Algorithm<Status> {
      const state = yield* tempering.begin(firstOf(tempering), options.start ? 1 : 0);
      if (!footing && !options.start && density.dimension <= mostNewton && isThin(state)) {
        footing = new Footing(density, run, { prior: state.pilot, usable: run.tolerance });
        if (!(yield* fromModes(footing))) return latest().status;
      }
      return yield* tempering.temper(state);
    }
    const ended = yield* pass(tempering, steps(), () => firstOf(tempering));
    if (!ended || latest().lostMass <= mostLost) break;
  }

  const loss = ({ error, lostMass }: Pass): number => error ** 2 + lostMassPenalty * lostMass;
  const { tempering, first, status, error, ...found } = passes.reduce((best, next) =>
    loss(next) < loss(best) ? next : best,
  );
  if (found.lostMass > mostLost)
    run.warn(
      `Earlier samples show about ${(100 * found.lostMass).toFixed(0)}% of the mass where the map has almost none, such as in another mode.`,
    );
  return {
    map: { dimension: density.dimension, steps: tempering.state?.steps ?? first },
    ...found,
    layers: tempering.layers,
    evaluations: density.evaluations,
    ...run.finish(status === 'converged' && error > run.tolerance ? 'stalled' : status, error),
  };
}
