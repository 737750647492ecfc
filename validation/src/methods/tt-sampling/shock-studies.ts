// The paper's studies of the shock absorber, on fewer runs.
import { createRandom } from '@ranktrain/core';
import {
  type Chain,
  importanceSample,
  linearTransport,
  metropolis,
  type Target,
  type TransportOptions,
} from '@ranktrain/sampling';
import { add, norm, normalize, scale, subtract } from '@ranktrain/tt';
import { dram, mala } from '../../baselines/markov.js';
import { atLeast, atMost, between, type Figure, withinFactor } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { againstWalk, studiesOf } from './figures.js';
import { average, failureQuantiles, meansBy, shockAbsorber } from './models.js';

/** The mean relative distance of runs from their own mean (17). */
const scatter = (values: number[]): number =>
  average(values.map((value) => Math.abs(value / average(values) - 1)));

const chainOf = (target: Target, options: TransportOptions): Chain =>
  metropolis(importanceSample(linearTransport(target, options).map, target, 2 ** 15));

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
    // Lemma 1 allows 2. A chain also rejects at least half the L¹ error.
    between(
      'rejection rate over the L¹ error',
      coarse.rejectionRate / (2 * coarse.proposals.divergences.totalVariation),
      0.5,
      1,
    ),
    // Lemma 2 allows far more. The paper finds that τ − 1 follows the rejection rate.
    between(
      'autocorrelation time less 1, over the rejection rate',
      (average(coarse.autocorrelationTimes) - 1) / coarse.rejectionRate,
      1.5,
      5,
    ),
  ];
}

/** Draws from a rough law. From one point, a cross at δ = 0.5 stops after two passes, before it has seen the tails. */
function startingPoints(seed: number): number[] {
  const random = createRandom(seed, 'starting points');
  return Array.from({ length: 16 }, () => [
    Math.log(30796) + 0.2 * random.normal(),
    ...Array.from({ length: 6 }, () => 0.6 * random.normal()),
    Math.abs(3 + random.normal()),
  ]).flat();
}

/** Nodes and tolerance, with the paper's rejection rate, autocorrelation time and evaluations. */
const table = [
  [12, 0.5, 0.61, 13.76, 35_158],
  [16, 0.5, 0.33, 4.24, 44_389],
  [16, 0.05, 0.28, 2.94, 101_564],
  [32, 0.05, 0.12, 2.15, 221_116],
];

/**
 * Weights in the hundreds hold a chain once in some 10⁵ steps, so the autocorrelation time of one short
 * chain is anything from 1.3 to 4. The paper takes the mean over many maps, with chains of 2²⁰ steps.
 */
function tableOne(): Figure[] {
  const target = shockAbsorber(6);
  const rows = table.map(([nodes, tolerance, rate, time, evaluations], i) => {
    const [runs, count] = i === table.length - 1 ? [8, 2 ** 20] : [4, 2 ** 18];
    const found = Array.from({ length: runs }, (_, seed) => {
      const hints = tolerance > 0.1 ? startingPoints(seed) : [];
      const built = linearTransport(target, { nodes, tolerance, seed, hints, defence: 0 });
      const chain = metropolis(importanceSample(built.map, target, count, { seed }), { seed });
      return [chain.rejectionRate, average(chain.autocorrelationTimes), built.evaluations];
    });
    const means = [0, 1, 2].map((j) => average(found.map((run) => run[j])));
    const setting = `n = ${nodes}, δ = ${tolerance}`;
    return {
      time: means[1],
      figures: [
        withinFactor(`rejection rate, ${setting}`, means[0], rate, 1.5),
        atMost(`autocorrelation time, ${setting}`, means[1], time),
        withinFactor(`evaluations, ${setting}`, means[2], evaluations, 2),
      ],
    };
  });
  const start = [10.37, 0, 0, 0, 0, 0, 0, 2.7];
  const walks = { DRAM: dram(target, start, 2 ** 16), MALA: mala(target, start, 2 ** 13) };
  const samples = importanceSample(
    linearTransport(target, { tolerance: 0.05 }).map,
    target,
    2 ** 15,
  );
  return [
    ...rows.flatMap(({ figures }) => figures),
    withinFactor(
      "DRAM's autocorrelation time over the last",
      walks.DRAM.autocorrelationTime / rows[3].time,
      24.85 / 2.15,
      1.5,
    ),
    ...Object.entries(walks).map(([name, walk]) =>
      againstWalk(`mean shape, against ${name}'s`, samples, 7, walk),
    ),
  ];
}

/** Figure 3: on 16 nodes, fewer covariates leave the chain no worse than the paper's with six. */
function covariateStudy(): Figure[] {
  return [2, 3, 4, 5].map((count) =>
    atMost(
      `autocorrelation time, ${count} covariates`,
      average(chainOf(shockAbsorber(count), { nodes: 16, tolerance: 0.05 }).autocorrelationTimes),
      2.94,
    ),
  );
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

export const shockStudies: Problem[] = studiesOf({
  'study of nodes and tolerance': accuracyStudy,
  'study of Table 1': tableOne,
  'study of the number of covariates': covariateStudy,
  'study of the sample count': countStudy,
});
