// The elliptic problem and its studies, on the paper's mesh of 64 × 64 cells with 11 variables. Maps
// are built on the surrogate of ALS-cross, and weighed against full solves unless a row says otherwise.
import {
  importanceSample,
  type LayeredOptions,
  layeredTransport,
  type WeightedSamples,
} from '@ranktrain/sampling';
import { atLeast, atMost, type Figure, holds } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { finestDiffusion, type Measurements, nineWindows } from '../tt-sampling/diffusion.js';
import {
  chainTime,
  chainTimeOf,
  fluxFigures,
  inefficiency,
  studiesOf,
} from '../tt-sampling/figures.js';
import { windowData } from './data.js';
import { truncatedNormal } from './models.js';

const fourier = { basis: 'fourier', degree: 8 };
const reference = truncatedNormal(4);

/** Powers that rise to 1 by this factor. */
const powers = (factor: number, layers: number): number[] =>
  Array.from({ length: layers }, (_, k) => factor ** (k + 1 - layers));

/** The paper's bridge for count² windows. */
const quarters = (count: number): number[] => powers(4, 1 + Math.ceil(Math.log2(count)));

function weighed(
  measurements: Measurements,
  options: LayeredOptions,
  count: number,
): { samples: WeightedSamples; fluxes: number[] } {
  const { model, surrogate } = finestDiffusion();
  const { map } = layeredTransport(model.cheapPosterior(measurements, surrogate), options);
  const fluxes: number[] = [];
  const samples = importanceSample(map, model.posterior(measurements, fluxes), count);
  return { samples, fluxes };
}

function posteriorFigures(): Figure[] {
  const options = { bridge: quarters(15), bases: fourier, rank: 12, reference };
  const measurements = { count: 15, gain: 16, variance: 0.01, data: windowData };
  const { samples, fluxes } = weighed(measurements, options, 2 ** 12);
  return [
    holds('ALS-cross converged', finestDiffusion().surrogate.status === 'converged'),
    ...fluxFigures(samples, fluxes, [
      [-114.727, 0.0012],
      [1.07496, 0.0015],
      [0.0354879, 0.0016],
    ]),
    inefficiency(samples, 1.1),
    chainTime(samples, 1.5),
  ];
}

/** Figure 8, against the surrogate. */
function layerStudy(): Figure[] {
  const { model, surrogate } = finestDiffusion();
  const cheap = model.cheapPosterior(nineWindows[16], surrogate);
  const [one, large, two, three, finer] = [
    { bridge: [1], rank: 14 },
    { bridge: [1], nodes: 33, rank: 8, passes: 3, growth: 8 },
    { bridge: [0.1, 1], rank: 10 },
    { bridge: [0.1, Math.sqrt(0.1), 1], rank: 8 },
    { bridge: [0.1, Math.sqrt(0.1), 1], nodes: 25, rank: 8 },
  ].map((options) => {
    const { map, evaluations } = layeredTransport(cheap, { ...options, reference });
    const excess = chainTimeOf(importanceSample(map, cheap, 2 ** 15)) - 1;
    return { evaluations, excess };
  });
  return [
    atLeast('τ − 1 of one layer over that of two, at equal cost', one.excess / two.excess, 1.5),
    atLeast('the same over that of three', one.excess / three.excess, 2),
    atMost(
      'evaluations of three layers over those of one of rank 32',
      finer.evaluations / large.evaluations,
      0.1,
    ),
    atMost('their τ − 1 over its', finer.excess / large.excess, 1.25),
  ];
}

/** Figure 9. */
function sensorStudy(): Figure[] {
  const { model } = finestDiffusion();
  const run = (count: number, basis: LayeredOptions): WeightedSamples =>
    weighed(
      model.measure(count, 0.01),
      { ...basis, bridge: quarters(count), rank: 12, reference },
      2 ** 11,
    ).samples;
  const smooth = [3, 7, 31].map((count) => run(count, { bases: fourier }));
  const linear = run(31, { nodes: 17 });
  return [
    ...[3, 7, 31].flatMap((count, i) => [
      inefficiency(smooth[i], 1.1, `, ${count}² sensors`),
      chainTime(smooth[i], 1.5, `, ${count}² sensors`),
    ]),
    // Our linear pieces carry the reference's density as a weight, so they lose less than the paper's.
    atLeast(
      "the linear basis's Hellinger distance there over the Fourier basis's",
      linear.divergences.hellinger / smooth[2].divergences.hellinger,
      1,
    ),
  ];
}

/** The sharpest case of Figure 10, for which the paper prints no figures. It is against the surrogate, whose error is here near the noise. */
function noiseStudy(): Figure[] {
  const { model, surrogate } = finestDiffusion();
  const cheap = model.cheapPosterior(model.measure(15, 1e-5), surrogate);
  const bridge = powers(Math.sqrt(10), 13);
  const { map } = layeredTransport(cheap, { bridge, bases: fourier, rank: 20, reference });
  const samples = importanceSample(map, cheap, 2 ** 14);
  return [inefficiency(samples, 2), chainTime(samples, 3)];
}

const source =
  'independent: importance sampling with a Student proposal; efficiency from the paper';

export const ellipticProblems: Problem[] = [
  { name: 'elliptic', source, tier: 'benchmark', run: posteriorFigures },
  ...studiesOf({
    'study of layers, elliptic': layerStudy,
    'study of sensors, elliptic': sensorStudy,
    'study of a noise variance of 1e-5, elliptic': noiseStudy,
  }),
];
