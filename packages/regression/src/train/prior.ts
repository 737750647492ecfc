// The variance expected of each entry is its present square plus a small allowance. Refitting under
// it leaves large entries free, and draws those that the runs cannot tell from zero towards zero:
// iteratively reweighted least squares, for the sparsest train that fits.
//
// Allowances are in the squared standard error of one entry, and were tuned on the textbook models
// of the benchmarks.
import type { RealArray } from '@ranktrain/core';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { leftUnfolding } from '@ranktrain/tt/internal';
import type { Site } from './extended-train.js';

const allowances = {
  /** For an entry of a core, and one that would put the first spare function to use. */
  core: 20,
  spare: 2,
  /** For the degree above a large one, and above a small one. */
  nextDegree: 4,
  idleDegree: 0.25,
  /** An entry with less is left out of the step. */
  least: 0.06,
};

/** A degree becomes less plausible by this factor for each idle degree below it. */
const idleDecay = 0.6;

/** The leading function never gives up on a degree, or it could not find a fast wave. */
const leastPlausibility = 0.3;

/** What the square of an entry is expected to be, as a share of its parent's. */
const decay = 0.1;

/** The prior on one core or leaf, over the squared noise. */
export interface Prior {
  /** Entries that could matter. */
  readonly chosen: number[];
  /** For each entry, how hard it is drawn towards zero. */
  readonly penalties: Float64Array;
  /** For each entry, how hard it is to move. */
  readonly precisions: Float64Array;
}

/** No entry of a core can exceed the least singular value that it joins. */
function coreVariances({ centre, width }: Site, standardError: number): Float64Array {
  const [before, modes, after] = [0, 1, 2].map((axis) => squaresAlong(centre, axis));
  const [, m, s] = centre.shape;
  const caps = modes.map((size, mu) =>
    mu < width
      ? Math.min(decay * size, allowances.core * standardError ** 2)
      : allowances.spare * decay ** (mu - width) * standardError ** 2,
  );
  return centre.data.map((entry, at) => {
    const [a, mu] = [Math.floor(at / (m * s)), Math.floor(at / s) % m];
    return entry ** 2 + Math.min(caps[mu], decay * before[a], decay * after[at % s]);
  });
}

/** A degree is likely to matter only if one of the two below it does. */
function leafVariances({ shape: [n, m], data }: RealArray, standardError: number): Float64Array {
  const variances = new Float64Array(n * m);
  for (let mu = 0; mu < m; mu++) {
    const square = (i: number): number => (i < 0 ? 0 : (data[i * m + mu] / standardError) ** 2);
    for (let i = 0, plausibility = 1; i < n; i++) {
      const next = Math.min(allowances.nextDegree, decay * Math.max(square(i - 1), square(i - 2)));
      const idle = allowances.idleDegree * Math.max(plausibility, mu === 0 ? leastPlausibility : 0);
      variances[i * m + mu] = (square(i) + Math.max(next, idle)) * standardError ** 2;
      plausibility = square(i) > 1 ? 1 : idleDecay * plausibility;
    }
  }
  return variances;
}

function priorOf(variances: Float64Array, standardError: number): Prior {
  const least = allowances.least * standardError ** 2;
  const precisions = variances.map((variance) => 1 / Math.max(variance, least));
  const chosen = range(0, variances.length).filter((at) => at === 0 || variances[at] > least);
  // The leading entry carries the shift, so its size means nothing.
  return { chosen, penalties: precisions.with(0, 0), precisions };
}

/** The mean penalty on each column, weighted by the squared entries. */
function columnPenalties(
  entries: RealArray,
  { penalties }: Prior,
  standardError: number,
): Float64Array {
  const sizes = squaresAlong(entries, 1);
  const data = entries.data.map((entry, at) => entry * Math.sqrt(penalties[at]));
  return squaresAlong({ ...entries, data }, 1).map(
    (sum, j) => sum / (sizes[j] + 1e-12 * standardError ** 2),
  );
}

/**
 * The priors of all cores, and then of all leaves. Scaling an entry of a core also scales the leaf
 * and the cores to its left that feed it, so it inherits their penalty.
 */
export function priorsOf(
  sites: readonly Site[],
  leaves: readonly RealArray[],
  standardError: number,
): Prior[] {
  const ofLeaves = leaves.map((entries) =>
    priorOf(leafVariances(entries, standardError), standardError),
  );
  let fromLeft: Float64Array = new Float64Array(1);
  const ofCores = sites.map((site, k) => {
    const [, m, s] = site.centre.shape;
    const prior = priorOf(coreVariances(site, standardError), standardError);
    const fromLeaf = columnPenalties(leaves[k], ofLeaves[k], standardError);
    for (let at = 0; at < prior.penalties.length; at++) {
      const inherited =
        fromLeft[Math.floor(at / (m * s))] + (fromLeaf.at(Math.floor(at / s) % m) ?? 0);
      prior.penalties[at] += inherited;
      prior.precisions[at] += inherited;
    }
    fromLeft = columnPenalties(leftUnfolding(site.centre), prior, standardError);
    return prior;
  });
  return [...ofCores, ...ofLeaves];
}
