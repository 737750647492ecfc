// What is read off a density, and how far two densities differ.
import { type BoxField, marginal, moments, probability } from '@ranktrain/kinetic';
import { resample, weightsOf } from '@ranktrain/kinetic/internal';
import { scaleAxis } from '@ranktrain/linalg/ndarray';
import { fromCores, norm, type RealTrain, subtract } from '@ranktrain/tt';
import type { StateSummary } from '../result.js';

const shares = [0.05, 0.25, 0.5, 0.75, 0.95];
/** Halvings of an axis, which leave a quantile good to ten digits. */
const halvings = 34;

/** The mean and standard deviation of each state. */
export function spreadOf(density: BoxField): {
  mean: number[];
  sd: number[];
  covariance: number[][];
} {
  const { mean, covariance } = moments(density);
  return { mean, sd: covariance.map((row, k) => Math.sqrt(Math.max(0, row[k]))), covariance };
}

export function statesOf(density: BoxField, names: readonly string[]): StateSummary[] {
  const { mean, sd } = spreadOf(density);
  return names.map((name, k) => {
    const [own, { min, max, size }] = [marginal(density, [k]), density.axes[k]];
    const quantile = (share: number): number => {
      let [low, high] = [min, max];
      for (let i = 0; i < halvings; i++) {
        const middle = (low + high) / 2;
        if (probability(own, [[-Infinity, middle]]).value < share) low = middle;
        else high = middle;
      }
      return (low + high) / 2;
    };
    return {
      name,
      mean: mean[k],
      sd: sd[k],
      quantiles: Object.fromEntries(shares.map((share) => [share, quantile(share)])),
      nodes: size,
    };
  });
}

/** The largest of the relative L² distance on the second's grid, and the changes of the means and standard deviations in units of the latter. */
export function densityChange(coarse: BoxField, fine: BoxField): number {
  const [before, after] = [coarse, fine].map(spreadOf);
  const ofMoments = after.sd.flatMap((sd, k) =>
    [(after.mean[k] - before.mean[k]) / sd, before.sd[k] / sd - 1].map(Math.abs),
  );
  const weighted = ({ train }: BoxField): RealTrain =>
    fromCores(
      train.cores.map((core, k) => scaleAxis(core, 1, weightsOf(fine.axes[k]).map(Math.sqrt))),
    );
  const [a, b] = [{ ...fine, train: resample('density', coarse, fine.axes) }, fine].map(weighted);
  const change = Math.max(norm(subtract(a, b)) / norm(b), ...ofMoments);
  return Number.isNaN(change) ? Infinity : change;
}
