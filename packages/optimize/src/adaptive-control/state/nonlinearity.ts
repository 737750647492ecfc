import { Interruption } from '@ranktrain/blackbox';
import { RanktrainError } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { entrywise } from '@ranktrain/cross';
import { add, norm, type RealTrain, scale } from '@ranktrain/tt';
import { admit } from '../../common/interruption.js';
import type { TensorSpace } from '../discretization/space.js';
import { workOn } from '../discretization/trains.js';
import type { Reaction } from '../reaction.js';
import { type Approximate, product } from './product.js';

/** Σ c[k] yᵏ⁺¹, by Horner's rule. */
function horner(
  space: TensorSpace,
  c: Float64Array,
  y: RealTrain,
  tolerance: number,
  run: Run,
): Approximate {
  let [train, error] = [scale(y, c[c.length - 1]), 0];
  for (let k = c.length - 2; k >= 0; k--) {
    const next = product(space, train, y, tolerance / (c.length - 1), run);
    // Earlier errors were about as large a share of their own factors.
    [train, error] = [
      c[k] === 0 ? next.train : add(next.train, scale(y, c[k])),
      next.error * (c.length - 1),
    ];
  }
  return { train, error };
}

/** The noise of a first difference, which a cross should not chase. */
const slopeNoise = 1e-9;

/** φ(y) − φ(0) or φ′(y) at the vertices and Gauss points: by products for a polynomial, else by cross. */
export function compose(
  space: TensorSpace,
  reaction: Reaction,
  order: 0 | 1,
  y: RealTrain,
  tolerance: number,
  run: Run,
): Approximate {
  const { powers } = reaction;
  if (powers && order === 0) return horner(space, powers, y, tolerance, run);
  if (powers) {
    const slopes = powers.map((c, k) => (k + 1) * c);
    const constant = space.certain(new Float64Array(y.shape[0]).fill(slopes[0]));
    if (slopes.length === 1) return { train: constant, error: 0 };
    const { train, error } = horner(space, slopes.subarray(1), y, tolerance, run);
    return { train: slopes[0] === 0 ? train : add(train, constant), error };
  }

  const [mean, { norm: size }] = [space.mean(y), space.norms(y, space.elements.nodal.load)];
  const volume = space.elements.lumped.reduce((sum, m) => sum + m);
  const f = reaction.derivative(order, Math.max(maxAbs(mean), size / Math.sqrt(volume)));
  if (size === 0 || space.points.every((d) => d === 1))
    return { train: space.certain(mean.map(f)), error: 0 };
  admit(run, workOn(y));
  // A cross that was admitted after an interruption is small, and may finish.
  const { maxSeconds, signal } = run.interruption()
    ? { maxSeconds: undefined, signal: undefined }
    : run.forwarded();
  try {
    const values = space.byWeights(y, -1);
    const options = {
      tolerance: Math.max(tolerance, order === 1 ? slopeNoise : 0),
      seed: run.seed,
      maxRank: 2 * run.maxRank,
      start: values,
      maxSeconds,
      signal,
      onProgress: () => void run.interruption(),
    };
    const { train, error, status } = entrywise(f, [values], options);
    if (status === 'max-time' || status === 'aborted') throw new Interruption(status);
    const weighted = space.byWeights(train, 1);
    return {
      train: weighted,
      error: (Number.isFinite(error) ? error : 1) * norm(space.byMass(weighted, 1)),
    };
  } catch (error) {
    // The argument of φ says more than the index of an entry.
    throw error instanceof RanktrainError && error.cause instanceof RanktrainError
      ? error.cause
      : error;
  }
}
