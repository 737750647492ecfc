// The paper's studies, on fewer runs and coarser meshes. Each row is a trend that it reports.
import {
  expectation,
  importanceSample,
  linearTransport,
  metropolis,
  type Target,
  type TransportOptions,
  twoLevel,
} from '@ranktrain/sampling';
import { add, norm, normalize, scale, subtract } from '@ranktrain/tt';
import { dram, mala } from '../../baselines/markov.js';
import { priorLattice } from '../../baselines/prior.js';
import { absolute, atLeast, atMost, between, type Figure, withinFactor } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { Diffusion, nineWindows } from './diffusion.js';
import { withinErrors } from './figures.js';
import { average, failureQuantiles, meansBy, shockAbsorber } from './models.js';

/** The mean relative distance of runs from their own mean (17). */
const scatter = (values: number[]): number =>
  average(values.map((value) => Math.abs(value / average(values) - 1)));

function chainOf(
  target: Target,
  options: TransportOptions,
  built = target,
  count = 2 ** 15,
): ReturnType<typeof metropolis> & { evaluations: number } {
  const { map, evaluations } = linearTransport(built, options);
  return { ...metropolis(importanceSample(map, target, count)), evaluations };
}

/** The relative deviation between the trains of several seeds (18). */
function trainScatter(target: Target, tolerance: number): number {
  const trains = [1, 2, 3, 4].map((seed) =>
    normalize(linearTransport(target, { tolerance, seed }).train),
  );
  const mean = scale(
    trains.reduce((sum, x) => add(sum, x)),
    1 / 4,
  );
  return Math.hypot(...trains.map((x) => norm(subtract(x, mean)))) / (Math.sqrt(3) * norm(mean));
}

function accuracyStudy(): Figure[] {
  const target = shockAbsorber(2);
  const [coarse, fine] = [32, 64].map((nodes) => chainOf(target, { nodes, tolerance: 1e-3 }));
  const [loose, tight] = [0.5, 0.01].map((tolerance) => chainOf(target, { nodes: 128, tolerance }));
  return [
    between(
      'order of the rejection rate in the spacing',
      Math.log(coarse.rejectionRate / fine.rejectionRate) / Math.log(63 / 31),
      1.6,
      2.4,
    ),
    atLeast(
      'rejection rate at δ = 0.5 over that at 0.01',
      loose.rejectionRate / tight.rejectionRate,
      3,
    ),
    ...[0.1, 0.01].map((tolerance) =>
      atMost(
        `deviation between trains at δ = ${tolerance}`,
        trainScatter(target, tolerance),
        tolerance,
      ),
    ),
    atMost('rejection rate, against Lemma 1', coarse.rejectionRate, coarse.bounds.rejectionRate),
    atMost(
      'autocorrelation time, against Lemma 2',
      Math.max(...coarse.autocorrelationTimes),
      coarse.bounds.autocorrelationTime,
    ),
  ];
}

function tableOne(): Figure[] {
  const target = shockAbsorber(6);
  const rows = [
    [12, 0.5, 0.61],
    [16, 0.5, 0.33],
    [16, 0.05, 0.28],
    [32, 0.05, 0.12],
  ];
  const chains = rows.map(([nodes, tolerance]) => chainOf(target, { nodes, tolerance }));
  const start = [10.37, 0, 0, 0, 0, 0, 0, 2.7];
  const [random, langevin] = [dram(target, start, 2 ** 16), mala(target, start, 2 ** 13)];
  const shapeOf = ({ points }: { points: Float64Array }): number =>
    average([...points.filter((_, at) => at % 8 === 7)]);
  return [
    ...rows.map(([nodes, tolerance, rate], i) =>
      withinFactor(
        `rejection rate, n = ${nodes}, δ = ${tolerance}`,
        chains[i].rejectionRate,
        rate,
        1.5,
      ),
    ),
    withinFactor('autocorrelation time, n = 32', average(chains[3].autocorrelationTimes), 2.15, 2),
    withinFactor('evaluations, n = 32', chains[3].evaluations, 221_116, 2),
    withinFactor("DRAM's autocorrelation time", random.autocorrelationTime, 24.85, 2),
    ...Object.entries({ DRAM: random, MALA: langevin }).map(([name, walk]) =>
      withinErrors(
        `${name}'s mean shape`,
        { value: shapeOf(walk), error: 0.5685 / Math.sqrt(walk.effectiveSampleSize) },
        2.72616,
      ),
    ),
    atMost(
      'order of the evaluations in the dimension, from 2 to 6 covariates',
      Math.log2(
        chains[3].evaluations / linearTransport(shockAbsorber(2), { tolerance: 0.05 }).evaluations,
      ),
      5,
    ),
  ];
}

