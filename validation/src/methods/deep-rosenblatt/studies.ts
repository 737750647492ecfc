// The paper's studies of predator and prey, on fewer runs. Each row is a trend that it reports.
import {
  importanceSample,
  type LayeredOptions,
  layeredTransport,
  metropolis,
  type Target,
} from '@ranktrain/sampling';
import { dram } from '../../baselines/markov.js';
import {
  covarianceOf,
  covarianceSpread,
  forstnerMoonen,
  steinNewton,
} from '../../baselines/particles.js';
import { atLeast, atMost, type Figure } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { studiesOf } from '../tt-sampling/figures.js';
import {
  predatorPrey,
  predatorPreyResiduals,
  predatorPreySettings,
  predatorPreyTruth,
} from './models.js';

/** The Hellinger distance on fresh samples, which unlike N/ESS is steady between runs. */
const distanceOf = (target: Target, options: LayeredOptions): number =>
  importanceSample(layeredTransport(target, options).map, target, 2 ** 12).divergences.hellinger;

function settingsStudy(): Figure[] {
  const base = distanceOf(predatorPrey, predatorPreySettings);
  const over = (options: LayeredOptions): number =>
    distanceOf(predatorPrey, { ...predatorPreySettings, ...options }) / base;
  const reference = { distribution: 'uniform', min: 0, max: 1 };
  const uniform = over({ reference });
  return [
    atLeast('distance at rank 6, over that at 13', over({ rank: 6 }), 1.2),
    atLeast('distance on 8 nodes, over that on 18', over({ nodes: 8 }), 1.2),
    atLeast('distance with the uniform reference, over that with the normal', uniform, 1.2),
    atMost(
      'the same after three passes that each add rank 3, over that',
      over({ reference, rank: 4, passes: 3, growth: 3 }) / uniform,
      1,
    ),
    atMost(
      'distance with the exact ratio, over that with the approximate',
      over({ ratio: 'exact' }),
      2,
    ),
  ];
}

function samplersStudy(): Figure[] {
  const seeds = [1, 2, 3, 4];
  const { map } = layeredTransport(predatorPrey, predatorPreySettings);
  const transported = seeds.map((seed) =>
    covarianceOf(metropolis(importanceSample(map, predatorPrey, 2 ** 13, { seed })).points, 8),
  );
  const walked = seeds.map((seed) =>
    covarianceOf(dram(predatorPrey, predatorPreyTruth, 2 ** 13, seed).points, 8),
  );
  const stein = seeds.map((seed) =>
    covarianceOf(steinNewton(predatorPreyResiduals, predatorPreyTruth, 48, 23, seed).points, 8),
  );
  const spread = covarianceSpread(transported);
  return [
    atLeast(
      "DRAM's spread of covariances over the map's, at equal length",
      covarianceSpread(walked) / spread,
      3,
    ),
    atLeast(
      "Stein variational Newton's over the map's, at about equal evaluations",
      covarianceSpread(stein) / spread,
      1,
    ),
    atMost(
      "distance of DRAM's covariance from the map's",
      forstnerMoonen(walked[0], transported[0]),
      3,
    ),
  ];
}

export const studies: Problem[] = studiesOf({
  'study of settings, predator and prey': settingsStudy,
  'study of samplers, predator and prey': samplersStudy,
});
