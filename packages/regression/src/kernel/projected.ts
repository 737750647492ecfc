// The projected process (Seeger, Williams and Lawrence, 2003): the kernel is centred on a few of the
// runs, and fitted to all of them by least squares. Its cost is linear in the runs.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { radialMatrix, type RadialProfile, squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, scaleAxis, section, transpose } from '@ranktrain/linalg/ndarray';
import { gramOver, liftedCholesky, unwhiten, whiten } from '../condensed.js';
import type { OutputRuns } from '../per-output.js';
import type { Coordinates } from './coordinates.js';
import {
  additiveSizes,
  embed,
  type Hyperparameters,
  jitter,
  profileOf,
  scalar,
  warpFor,
} from './hyperparameters.js';
import { nearValues, noWarp } from './output-warp.js';
import { type KernelSample, noiseFactor } from './posterior.js';
import type { Conditioned } from './process.js';

/** Centres are added until the variance that they leave is this share of the noise's, */
const leftShare = 0.02;
/** as measured on so many more. */
const testCentres = 50;

/** The runs on which a fit estimates its own error. */
const scoredRuns = 256;

const leading = (a: RealArray, n: number): RealArray => section(section(a, 0, 0, n), 1, 0, n);

/** The fewest of `candidates` that leave little beside the noise, with their kernel matrix's Cholesky factor and the variance left. */
function centresAmong(
  candidates: RealArray,
  profile: RadialProfile,
  noise: number,
): { centres: RealArray; C: RealArray; left: number } {
  const { L } = liftedCholesky(radialMatrix(candidates, candidates, profile), jitter);
  const [most] = L.shape;
  // The squares on its diagonal are what the earlier points leave of each.
  const diagonal = new Float64Array(most).map((_, i) => L.data[i * most + i]);
  const leftBy = (m: number): number =>
    norm2(diagonal.subarray(m - testCentres, m)) ** 2 / testCentres;
  let m = Math.min(most, 2 * testCentres);
  while (m < most && leftBy(m) > leftShare * noise) m = Math.min(most, m + testCentres);
  return { centres: section(candidates, 0, 0, m), C: leading(L, m), left: leftBy(m) };
}

/** The process at θ given all `runs`, with as many of those in `sample` for centres as its noise calls for. */
export function* projectedOn(
  θ: Hyperparameters,
  sample: KernelSample,
  runs: OutputRuns,
): Pausing<Conditioned> {
  const { chart, centre, spread } = sample;
  const [profile, sizes] = [profileOf(θ), additiveSizes(θ, chart)];
  const noise = Math.exp(2 * θ.scalars[scalar.noise]);
  const { centres, C, left } = centresAmong(embed(θ, sample.coordinates).points, profile, noise);
  const [[m], variance] = [centres.shape, noise + left];
  const standard = (values: Float64Array): Float64Array => values.map((y) => (y - centre) / spread);
  const warp = runs.modes ? noWarp : nearValues(warpFor(θ), standard(runs.values));

  /** Functions (rows) whose coefficients have the standard normal prior. */
  const functionsAt = (at: Coordinates): RealArray =>
    concatenate(
      [
        whiten(C, radialMatrix(centres, embed(θ, at).points, profile)),
        transpose(scaleAxis(at.additive, 1, sizes)),
      ],
      0,
    );
  yield;

  /** @param known - The Gram matrix of the functions and the output, over the runs before `first`. */
  function* given(all: OutputRuns, first: number, known?: RealArray): Pausing<Conditioned> {
    const n = all.values.length;
    const added = yield* gramOver(n - first, (from, to) => {
      const [start, end] = [first + from, first + to];
      const Φ = functionsAt(chart.at(section(all.points, 0, start, end)));
      const z = standard(all.values.subarray(start, end)).map((y) => warp.forward(y));
      const factors = all.roots.slice(start, end).map((root) => noiseFactor(root ** 2) ** -0.5);
      const modes = all.modes ? [transpose(section(all.modes, 0, start, end))] : [];
      return scaleAxis(
        concatenate([Φ, { shape: [1, z.length], data: z }, ...modes], 0),
        1,
        factors,
      );
    });
    const G = known ? addScaled(known, 1, added) : added;
    const K = m + sizes.length;
    const H = leading(G, K);
    for (let i = 0; i < K; i++) H.data[i * K + i] += variance;
    const { L } = liftedCholesky(H, Number.EPSILON);
    const solved = (start: number, end: number): RealArray =>
      unwhiten(L, whiten(L, section(section(G, 0, 0, K), 1, start, end)));
    const w = solved(K, K + 1);
    yield;

    // The latest runs are no centres, and so show the error that others will meet.
    const Φ = functionsAt(chart.at(section(all.points, 0, n - scoredRuns, n)));
    const [leverages, fitted] = [squaresAlong(whiten(L, Φ), 1), times(Φ, w, 'transpose').data];
    const weights = all.roots.slice(-scoredRuns).map((root) => root ** 2);
    const shares = weights.map((weight, i) =>
      Math.max(1 / n, 1 - leverages[i] / noiseFactor(weight)),
    );
    const residuals = standard(all.values.subarray(-scoredRuns)).map(
      (y, i) => y - warp.backward(warp.forward(y) - (warp.forward(y) - fitted[i]) / shares[i]),
    );
    const ofModes = (modes: RealArray): Conditioned['modes'] => {
      const W = solved(K + 1, G.shape[0]);
      const rest = addScaled(section(modes, 0, n - scoredRuns, n), -1, times(Φ, W, 'transpose'));
      return {
        alpha: unwhiten(C, section(W, 0, 0, m)),
        coefficients: scaleAxis(section(W, 0, m, K), 0, sizes),
        residuals: scaleAxis(
          rest,
          0,
          shares.map((share) => 1 / share),
        ),
      };
    };
    return {
      warp,
      centres,
      alpha: unwhiten(C, section(w, 0, 0, m)).data,
      coefficients: scaleAxis(section(w, 0, m, K), 0, sizes),
      leftOut: { residuals, weights },
      modes: all.modes && ofModes(all.modes),
      extended: (more) => given(more, n, G),
      variance(at) {
        const Ψ = functionsAt(at);
        const explained = squaresAlong(section(Ψ, 0, 0, m), 1);
        return squaresAlong(whiten(L, Ψ), 1).map(
          (doubt, i) => variance * doubt + profile.gaussian + profile.matern - explained[i],
        );
      },
    };
  }
  return yield* given(runs, 0);
}
