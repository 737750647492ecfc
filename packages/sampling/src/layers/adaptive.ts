// A layered transport that needs no bridge. If an ascent loses mass on its way, a more careful one follows.
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/internal';
import type { Step } from '../maps/map.js';
import type { Density } from '../target.js';
import { Climb, measure, starved } from './climb.js';
import type { LayeredOptions, LayeredTransport } from './options.js';
import type { Witness } from './witnesses.js';

/** The share of the mass whose loss is worth another ascent, and a warning. */
const mostLost = 0.01;

type Verdict = Pick<LayeredTransport, 'error' | 'lostMass' | 'logEvidence'>;

interface Ascent extends Verdict {
  readonly climb: Climb;
  /** The map that it started from. */
  readonly first: Step[];
  readonly status: Status;
}

/** What an ascent reached. Its distance allows for the mass that other maps saw and it has lost. */
function judged({ state }: Climb, witnesses: readonly Witness[]): Verdict {
  if (!state) return { error: 1, lostMass: 0, logEvidence: -Infinity };
  const { hellinger, logMean } = measure(state, 1);
  // Short of the target, its own samples say too little about the whole mass.
  const lostMass = state.power === 1 || hellinger < 0.5 ? starved(witnesses, state, 1) : 0;
  const overlap = (1 - hellinger ** 2) * Math.sqrt(1 - lostMass);
  return { error: Math.sqrt(1 - overlap), lostMass, logEvidence: logMean };
}

export function* adaptiveLayers(
  density: Density,
  options: LayeredOptions<unknown>,
  run: Run,
  share: number,
): Algorithm<LayeredTransport> {
  const witnesses: Witness[] = [];
  let ascents: Ascent[] = [];
  for (const effort of [1, 2, 4]) {
    const climb = new Climb(density, options, run, share, effort);
    const first = options.start?.steps ?? [
      climb.trains.reference.quantile,
      { kind: 'scores', laws: density.coordinates.map((_, k) => density.lawOf(k).spec) },
    ];
    let status: Status;
    try {
      status = yield* climb.ascend(first, options.start ? 1 : 0);
    } catch (thrown) {
      status = statusOf(thrown);
    }
    witnesses.push(...climb.witnesses, ...(climb.state ? [climb.state] : []));
    ascents = [...ascents, { climb, first, status }].map((ascent) => ({
      ...ascent,
      ...judged(ascent.climb, witnesses),
    }));
    const ended = status === 'converged' || status === 'stalled';
    if (!ended || ascents[ascents.length - 1].lostMass <= mostLost) break;
  }

  const demerit = ({ error, lostMass }: Ascent): number => error ** 2 + 4 * lostMass;
  const { climb, first, status, error, ...found } = ascents.reduce((best, next) =>
    demerit(next) < demerit(best) ? next : best,
  );
  if (found.lostMass > mostLost)
    run.warn(
      `Earlier samples show about ${(100 * found.lostMass).toFixed(0)}% of the mass where the map has almost none, such as in another mode.`,
    );
  return {
    map: { dimension: density.dimension, steps: climb.state?.steps ?? first },
    ...found,
    layers: climb.layers,
    evaluations: density.evaluations,
    ...run.finish(status === 'converged' && error > run.tolerance ? 'stalled' : status, error),
  };
}
