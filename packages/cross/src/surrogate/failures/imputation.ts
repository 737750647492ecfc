// A cross needs a value at every point that it asks for, even where the model gives none.
import type { Law } from '@ranktrain/bases';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type RealArray } from '@ranktrain/core';
import { range, take } from '@ranktrain/linalg/ndarray';
import { evaluateSurrogate } from '../surrogate.js';
import type { ModelSelection } from '../validation/selection.js';
import { finishedRows } from './record.js';

/** The directions in which neighbours are tried. Were a tenth of all runs to fail, one point in 20,000 would have none. */
const mostDirections = 6;

/** If three quarters of the neighbours of so many points fail, they lie in a region that does. */
const fewPoints = 3;

/** Neighbours lie this many times √tolerance of an input's spread away, so their mean errs by far less than the tolerance. */
const stepShare = 0.1;

/** Thrown when a cross needs values from a region where the model fails, and no guess is good enough. */
export class FailingRegion extends Error {}

/** The probability beyond a point's most extreme input, which a failing tail or corner there can have at most. */
const massBeyond = (laws: readonly Law[], point: Float64Array): number =>
  Math.min(
    ...laws.map((law, k) => (law.atoms ? 1 : Math.min(law.cdf(point[k]), law.survival(point[k])))),
  );

/** The two points on either side of `point`, in a direction that depends only on `attempt`. */
function neighboursOf(
  { experiment }: ModelSelection,
  point: Float64Array,
  attempt: number,
): number[] {
  const { laws, target, run } = experiment;
  const random = createRandom(run.seed, `neighbours ${attempt}`);
  const steps = laws.map(({ atoms, quantile, support: [low, high] }, k) => {
    const room = Math.min(quantile(0.75) - quantile(0.25), point[k] - low, high - point[k]);
    return atoms
      ? 0
      : stepShare * Math.sqrt(Math.min(1, target)) * room * (2 * random.uniform() - 1);
  });
  return [1, -1].flatMap((side) => steps.map((step, k) => point[k] + side * step));
}

/** Whether the best surrogate can stand in for the model on a region of this probability. */
export const negligible = ({ best, experiment }: ModelSelection, mass: number): boolean =>
  best.error * Math.sqrt(mass) <= experiment.target;

/**
 * The model's outputs at `points`. A failed run far in a tail gets the best surrogate's value, and
 * any other the mean of two neighbours. Checks never see these values, so they cannot fake convergence.
 *
 * @throws FailingRegion if the neighbours fail too.
 */
export function* askImputing(
  selection: ModelSelection,
  points: Float64Array,
  reserve: number,
): Steps<Float64Array, RealArray> {
  const { experiment } = selection;
  const values = yield* experiment.attempt(points, reserve);
  if (experiment.failures.count === 0) return values;
  const [[count, m], d] = [values.shape, experiment.laws.length];
  const pointAt = (p: number): Float64Array => points.subarray(p * d, (p + 1) * d);
  let open = range(0, count).filter((p) => {
    if (!Number.isNaN(values.data[p * m])) return false;
    if (!negligible(selection, massBeyond(experiment.laws, pointAt(p)))) return true;
    values.data.set(evaluateSurrogate(selection.best.surrogate, pointAt(p)), p * m);
    return false;
  });

  for (let attempt = 0; open.length > 0; attempt++) {
    if (attempt === mostDirections) throw new FailingRegion();
    const near = open.flatMap((p) => neighboursOf(selection, pointAt(p), attempt));
    const found = yield* experiment.attempt(Float64Array.from(near), reserve);
    const finished = finishedRows(found).length;
    if (open.length >= fewPoints && finished < open.length / 2) throw new FailingRegion();
    open = open.filter((p, i) => {
      const { data } = take(found, 0, [2 * i, 2 * i + 1]);
      for (let j = 0; j < m; j++) values.data[p * m + j] = (data[j] + data[m + j]) / 2;
      return Number.isNaN(values.data[p * m]);
    });
  }
  return values;
}
