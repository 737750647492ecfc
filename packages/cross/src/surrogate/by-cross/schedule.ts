// How accurate each round of a cross tries to be. The numbers were tuned on the textbook models of the benchmarks.

/** The most nodes for one input in each round, so that a rough model gets a coarse surrogate first. */
export const nodeCaps = [4, 24, 54, 129];

/** The first round only has to find the scale, and the points that matter. */
const coarseGoal = 0.05;

/** Each round aims this much below the last error, as a smooth model gains digits cheaply. */
const reduction = 300;

/** A goal within this factor of the target is not worth a round of its own. */
const nearTarget = 30;

/** A cross that chased noise would grow its ranks without end, so its goal stays this far above. */
const noiseMargin = 4;

/** The share of the goal that the bases and the cross may each use: at first, and after another builder. */
const firstShare = 0.5;
const laterShare = 0.3;

/** After a round that misses, that share is multiplied by a factor within these limits. */
const leastCut = 0.1;
const mostCut = 0.5;

/** The error that a round aims at, and the share of it that each of its steps may commit. */
export interface Schedule {
  readonly goal: number;
  readonly share: number;
}

/** @param warm - Whether another builder has gone first, so that a second attempt would be dear. */
export function firstSchedule(target: number, warm: boolean): Schedule {
  return { goal: Math.max(target, coarseGoal), share: warm ? laterShare : firstShare };
}

/** The schedule after a surrogate with this error. */
export function tightened({ goal, share }: Schedule, error: number, target: number): Schedule {
  const next = Math.min(goal, error / reduction);
  return { goal: next < nearTarget * target ? target : next, share };
}

export function aboveNoise({ goal, share }: Schedule, noise: number): Schedule {
  return { goal: Math.max(goal, noiseMargin * noise), share };
}

/** Lowers the share if a round missed a goal that its bases and its cross both believed met. */
export function afterMiss(schedule: Schedule, error: number, basisError: number): Schedule {
  const { goal, share } = schedule;
  if (!(error > goal / 2 && basisError < error / 3)) return schedule;
  return { goal, share: share * Math.max(leastCut, Math.min(mostCut, goal / error / 2)) };
}
