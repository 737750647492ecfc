// A map's own samples cannot see where it has left a hole. Those of earlier, wider maps can.
import { take } from '@ranktrain/linalg/ndarray';
import { move, type Step } from '../maps/map.js';
import { beforeLaws, logWeightsAt, type Pilot } from './pilot.js';

/** A map from the cube, with its samples. */
export interface SampledMap {
  readonly steps: readonly Step[];
  readonly pilot: Pilot;
}

/** A weight this many times the mean is one that the map's own samples would hardly ever show. */
export const extremeWeight = 30;

/** A sample that stands for less of the mass than this is passed over. */
const negligible = 1e-5;

/** The logarithm of a map's density at some of a pilot's samples. */
function logDensitiesAt(
  steps: readonly Step[],
  { points, logs: { length: n } }: Pilot,
  some: readonly number[],
): Float64Array {
  const logs = new Float64Array(some.length);
  if (some.length > 0)
    move(
      beforeLaws(steps),
      true,
      take({ shape: [n, points.length / n], data: points }, 0, some).data,
      logs,
    );
  return logs;
}

/**
 * The share of a stage's mass that lies where the map of `steps` has almost none. The earlier maps'
 * samples count as those of one mixture, so that a rare hit by a wide map is not overrated.
 *
 * @param logMass - The stage's logarithm of mass, by the map's own samples.
 */
export function uncoveredShare(
  earlierMaps: readonly SampledMap[],
  steps: readonly Step[],
  power: number,
  logMass: number,
): number {
  let uncovered = 0;
  for (const { pilot } of earlierMaps) {
    const n = pilot.logs.length;
    const logWeights = logWeightsAt(pilot, power).map((log) => log - logMass);
    const heavy = [...logWeights.keys()].filter((p) => logWeights[p] > Math.log(n * negligible));
    const logs = logDensitiesAt(steps, pilot, heavy);
    const extreme = heavy.filter(
      (p, i) => logWeights[p] + pilot.logs[p] - logs[i] > Math.log(extremeWeight),
    );
    const others = earlierMaps.map((other) => logDensitiesAt(other.steps, pilot, extreme));
    extreme.forEach((p, i) => {
      const draws = earlierMaps.reduce(
        (sum, other, j) => sum + other.pilot.logs.length * Math.exp(others[j][i] - pilot.logs[p]),
        0,
      );
      uncovered += Math.exp(logWeights[p]) / Math.max(n, draws);
    });
  }
  return 1 - 1 / (1 + uncovered);
}
