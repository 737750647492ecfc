// The modes of a density, by descents from those samples of the prior that are better than their
// neighbours (Törn and Viitanen's topographical method).
import { componentLogs } from '@ranktrain/bases/internal';
import type { Algorithm } from '@ranktrain/blackbox';
import { together } from '@ranktrain/blackbox/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { componentAt, descend, logMassOf, type Minimum, unscaled } from './descent.js';
import { probesAt } from './local-model.js';
import type { Potential, Search } from './potential.js';

/** Points in normal scores, with the logarithm of the density at each. */
export interface Scouted {
  readonly z: Float64Array;
  readonly logs: Float64Array;
}

export interface Mode extends Minimum {
  readonly logMass: number;
}

/** Descents that run side by side, so that their runs can be made at once. */
const wave = 4;
/** The search ends when this many descents in a row have found no mode that matters. */
const patience = 12;
/** Newton's descents cost d²/2 runs a step, so fewer are made. */
const newtonPatience = 4;
/** Up to this many variables, the samples are dense enough for each of their peaks to mark a basin. */
export const fewVariables = 3;
/** It ends here in any case. */
const mostStarts = 256;
/** Enough to follow the long valleys of badly scaled regressions. */
const mostIterations = 150;
/** In nats: the mode is then within a twentieth of a deviation. */
const leastGain = 1e-3;
/** A mode with less than e⁻¹⁶ of the mass is of no account, even if Laplace's method errs a thousandfold. */
const negligibleMass = 16;
/** Within this squared distance, in deviations, two minima are one. */
const sameMode = 1;
/** The iterations over which a descent's progress is judged. */
const progressWindow = 8;
/** A descent is given up if, at its present pace, this many iterations would not make it matter. */
const horizon = 200;

/** Runs searches side by side. */
export const sideBySide = <T>(searches: readonly Search<T>[]): Search<T[]> =>
  together(searches, function* (points) {
    return yield points;
  });

/** The samples, with those that beat their nearest neighbours first, and each kind from the best down. */
function startingOrder({ z, logs }: Scouted, d: number): { order: number[]; peaks: number } {
  const neighbours = Math.min(12, 2 * d + 2);
  const ranked = range(0, logs.length)
    .filter((p) => logs[p] > -Infinity)
    .sort((a, b) => logs[b] - logs[a]);
  const isPeak = ranked.map((p, rank) => {
    let nearestBetter = Infinity;
    let nearer = 0;
    for (let i = 0; i < ranked.length && nearer <= neighbours; i++) {
      let sum = 0;
      for (let k = 0; k < d; k++) sum += (z[p * d + k] - z[ranked[i] * d + k]) ** 2;
      if (i < rank) nearestBetter = Math.min(nearestBetter, sum);
      else if (sum < nearestBetter) nearer++;
    }
    return nearer > neighbours;
  });
  const peaks = ranked.filter((_, rank) => isPeak[rank]);
  return { order: [...peaks, ...ranked.filter((_, rank) => !isPeak[rank])], peaks: peaks.length };
}

/** The squared distance of z from a minimum, in its deviations. */
function distanceFrom(potential: Potential, minimum: Minimum, z: Float64Array): number {
  const [own, other] = componentLogs(
    componentAt(potential, minimum),
    Float64Array.of(...minimum.z, ...z),
    new Float64Array(2),
  );
  return 2 * (own - other);
}

/** The modes that matter, heaviest first. `found` holds them so far, should the search be cut short. `hints` are the first starts. */
export function* findModes(
  potential: Potential,
  samples: Scouted,
  found: Mode[],
  hints: readonly Float64Array[] = [],
): Algorithm<Mode[]> {
  const { dimension: d, smooth, residuals } = potential;
  const isKnown = (at: Minimum): boolean =>
    found.some(
      (mode) =>
        distanceFrom(potential, mode, at.z) < sameMode && at.row[0] > mode.row[0] - sameMode,
    );
  const matters = (logMass: number): boolean =>
    found.length === 0 || logMass > found[0].logMass - negligibleMass;

  function* from(start: Float64Array): Search<Minimum | undefined> {
    const z = start.map((score, k) =>
      smooth.includes(k) ? score : potential.cellOf(k, score).centre,
    );
    const [probe] = yield* probesAt([z]);
    if (!(probe.row[0] < Infinity)) return undefined;
    const values: number[] = [];
    const abandon = (at: Minimum): boolean => {
      values.push(at.row[0]);
      const pace = ((values.at(-1 - progressWindow) ?? Infinity) - at.row[0]) / progressWindow;
      return isKnown(at) || !matters(logMassOf(potential, at) + horizon * pace);
    };
    return yield* descend(potential, unscaled(potential, probe), {
      iterations: mostIterations,
      leastGain,
      abandon,
    });
  }

  const { order: sorted, peaks } = startingOrder(samples, d);
  const order = [
    ...hints,
    ...sorted.slice(0, mostStarts).map((p) => samples.z.slice(p * d, (p + 1) * d)),
  ];
  const least = hints.length + (d <= fewVariables ? peaks : 0);
  const allowed = residuals > 0 ? patience : newtonPatience;
  for (let next = 0, idle = 0; next < order.length;) {
    if (idle >= Math.max(allowed, 2 * found.length) && next >= least) break;
    // The first descent goes alone, so that the others can stop at its mode.
    const starts = order.slice(next, (next += next === 0 ? 1 : wave));
    for (const minimum of yield* potential.answer(sideBySide(starts.map(from)))) {
      idle++;
      if (!minimum || isKnown(minimum)) continue;
      const logMass = logMassOf(potential, minimum);
      if (!matters(logMass)) continue;
      found.push({ ...minimum, logMass });
      found.sort((a, b) => b.logMass - a.logMass);
      found.length = found.filter((mode) => matters(mode.logMass)).length;
      idle = 0;
    }
  }
  return found;
}

/** The modes from which the density's highest value is sought. */
const mostClimbed = 3;
/** The prior's curvature in the scores shortens these steps, so they are many and their gains small. */
const climbLimits = { iterations: 25, leastGain: 1e-7 };

/** Descends from the heaviest modes on another potential of the same variables. */
export function climb(potential: Potential, modes: readonly Mode[]): Algorithm<unknown> {
  function* from(mode: Mode): Search<unknown> {
    const [probe] = yield* probesAt([mode.z]);
    return yield* descend(potential, { ...mode, ...probe }, climbLimits);
  }
  return potential.answer(sideBySide(modes.slice(0, mostClimbed).map(from)));
}
