// The variance expected of each entry is its present square plus a small allowance. Refitting under
// it leaves large entries free, and draws those that the runs cannot tell from zero towards zero:
// iteratively reweighted least squares, for the sparsest train that fits.
//
// The grain is the standard error of one entry. Allowances are in its square, and were tuned on
// the models of the benchmarks.
import type { RealArray } from '@ranktrain/core';
import { range, squaresAlong } from '@ranktrain/linalg/internal';
import { leftUnfolding } from '@ranktrain/tt/internal';
import type { Site } from './form.js';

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

/** What the square of an entry is expected to be, as a share of its parent's. */
const decay = 0.1;

/** The prior on one core or leaf, over the squared noise. */
export interface Prior {
  /** Entries that could matter. */
  readonly chosen: number[];
  /** For each entry, how hard it is drawn towards zero. */
  readonly pulls: Float64Array;
  /** For each entry, how hard it is to move. */
  readonly stiffness: Float64Array;
}

/** No entry of a core can exceed the least singular value that it joins. */
function coreVariances({ centre, width }: Site, grain: number): Float64Array {
  const [before, modes, after] = [0, 1, 2].map((axis) => squaresAlong(centre, axis));
  const [, m, s] = centre.shape;
  const caps = modes.map((size, mu) =>
    mu < width
      ? Math.min(decay * size, allowances.core * grain ** 2)
      : allowances.spare * decay ** (mu - width) * grain ** 2,
  );
  return centre.data.map((entry, at) => {
    const [a, mu] = [Math.floor(at / (m * s)), Math.floor(at / s) % m];
    return entry ** 2 + Math.min(caps[mu], decay * before[a], decay * after[at % s]);
  });
}

/** A degree is likely to matter only if one of the two below it does. */
function leafVariances({ shape: [n, m], data }: RealArray, grain: number): Float64Array {
  const variances = new Float64Array(n * m);
  for (let mu = 0; mu < m; mu++) {
    const square = (i: number): number => (i < 0 ? 0 : (data[i * m + mu] / grain) ** 2);
    for (let i = 0, hope = 1; i < n; i++) {
      const next = Math.min(allowances.nextDegree, decay * Math.max(square(i - 1), square(i - 2)));
      // The leading function never gives up on a degree, or it could not find a fast wave.
      const idle = allowances.idleDegree * Math.max(hope, mu === 0 ? 0.3 : 0);
      variances[i * m + mu] = (square(i) + Math.max(next, idle)) * grain ** 2;
      hope = square(i) > 1 ? 1 : 0.6 * hope;
    }
  }
  return variances;
}

function priorOf(variances: Float64Array, grain: number): Prior {
  const least = allowances.least * grain ** 2;
  const stiffness = variances.map((variance) => 1 / Math.max(variance, least));
  const chosen = range(0, variances.length).filter((at) => at === 0 || variances[at] > least);
  // The leading entry carries the shift, so its size means nothing.
  return { chosen, pulls: stiffness.with(0, 0), stiffness };
}

/** The mean pull on each column, weighted by the squared entries. */
function columnPulls(entries: RealArray, { pulls }: Prior, grain: number): Float64Array {
  const sizes = squaresAlong(entries, 1);
  const data = entries.data.map((entry, at) => entry * Math.sqrt(pulls[at]));
  return squaresAlong({ ...entries, data }, 1).map(
    (sum, j) => sum / (sizes[j] + 1e-12 * grain ** 2),
  );
}

/**
 * The priors of all cores, and then of all leaves. Scaling an entry of a core also scales the leaf
 * and the cores to its left that feed it, so it inherits their pull.
 */
export function priorsOf(
  sites: readonly Site[],
  leaves: readonly RealArray[],
  grain: number,
): Prior[] {
  const ofLeaves = leaves.map((entries) => priorOf(leafVariances(entries, grain), grain));
  let fromLeft: Float64Array = new Float64Array(1);
  const ofCores = sites.map((site, k) => {
    const [, m, s] = site.centre.shape;
    const prior = priorOf(coreVariances(site, grain), grain);
    const fromLeaf = columnPulls(leaves[k], ofLeaves[k], grain);
    for (let at = 0; at < prior.pulls.length; at++) {
      const inherited =
        fromLeft[Math.floor(at / (m * s))] + (fromLeaf.at(Math.floor(at / s) % m) ?? 0);
      prior.pulls[at] += inherited;
      prior.stiffness[at] += inherited;
    }
    fromLeft = columnPulls(leftUnfolding(site.centre), prior, grain);
    return prior;
  });
  return [...ofCores, ...ofLeaves];
}
