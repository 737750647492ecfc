import type { Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { scaleAxis } from '@ranktrain/linalg/ndarray';
import { add, orthogonalize, type RealTrain, round, roundHadamard, subtract } from '@ranktrain/tt';
import { admit } from '../../common/interruption.js';
import { inner, weightedNorm } from '../../common/vectors.js';
import type { TensorSpace } from '../discretization/space.js';
import { mapSpace, spatialOf, workOn } from '../discretization/trains.js';

/** A function of a space, with the L² norm of what its ranks have left out. */
export interface Approximate {
  readonly train: RealTrain;
  readonly error: number;
}

/** x at the least ranks that keep a relative L² error, which is returned. */
export function compressed(space: TensorSpace, x: RealTrain, tolerance: number): Approximate {
  const { train, error } = round(space.byMass(x, 1), { tolerance: Math.min(tolerance, 0.5) });
  return { train: space.byMass(train, -1), error };
}

/** x as its mean and the rest, with the variance at each vertex. */
export function centred(
  space: TensorSpace,
  x: RealTrain,
): { mean: Float64Array; rest: RealTrain; variance: Float64Array } {
  const mean = space.mean(x);
  // With the chain orthonormal, each row of the first core holds that vertex's fluctuation.
  const rest = orthogonalize(subtract(x, space.certain(mean)), 0);
  return { mean, rest, variance: squaresAlong(spatialOf(rest), 0) };
}

/** A bounded variable seldom strays further than this many standard deviations. */
const peakFactor = 3;

/**
 * The product of two functions at the vertices and Gauss points, to a relative L² error.
 *
 * The terms with a mean as one factor are exact. Only the two fluctuations meet in a Hadamard
 * product, which is small, and so needs far lower ranks than the whole.
 */
export function product(
  space: TensorSpace,
  x: RealTrain,
  y: RealTrain,
  tolerance: number,
  run: Run,
): Approximate {
  admit(run, workOn(x) + workOn(y));
  const { lumped } = space.elements;
  const [a, b] = [centred(space, x), centred(space, y)];
  const by = (v: RealTrain, factors: Float64Array): RealTrain =>
    mapSpace(v, (U) => scaleAxis(U, 0, factors));
  let sum = add(by(y, a.mean), by(a.rest, b.mean));
  const [rootA, rootB] = [a, b].map(({ mean, variance }) =>
    variance.map((v, i) => Math.sqrt(v + mean[i] ** 2)),
  );
  const size = weightedNorm(
    rootA.map((root, i) => root * rootB[i]),
    lumped,
  );
  const joint = Math.sqrt(
    inner(
      lumped,
      a.variance.map((v, i) => v * b.variance[i]),
    ),
  );
  const allowed = (tolerance * size) / 3;

  let errors = [peakFactor * joint];
  if (errors[0] > allowed) {
    const [p, q] = [
      [a, b],
      [b, a],
    ].map(([own, other]) => {
      const amplification =
        Math.sqrt(inner(lumped, own.variance) * maxAbs(other.variance)) * peakFactor;
      const { train, error } = compressed(space, own.rest, allowed / amplification);
      return { train, error: error * amplification };
    });
    const limits = {
      tolerance: Math.min(0.5, allowed / joint),
      seed: run.seed,
      maxRank: 2 * run.maxRank,
    };
    const { train, error } = roundHadamard(
      space.byMass(p.train, 1),
      space.byWeights(q.train, -1),
      limits,
    );
    sum = add(sum, space.byMass(train, -1));
    errors = [p.error, q.error, error * joint];
  }
  const { train, error } = compressed(space, sum, tolerance / 2);
  return { train, error: Math.hypot(...errors, error * size) };
}
