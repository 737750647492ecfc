// A surrogate over the posterior alone, for conditions that the data do not have.
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import type { Budget } from '@ranktrain/blackbox/internal';
import { createRandom } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { drawsOf } from '../draws.js';
import type { Runs } from '../model/runs.js';
import type { PosteriorSamples } from '../posterior.js';
import type { Problem } from '../problem.js';
import { Design } from './design.js';
import { Patch, patchSettings } from './patch.js';
import { Patchwork } from './patchwork.js';
import { regionAround } from './region.js';
import { baseSize, centreOf, stretched } from './points.js';

/** The error to reach, in posterior deviations of the predictions. */
export const predictionTolerance = 0.03;
const mostRounds = 5;
/** The draws that show the posterior's region and the spread of the predictions. */
const drawCount = 1000;
/** The share of a round's runs that check its fit. */
const checkShare = 0.25;

/** The surrogate, with its error at runs that it had not seen. There is none if the runs left are too few. */
export function* predictionSurrogate(
  problem: Problem,
  runs: Runs,
  { samples }: PosteriorSamples,
  clock: Budget,
): Algorithm<{ surrogate: Patchwork; error: number } | undefined> {
  const { unknowns, sites, predictedSettings: settings, study } = problem;
  const { budget } = runs.tally;
  const design = new Design(problem, runs, settings);
  const random = createRandom(study.seed, 'predictions');
  const region = regionAround(
    drawsOf(samples, drawCount, random),
    unknowns.priors.slice(0, unknowns.modelled),
  );
  let best: { surrogate: Patchwork; error: number } | undefined;
  try {
    const baseline = design.joint
      ? yield* design.across(centreOf(region, drawsOf(samples, drawCount, random)))
      : [];
    for (
      let round = 0;
      round < mostRounds && !(best && best.error <= predictionTolerance);
      round++
    ) {
      const wanted = baseSize(unknowns.modelled) * (design.joint ? 3 : 1) * 1.5 ** round;
      const size = Math.floor(Math.min(wanted, budget.remaining / design.cost));
      const checks = Math.max(3, Math.floor(checkShare * size));
      if (size < checks + unknowns.modelled + 2) break;
      const draws = drawsOf(samples, drawCount, random);
      yield* design.run(stretched(problem, draws.slice(checks), size - checks), random);
      const patch = yield* Patch.of(design, region, design.examples, {
        ...patchSettings(problem, clock),
        baseline,
      });
      if (!patch) break;
      const surrogate = new Patchwork(sites, clock);
      surrogate.patches.push(patch);
      const fresh = yield* design.run(draws.slice(0, checks), random);
      const rows = surrogate.at(draws, settings);
      const spreadOf = (site: number): number => {
        const mean = rows.reduce((sum, row) => sum + row[site], 0) / rows.length;
        return Math.hypot(
          Math.sqrt(rows.reduce((sum, row) => sum + (row[site] - mean) ** 2, 0) / rows.length),
          1e-12 * mean,
        );
      };
      const spreads = new Map(design.sites.map((site) => [site, spreadOf(site)]));
      const squares = fresh.map(
        ({ row, settings: own }, p) =>
          maxAbs(
            own
              .flatMap((setting) => sites.bySetting[setting])
              .map((site) =>
                row[site] === rows[p][site]
                  ? 0
                  : (row[site] - rows[p][site]) / (spreads.get(site) as number),
              ),
          ) ** 2,
      );
      const error = Math.sqrt(squares.reduce((a, b) => a + b) / checks);
      best = { surrogate, error: Number.isNaN(error) ? Infinity : error };
    }
  } catch (thrown) {
    // A limit leaves the best fit so far.
    statusOf(thrown);
  }
  return best;
}
