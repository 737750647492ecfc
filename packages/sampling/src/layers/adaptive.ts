// A layered transport that needs no bridge. If a pass of tempering loses mass on its way, a more careful one follows.
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { Step } from '../maps/map.js';
import type { Density } from '../target.js';
import { Tempering, weightsAt, uncovered } from './tempering.js';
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

type Assessment = Pick<LayeredTransport, 'error' | 'lostMass' | 'logEvidence'>;

interface Pass extends Assessment {
  readonly tempering: Tempering;
  /** The map that it started from. */
  readonly first: Step[];
  readonly status: Status;
}

/** What a pass reached. Its distance allows for the mass that other maps saw and it has lost. */
function assess({ state }: Tempering, earlierMaps: readonly SampledMap[]): Assessment {
  if (!state) return { error: 1, lostMass: 0, logEvidence: -Infinity };
  const { hellinger, logMean } = weightsAt(state, 1);
  // Short of the target, its own samples say too little about the whole mass.
  const lostMass =
    state.power === 1 || hellinger < nearTarget ? uncovered(earlierMaps, state, 1) : 0;
  const overlap = (1 - hellinger ** 2) * Math.sqrt(1 - lostMass);
  return { error: Math.sqrt(1 - overlap), lostMass, logEvidence: logMean };
}

export function* adaptiveLayers(
  density: Density,
  options: LayeredOptions<unknown>,
  run: Run,
  share: number,
): Algorithm<LayeredTransport> {
  const earlierMaps: SampledMap[] = [];
  let passes: Pass[] = [];
  for (const effort of efforts) {
    const tempering = new Tempering(density, options, run, share, effort);
    const first = options.start?.steps ?? [
      tempering.trains.reference.quantile,
      { kind: 'scores', laws: density.coordinates.map((_, k) => density.lawOf(k).spec) },
    ];
    let status: Status;
    try {
      status = yield* tempering.temper(first, options.start ? 1 : 0);
    } catch (thrown) {
      status = statusOf(thrown);
    }
    earlierMaps.push(...tempering.earlierMaps, ...(tempering.state ? [tempering.state] : []));
    passes = [...passes, { tempering, first, status }].map((pass) => ({
      ...pass,
      ...assess(pass.tempering, earlierMaps),
    }));
    const ended = status === 'converged' || status === 'stalled';
    if (!ended || passes[passes.length - 1].lostMass <= mostLost) break;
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
