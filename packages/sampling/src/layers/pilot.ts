// Samples of the map so far, which measure it and choose the next layer.
import type { Algorithm } from '@ranktrain/blackbox';
import { largest, logRatios, weigh } from '../correction/weights.js';
import { move, type Step } from '../maps/map.js';
import { logNormal } from '../maps/scores.js';
import { type Density, logOf, tempered } from '../target.js';

/** About the logarithm of the least double, as a log-likelihood may have any size. */
const leastLogStep = -700;
/** The relative accuracy of a step in the power; the pilot's noise is larger. */
const stepAccuracy = 0.02;

/** The log weight of sample p for the power β is `base[p]` + β · `rest[p]`. */
export interface Pilot {
  /** The samples in the reference's coordinates. */
  readonly z: Float64Array;
  /** The same just before any last step to the user's laws, with the logarithm of the map's density there. */
  readonly points: Float64Array;
  readonly logs: Float64Array;
  readonly base: Float64Array;
  readonly rest: Float64Array;
}

/** That step cannot always be undone: a discrete law's, or one that rounds to the end of its support. */
export const beforeLaws = (steps: readonly Step[]): readonly Step[] =>
  steps.at(-1)?.kind === 'scores' ? steps.slice(0, -1) : steps;

/** The pilot of points `z` of the reference, which `outer` takes to the user's variables. */
export function* pilotAt(
  density: Density,
  outer: readonly Step[],
  z: Float64Array,
  logs: Float64Array,
): Algorithm<Pilot> {
  const points = z.slice();
  const inner = beforeLaws(outer);
  move(inner, false, points, logs, density.pause);
  const [x, whole] = [points.slice(), logs.slice()];
  move(outer.slice(inner.length), false, x, whole, density.pause);
  const parts = yield* density.parts(x);
  return {
    z,
    points,
    logs,
    base: logRatios(parts.base, whole),
    rest: logOf({ ...parts, base: new Float64Array(logs.length) }),
  };
}

/** The logarithm of the standard normal density at each row of `z`. */
export const logNormals = (z: Float64Array, d: number): Float64Array =>
  new Float64Array(z.length / d).map((_, p) =>
    z.subarray(p * d, (p + 1) * d).reduce((sum, w) => sum + logNormal(w), 0),
  );

export const logWeightsAt = ({ base, rest }: Pilot, power: number): Float64Array =>
  base.map((log, p) => log + tempered(power, rest[p]));

/** The largest power from `from` to 1 that `suits`, by bisection in the logarithm of the step. */
export function largestPower(from: number, suits: (power: number) => boolean): number {
  if (suits(1)) return 1;
  let [low, high] = [leastLogStep, Math.log(1 - from)];
  while (high - low > stepAccuracy) {
    const middle = (low + high) / 2;
    if (suits(from + Math.exp(middle))) low = middle;
    else high = middle;
  }
  return from + Math.exp(low);
}

/** The power at which the pilot keeps `share` of the effective size that it has at `from`. */
export function nextPower(pilot: Pilot, from: number, share: number): number {
  if (largest(pilot.rest) === -Infinity) return from;
  // Uneven weights can hide a long step, so it is also judged as if the map were exact.
  const even = { ...pilot, base: pilot.rest.map((log) => (log > -Infinity ? -from * log : 0)) };
  const powers = [pilot, even].map((samples) => {
    const sizeAt = (power: number): number =>
      weigh(logWeightsAt(samples, power)).effectiveSampleSize;
    const least = share * sizeAt(from);
    return largestPower(from, (power) => sizeAt(power) >= least);
  });
  return Math.min(...powers);
}
