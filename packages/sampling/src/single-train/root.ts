// Densities whose square root is already a functional train.
import { type Controls, createRandom, type RealArray } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { checkLength, drawIndex } from '@ranktrain/core/internal';
import { norm2, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { identity, range, scaled } from '@ranktrain/linalg/ndarray';
import type { FunctionalTrain } from '@ranktrain/tt/functional';
import { absorbLeft, checkTrain } from '@ranktrain/tt/internal';
import { type Axis, axisOf, exactly, functionsAt, shared } from '../maps/axis.js';
import { type SquaredStep, squaredStep } from '../maps/squared.js';
import { checkDefence, type TransportOptions, type TransportResult } from './single.js';

function stepOf(
  g: FunctionalTrain<'float64'>,
  share: number,
): { step: SquaredStep; logMass: number } {
  if (!isRecord(g) || !Array.isArray(g.bases)) throw invalid('g', 'a functional train', g);
  checkTrain('g.coefficients', g.coefficients);
  if ((g.coefficients.dtype as string) !== 'float64')
    throw invalid('g', 'a real function', g.coefficients.dtype);
  const axes = shared(
    g.bases.map(({ spec, law }) => ({ basis: spec, weight: law.spec, fidelity: exactly })),
  );
  const made = squaredStep(g.coefficients.cores, axes, { share });
  if (made.logMass === -Infinity) throw invalid('g', 'a function that is not zero', 0);
  return made;
}

/**
 * The exact map of the density g² times the laws of g's bases. The function may change sign.
 * `logEvidence` is the logarithm of the mean of g² under those laws.
 *
 * @param options - `defence` is 0 by default.
 */
export function transportFromRoot(
  g: FunctionalTrain<'float64'>,
  options: Pick<TransportOptions, 'defence'> = {},
): Pick<TransportResult, 'map' | 'logEvidence'> {
  checkOptions(options, ['defence']);
  const { step, logMass } = stepOf(g, checkDefence(options.defence ?? 0));
  return { map: { dimension: step.axes.length, steps: [step] }, logEvidence: logMass };
}

/** On each cell, a bound of the sum of squares of the orthonormal functions, and its integral. */
function envelopeOf({ table, unfactor }: Axis): { heights: Float64Array; masses: Float64Array } {
  const [cells, terms, m] = table.coefficients.shape;
  const size = unfactor.shape[0];
  const heights = new Float64Array(cells).map((_, e) => {
    const rows: RealArray = {
      shape: [m, size],
      data: unfactor.data.subarray(table.firsts[e] * size, (table.firsts[e] + m) * size),
    };
    const local: RealArray = {
      shape: [terms, m],
      data: table.coefficients.data.subarray(e * terms * m, (e + 1) * terms * m),
    };
    const { data } = times(local, rows);
    // No Chebyshev polynomial exceeds 1.
    return (
      range(0, terms).reduce((sum, t) => sum + norm2(data.subarray(t * size, (t + 1) * size)), 0) **
      2
    );
  });
  return {
    heights,
    masses: heights.map((height, e) => height * (table.breaks[e + 1] - table.breaks[e])),
  };
}

/**
 * Draws count × d points of the same density as {@link transportFromRoot}, but each conditional by
 * rejection, with no distribution function. That takes a few tries for each basis function and
 * gives no map, so it serves as a fallback and as a check.
 */
export function sampleByRejection(
  g: FunctionalTrain<'float64'>,
  count: number,
  options: Pick<Controls, 'seed'> = {},
): Float64Array {
  checkOptions(options, ['seed']);
  const { axes, cores } = stepOf(g, 0).step;
  const d = axes.length;
  checkLength('these samples', checkInteger('count', count) * d);
  const sites = axes.map(axisOf).map((axis) => ({ axis, ...envelopeOf(axis) }));
  const points = new Float64Array(count * d);
  for (let p = 0; p < count; p++) {
    const random = createRandom(options.seed, `rejection ${p}`);
    let row = identity(1);
    sites.forEach(({ axis, heights, masses }, k) => {
      // With a row of length 1, the conditional lies under the envelope, by Cauchy and Schwarz.
      const slices = view(absorbLeft(row, cores[k]), [axis.basis.size, -1]);
      for (let accepted = false; !accepted;) {
        const e = drawIndex(masses, random);
        const { breaks } = axis.table;
        const x = breaks[e] + random.uniform() * (breaks[e + 1] - breaks[e]);
        const values: RealArray = { shape: [1, axis.basis.size], data: functionsAt(axis, x) };
        const next = times(values, slices);
        const root = norm2(next.data);
        accepted = random.uniform() * heights[e] < root * root;
        if (accepted) [points[p * d + k], row] = [x, scaled(next, 1 / root)];
      }
    });
  }
  return points;
}
