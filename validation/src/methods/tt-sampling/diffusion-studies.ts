// The paper's studies of inverse diffusion, on its mesh of 64 × 64 cells with 11 variables. Maps are
// built on the surrogate of ALS-cross, and weighed against full solves unless a row says otherwise.
import {
  autocorrelationTime,
  type DesignOptions,
  type Estimate,
  expectation,
  importanceSample,
  linearTransport,
  metropolis,
  type TransportMap,
  twoLevel,
  type WeightedSamples,
} from '@ranktrain/sampling';
import { dram } from '../../baselines/markov.js';
import { priorLattice } from '../../baselines/prior.js';
import {
  atLeast,
  atMost,
  between,
  type Figure,
  relative,
  reported,
  withinFactor,
} from '../../figures.js';
import type { Problem } from '../../problem.js';
import { Diffusion, finestDiffusion, type Measurements, nineWindows } from './diffusion.js';
import { againstWalk, studiesOf, withinErrors } from './figures.js';
import { average } from './models.js';

const data = nineWindows[16];

function mapOf(measurements: Measurements, nodes: number, tolerance: number): TransportMap {
  const { model, surrogate } = finestDiffusion();
  return linearTransport(model.cheapPosterior(measurements, surrogate), { nodes, tolerance }).map;
}

interface Weighed {
  readonly samples: WeightedSamples;
  readonly fluxes: number[];
  readonly flux: Estimate;
}

function weighed(
  map: TransportMap,
  count: number,
  design: DesignOptions,
  model = finestDiffusion().model,
  measurements = data,
): Weighed {
  const fluxes: number[] = [];
  const samples = importanceSample(map, model.posterior(measurements, fluxes), count, design);
  return { samples, fluxes, flux: expectation(samples, fluxes) };
}

const lattice = { points: 'lattice' } as const;

function priorFlux(measurements: Measurements, count: number): Estimate {
  const fluxes: number[] = [];
  const target = finestDiffusion().model.posterior(measurements, fluxes);
  return expectation(priorLattice(target, count), fluxes);
}

/** Table 4 and Figures 6 to 8. */
function estimatorStudy(): Figure[] {
  const [map, count] = [mapOf(data, 32, 0.1), 2 ** 13];
  const [random, qmc] = [weighed(map, count, {}), weighed(map, count, lattice)];
  const chain = metropolis(random.samples);
  const [byChain, time] = [expectation(chain, random.fluxes), average(chain.autocorrelationTimes)];
  const walk = dram(finestDiffusion().model.posterior(data), random.samples.means, count);
  const coarsest = new Diffusion(8);
  const levels = [chain, random.samples].map((samples) =>
    twoLevel(
      { map, samples, quantity: random.fluxes, cheap: (θ) => coarsest.solve(θ).flux },
      count,
      lattice,
    ),
  );
  const fluxTime = autocorrelationTime(Array.from(chain.states, (p) => random.fluxes[p]));
  return [
    // The paper's noise is unpublished. With ours, the grid alone rejects 0.09.
    withinFactor('rejection rate', chain.rejectionRate, 0.0853, 1.5),
    relative('autocorrelation time of the variables', time, 1.1964, 0.2),
    relative('autocorrelation time of the flux', fluxTime, 1.1903, 0.2),
    atLeast("DRAM's over that of the variables", walk.autocorrelationTime / time, 84 / 1.1964 / 2),
    againstWalk("mean of θ₂, against DRAM's", qmc.samples, 1, walk),
    atLeast("the chain's error over the lattice's", byChain.error / qmc.flux.error, 2),
    // To be read beside the mesh's own error. One large weight can raise it fourfold.
    reported("the lattice's relative error", qmc.flux.error / qmc.flux.value, 1e-4),
    atLeast(
      "the prior lattice's error over the map's",
      priorFlux(data, count).error / qmc.flux.error,
      4,
    ),
    ...levels.flatMap((level, i) => [
      withinErrors(
        `two-level mean flux, ${['chain', 'weights'][i]}`,
        level,
        qmc.flux.value,
        qmc.flux.error,
      ),
      atMost(`its error over the chain's`, level.error / byChain.error, 0.8),
    ]),
  ];
}

/** Runge's rule. The meshes share their points, so the differences have little sampling error. */
function meshStudy(): Figure[] {
  const map = mapOf(data, 32, 0.1);
  const [coarse, middle, fine] = [16, 32, 64].map(
    (cells) => weighed(map, 2 ** 12, lattice, new Diffusion(cells)).flux.value,
  );
  return [
    // Terms in h⁴ still count on 16 cells, and raise the order above 2.
    between(
      'order of the mean flux in h',
      Math.log2((coarse - middle) / (middle - fine)),
      1.7,
      2.6,
    ),
    reported('its relative error on 64 cells', Math.abs(middle / fine - 1) / 3, 1e-4),
  ];
}

/** Figure 5, against the surrogate. */
function accuracyStudy(): Figure[] {
  const { model, surrogate } = finestDiffusion();
  const cheap = model.cheapPosterior(data, surrogate);
  const [coarse, fine, loose, tight] = [
    [16, 0.03],
    [32, 0.03],
    [64, 0.5],
    [64, 0.05],
  ].map(
    ([nodes, tolerance]) =>
      metropolis(importanceSample(mapOf(data, nodes, tolerance), cheap, 2 ** 14)).rejectionRate,
  );
  return [
    between(
      'order of the rejection rate in the spacing',
      Math.log(coarse / fine) / Math.log(31 / 15),
      1.6,
      2.4,
    ),
    atLeast('rejection rate at δ = 0.5 over that at 0.05', loose / tight, 2),
  ];
}

/** Figure 9, at δ = 0.2 where the paper has 0.03. */
function noiseStudy(): Figure[] {
  const { model } = finestDiffusion();
  const [sharp, count] = [model.measure(3, 1e-3), 2 ** 11];
  const map = mapOf(sharp, 64, 0.2);
  const [random, qmc] = [{}, lattice].map((design) => weighed(map, count, design, model, sharp));
  const chain = metropolis(random.samples);
  return [
    atMost('rejection rate', chain.rejectionRate, 0.35),
    atLeast(
      "the chain's error over the lattice's",
      expectation(chain, random.fluxes).error / qmc.flux.error,
      2,
    ),
    atLeast(
      "the prior lattice's error over the map's",
      priorFlux(sharp, count).error / qmc.flux.error,
      4,
    ),
  ];
}

/** Figure 10: the cost of the density's cross is linear in the number of variables. */
function dimensionStudy(): Figure[] {
  const [few, many] = [11, 22].map((d) => {
    const model = new Diffusion(64, d);
    const cheap = model.cheapPosterior(data, model.surrogate(2e-3));
    return average(
      [1, 2].map((seed) => linearTransport(cheap, { tolerance: 0.1, seed }).evaluations),
    );
  });
  return [atMost('order of the evaluations, from 11 to 22 variables', Math.log2(many / few), 1.3)];
}

export const diffusionStudies: Problem[] = studiesOf({
  'study of estimators, inverse diffusion': estimatorStudy,
  'study of nodes and tolerance, inverse diffusion': accuracyStudy,
  'study of the mesh, inverse diffusion': meshStudy,
  'study of sharper data, inverse diffusion': noiseStudy,
  'study of the dimension, inverse diffusion': dimensionStudy,
});
