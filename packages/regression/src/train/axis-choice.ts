import type { RealArray } from '@ranktrain/core';
import { times } from '@ranktrain/linalg/internal';
import { type Axis, projection } from '../features/axis.js';
import type { Fit } from './gauss-newton.js';

/** A function takes a few more degrees in another coordinate. */
const extraDegrees = 4;

/** Coefficients under this many standard errors cost next to nothing. */
const freeErrors = 2;

/** In nats. It keeps an input from changing back and forth between equals. */
const incumbentBonus = 0.5;

/**
 * The coordinate in which the fitted functions of input k have the least description length,
 * with the matrix that takes each fit's coefficients there.
 */
export function chooseAxis(
  fits: readonly Fit[],
  k: number,
  present: Axis,
  choices: readonly Axis[],
  runs: number,
): { axis: Axis; maps: RealArray[] } {
  const options = choices.map((axis) => {
    const maps = fits.map(({ system }) => {
      const [n] = system.train.sites[k].leaf.shape;
      const size = Math.min(axis.size, n + (axis === present ? 0 : extraDegrees));
      return projection(present, n, axis, size);
    });
    const cost = fits.reduce(
      (sum, { system, noise }, i) => {
        const unit = (freeErrors * noise) / Math.sqrt(runs);
        const { data } = times(maps[i], system.tangent.leaves[k].entries);
        return data.reduce((nats, entry) => nats + Math.log1p((entry / unit) ** 2), sum);
      },
      axis === present ? -incumbentBonus : 0,
    );
    return { axis, maps, cost };
  });
  return options.reduce((best, other) => (other.cost < best.cost ? other : best));
}