function countStudy(): Figure[] {
  const target = shockAbsorber(2);
  const { map } = linearTransport(target, { tolerance: 0.01 });
  const errorOf = (count: number, points: 'random' | 'lattice'): number =>
    scatter(
      Array.from({ length: 48 }, (_, seed) => {
        const samples = importanceSample(map, target, count, {
          points,
          seed,
          ...(points === 'lattice' && { shifts: 2 }),
        });
        return failureQuantiles(
          meansBy(points === 'lattice' ? samples : metropolis(samples, { seed })),
        )[1];
      }),
    );
  const [chain, lattice] = (['random', 'lattice'] as const).map((points) =>
    [2 ** 8, 2 ** 14].map((count) => errorOf(count, points)),
  );
  return [
    between(
      "order of the chain's error in the count",
      Math.log2(chain[0] / chain[1]) / 6,
      0.3,
      0.7,
    ),
    atLeast(
      "order of the lattice's error in the count",
      Math.log2(lattice[0] / lattice[1]) / 6,
      0.6,
    ),
    atLeast("the chain's error over the lattice's, at 2¹⁴ points", chain[1] / lattice[1], 2),
  ];
}

function diffusionStudy(): Figure[] {
  const [model, data] = [new Diffusion(16), nineWindows[16]];
  const cheap = model.cheapPosterior(data, model.surrogate(2e-3));
  const { map } = linearTransport(cheap, { tolerance: 0.1 });
  const weigh = (
    points: 'random' | 'lattice',
    on = model,
  ): { samples: ReturnType<typeof importanceSample>; fluxes: number[] } => {
    const fluxes: number[] = [];
    return {
      samples: importanceSample(map, on.posterior(data, fluxes), 2 ** 10, { points }),
      fluxes,
    };
  };
  const [random, lattice] = [weigh('random'), weigh('lattice')];
  const chain = metropolis(random.samples);
  const [byChain, byLattice] = [
    expectation(chain, random.fluxes),
    expectation(lattice.samples, lattice.fluxes),
  ];
  const priorFluxes: number[] = [];
  const byPrior = expectation(
    priorLattice(model.posterior(data, priorFluxes), 2 ** 10),
    priorFluxes,
  );
  const coarsest = new Diffusion(8);
  const levels = [chain, random.samples].map((samples) =>
    twoLevel(
      { map, samples, quantity: random.fluxes, cheap: (θ) => coarsest.solve(θ).flux },
      2 ** 12,
      { points: 'lattice' },
    ),
  );
  const means = [
    lattice,
    weigh('lattice', new Diffusion(32)),
    weigh('lattice', new Diffusion(64)),
  ].map(({ samples, fluxes }) => expectation(samples, fluxes).value);
  const sharp = model.cheapPosterior({ ...data, variance: 1e-3 }, model.surrogate(2e-3));
  const costs = [11, 22]
    .map((d) => new Diffusion(16, d))
    .map(
      (one) =>
        linearTransport(one.cheapPosterior(data, one.surrogate(0.01)), { tolerance: 0.1 })
          .evaluations,
    );
  return [
    atMost('rejection rate, n = 32, δ = 0.1', chain.rejectionRate, 0.15),
    atLeast(
      'rejection rate at n = 16 over that',
      chainOf(cheap, { nodes: 16, tolerance: 0.1 }, cheap, 2 ** 12).rejectionRate /
        chain.rejectionRate,
      1.5,
    ),
    atLeast("the chain's error over the lattice's", byChain.error / byLattice.error, 2),
    atLeast("the prior lattice's error over the map's", byPrior.error / byLattice.error, 4),
    ...levels.flatMap((level, i) => [
      withinErrors(
        `two-level mean flux, ${['chain', 'weights'][i]}`,
        level,
        byLattice.value,
        byLattice.error,
      ),
      atMost(`its error over the chain's`, level.error / byChain.error, 0.8),
    ]),
    absolute(
      "order of the mean flux in h, by Runge's rule",
      Math.log2((means[0] - means[1]) / (means[1] - means[2])),
      2,
      0.3,
    ),
    atMost(
      'rejection rate at a noise variance of 1e-3',
      chainOf(sharp, { nodes: 64, tolerance: 0.2 }, sharp, 2 ** 12).rejectionRate,
      0.35,
    ),
    atMost('order of the evaluations, from 11 to 22 variables', Math.log2(costs[1] / costs[0]), 3),
  ];
}

export const studies: Problem[] = Object.entries({
  'study of nodes and tolerance': accuracyStudy,
  'study of Table 1': tableOne,
  'study of the sample count': countStudy,
  'study of inverse diffusion': diffusionStudy,
}).map(([name, run]) => ({
  name,
  source: "the paper's tables and trends",
  tier: 'benchmark',
  run,
}));
