// What open walls cost. A wall absorbs the tail beside it, so the mass that is seen there can be
// hundreds of times less than its effect on the moments; that is measured on a wider box.
import type { NoiseMatrix, NoisySystem } from '@ranktrain/kinetic/fokker-planck';
import type { System } from './system.js';

/** Each open wall moves out by this share of its axis. */
const widening = 0.25;

/** The size of the noise along axis k at a point. */
function noiseAlong({ noise, diffusion }: NoisySystem, k: number, x: number[]): number {
  const given = noise ?? diffusion;
  const rows = (typeof given === 'function' ? given(x, 0) : given) as Exclude<NoiseMatrix, number>;
  return Math.hypot(...[rows[k]].flat());
}

/** The system with its open walls further out, and the factor by which each axis has grown. */
export function widened(system: System): { system: System; factors: number[] } {
  const { dynamics, walls } = system;
  const centre = dynamics.box.map(([min, max]) => (min + max) / 2);
  const box = dynamics.box.map((ends, k) =>
    ends.map((end, side) => {
      // Where the noise dies away, as at 0 for a price, the axis truly ends.
      const natural =
        noiseAlong(dynamics, k, centre.with(k, end)) === 0 && noiseAlong(dynamics, k, centre) > 0;
      return walls[k][side] === 'open' && !natural ? end + widening * (end - ends[1 - side]) : end;
    }),
  );
  const factors = box.map(
    ([min, max], k) => (max - min) / (dynamics.box[k][1] - dynamics.box[k][0]),
  );
  return { system: { ...system, dynamics: { ...dynamics, box } }, factors };
}
