// The paper's studies, on fewer runs and coarser meshes. Each row is a trend that it reports.
import { createRandom } from '@ranktrain/core';
import { multiply } from '@ranktrain/linalg/sparse';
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
import { Diffusion, type Measurements, nineWindows } from '../tt-sampling/diffusion.js';
import {
  predatorPrey,
  predatorPreyResiduals,
  predatorPreySettings,
  predatorPreyTruth,
  truncatedNormal,
} from './models.js';

/** The Hellinger distance, which unlike N/ESS is steady between runs. */
const distanceOf = (target: Target, options: LayeredOptions): number =>
  layeredTransport(target, options).error;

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

function ellipticStudy(): Figure[] {
  const model = new Diffusion(32, 7);
  const surrogate = model.surrogate(1e-3);
  const random = createRandom(1, 'noise');
  const measured = (count: number, variance: number): Measurements => {
    const { matrix, offsets } = model.windows(count);
    const readings = multiply(matrix, model.solve(new Array<number>(7).fill(1.5)).v);
    return {
      count,
      gain: 16,
      variance,
      data: offsets.map(
        (offset, w) => 16 * (readings[w] + offset) + Math.sqrt(variance) * random.normal(),
      ),
    };
  };
  const distance = (measurements: Measurements, options: LayeredOptions): number =>
    distanceOf(model.cheapPosterior(measurements, surrogate), {
      reference: truncatedNormal(4),
      rank: 8,
      ...options,
    });
  const quarters = (layers: number): number[] =>
    Array.from({ length: layers }, (_, k) => 4 ** (k + 1 - layers));
  const [one, two, three] = [[1], [0.1, 1], [0.1, Math.sqrt(0.1), 1]].map((bridge) =>
    distance(nineWindows[16], { bridge, rank: 6 }),
  );
  const many = measured(31, 0.01);
  return [
    atLeast('distance of one layer over that of two', one / two, 1.2),
    atLeast('distance of one layer over that of three', one / three, 1.5),
    atMost(
      'distance with 31² sensors, linear basis',
      distance(many, { bridge: quarters(6) }),
      0.25,
    ),
    atMost(
      'distance with 31² sensors, Fourier basis',
      distance(many, { bridge: quarters(6), bases: { basis: 'fourier', degree: 8 } }),
      0.25,
    ),
    atMost(
      'distance at a noise variance of 1e-5',
      distance(measured(3, 1e-5), { bridge: quarters(8), rank: 12 }),
      0.4,
    ),
  ];
}

export const studies: Problem[] = Object.entries({
  'study of settings, predator and prey': settingsStudy,
  'study of samplers, predator and prey': samplersStudy,
  'study of the elliptic problem': ellipticStudy,
}).map(([name, run]) => ({ name, source: "the paper's trends", tier: 'benchmark', run }));
