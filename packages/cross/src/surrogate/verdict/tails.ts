// Whether an output has a variance at all. A surrogate always has one, and checks that stop a few
// deviations out agree with it, so a pole at the end of a law goes unnoticed unless it is sought.
import { normalCdf } from '@ranktrain/bases/internal';
import type { Steps } from '@ranktrain/blackbox/internal';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { range, take } from '@ranktrain/linalg/ndarray';
import { evaluateSurrogate } from '../surrogate.js';
import type { ModelSelection } from '../validation/selection.js';
import { along } from '../dependence/along.js';

/** Normal scores at which the model is run. Past the last, doubles cannot resolve the end of a law. */
const depths = [5.5, 6.5, 7.5];

/** A tail's part in the variance counts as not falling if each step keeps this share of it. */
const leastKept = 0.95;

/** For a tolerance below this, checks went so far out that no paid run need follow. */
const trustedTolerance = 1e-3;

/** Paid runs go to an end only if the surrogate is a deviation from its mean at this score, */
const nearDepth = 3;
/** and has moved this many times as far in the last unit of score as in the one before. */
const leastAcceleration = 1.3;

/** The largest values from which a tail's index is estimated, and the runs that this needs. */
const hillCount = 64;
const hillRuns = 16_384;

/** A variance exists above an index of 2. The estimate scatters by 18%, so it must be below this. */
const mostIndex = 1.35;

/** The outputs whose squares, times the mass beyond each depth, do not fall. */
function growing(
  values: Float64Array,
  offsets: readonly number[],
  scales: readonly number[],
): number[] {
  const m = offsets.length;
  return range(0, m).filter((j) => {
    const sizes = depths.map(
      (z, i) => Math.abs(values[i * m + j] - offsets[j]) * Math.sqrt(normalCdf(-z)),
    );
    const far = Math.abs(values[(depths.length - 1) * m + j] - offsets[j]) > 100 * scales[j];
    return (
      scales[j] > 0 &&
      far &&
      sizes.every((size, i) => i === 0 || size ** 2 >= leastKept * sizes[i - 1] ** 2)
    );
  });
}

/** The outputs that grow too fast for a variance towards an end of some law. */
export function* probeTails({
  experiment,
  validation,
  audit,
  best,
}: ModelSelection): Steps<Float64Array, number[]> {
  const { laws, offsets, scales, oracle } = experiment;
  const { free } = audit.plan;
  const [base, m] = [take(validation.samples[0].points, 0, [0]).data, offsets.length];
  const suspect = (k: number, side: number): boolean => {
    const g = evaluateSurrogate(
      best.surrogate,
      along(
        experiment,
        base,
        k,
        [2, 1, 0].map((back) => side * (nearDepth - back)),
      ),
    );
    return range(0, m).some((j) => {
      const [inner, middle, outer] = [g[j], g[m + j], g[2 * m + j]];
      return (
        Math.abs(outer - inner) > scales[j] &&
        (outer - middle) / (middle - inner) > leastAcceleration
      );
    });
  };
  const found = new Set<number>();
  if (!free && experiment.run.tolerance < trustedTolerance) return [];
  for (const [k, law] of laws.entries()) {
    for (const side of law.atoms ? [] : [-1, 1]) {
      const points = along(
        experiment,
        base,
        k,
        depths.map((z) => side * z),
      );
      const last = points[(depths.length - 1) * laws.length + k];
      if (
        law.support.includes(last) ||
        !(free || (oracle.remaining >= depths.length && suspect(k, side)))
      )
        continue;
      try {
        // The oracle is asked directly, as these values must not set the outputs' units.
        const values =
          free?.({ shape: [depths.length, laws.length], data: points }) ??
          (yield* oracle.ask(points));
        for (const j of growing(values.data, offsets, scales)) found.add(j);
      } catch (error) {
        // A model may well fail this far out, which must not cost the study its result.
        const ownFailure =
          error instanceof RanktrainError &&
          error.point !== undefined &&
          !(error.cause instanceof RanktrainError);
        if (!ownFailure) throw error;
      }
    }
  }
  return [...found];
}

/**
 * The outputs whose largest values in a fair sample follow a power law with no variance, as they do
 * near a pole within the laws. This is Hill's estimator with a median, which one jump cannot move.
 */
export function heavyTailed(values: RealArray): number[] {
  const [n, m] = values.shape;
  if (n < hillRuns) return [];
  return range(0, m).filter((j) => {
    const y = take(values, 1, [j]).data.sort();
    const sizes = y
      .map((value) => Math.abs(value - y[n >> 1]))
      .sort()
      .reverse();
    const spacings = sizes
      .slice(0, hillCount)
      .map((size, i) => (i + 1) * Math.log(size / sizes[i + 1]));
    return sizes[4 * hillCount] > 0 && Math.LN2 / spacings.sort()[hillCount / 2] < mostIndex;
  });
}
