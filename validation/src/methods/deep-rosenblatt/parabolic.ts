// The parabolic inverse problem, on the paper's meshes of 1/20, 1/40 and 1/80.
import { createRandom } from '@ranktrain/core';
import {
  expectation,
  importanceSample,
  type LayeredTransport,
  layeredTransport,
  type Target,
} from '@ranktrain/sampling';
import { dram } from '../../baselines/markov.js';
import { absolute, atLeast, atMost, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { chainTime, chainTimeOf, inefficiency, withinErrors } from '../tt-sampling/figures.js';
import { dot } from '../tt-sampling/grid.js';
import { average, type BoxTarget } from '../tt-sampling/models.js';
import { heatModel } from './heat.js';
import { truncatedNormal } from './models.js';

const noise = 0.0165;
/** With these Lanczos steps, all readings together miss those of 40 time steps by a hundredth of the noise. */
const solves = 6;
/** With these they agree to eight digits. */
const exactSolves = 24;

function forwardFigures(): Figure[] {
  const [exact, quick] = [heatModel(20, exactSolves), heatModel(20, solves)];
  const observed = exact(new Float64Array(27));
  const random = createRandom(1, 'prior');
  const misses = Array.from({ length: 8 }, () => {
    const x = new Float64Array(27).map(() => random.normal());
    const readings = exact(x);
    return Math.hypot(...quick(x).map((value, i) => value - readings[i])) / noise;
  });
  return [
    // The reference has seven decimals, so half of the last is all that can be asked.
    absolute(
      'root mean square of the observations',
      Math.hypot(...observed) / Math.sqrt(130),
      0.0551964,
      5e-8,
    ),
    relative('the sensor at the sink, at t = 10', observed[125], -0.11338505, 1e-7),
    atMost(`error of ${solves} Lanczos steps, over the noise`, Math.max(...misses), 0.02),
  ];
}

interface Level {
  readonly logDensity: (x: Float64Array) => number;
  calls: number;
}

/** The log-likelihoods on the three meshes. The paper's truth is unpublished; ours is the first draw with its signal of ten times the noise. */
function hierarchy(): { truth: Float64Array; levels: Level[] } {
  const random = createRandom(1, 'truth');
  const models = [20, 40, 80].map((cells) => heatModel(cells, solves));
  let truth: Float64Array;
  do truth = new Float64Array(27).map(() => random.normal());
  while (Math.abs(Math.max(...models[0](truth).map(Math.abs)) / noise - 10) > 0.5);
  const data = heatModel(80, exactSolves)(truth).map((value) => value + noise * random.normal());
  const levels = models.map((model) => {
    const logDensity = (x: Float64Array): number => {
      const misfits = model(x);
      for (let i = 0; i < misfits.length; i++) misfits[i] -= data[i];
      level.calls++;
      return -dot(misfits, misfits) / (2 * noise ** 2);
    };
    const level = { logDensity, calls: 0 };
    return level;
  });
  return { truth, levels };
}

const onBox = ({ logDensity }: Level): BoxTarget => ({
  variables: new Array<[number, number]>(27).fill([-5, 5]),
  logDensity,
  logPrior: (x) => -dot(x, x) / 2 - 13.5 * Math.log(2 * Math.PI),
});

const withPriors = ({ logDensity }: Level): Target => ({
  variables: new Array(27).fill(truncatedNormal(5)),
  logDensity,
});

/** Each layer's power as a logarithm, its rank and its mesh. */
const bridge = [
  ...[-5, -4, -3, -2.5, -2, -1.5].map((exponent) => [exponent, 15, 0]),
  [-1, 13, 0],
  [-0.75, 9, 0],
  [-0.5, 9, 1],
  [-0.25, 8, 1],
  [0, 7, 2],
];

function paperFigures(): Figure[] {
  const { levels } = hierarchy();
  const target = onBox(levels[2]);
  const { map, status, evaluations } = layeredTransport(target, {
    bridge: bridge.map(([exponent, rank, level]) => ({
      power: 10 ** exponent,
      priorPower: 10 ** (exponent / 100),
      rank,
      logDensity: levels[level].logDensity,
    })),
    bases: { basis: 'fourier', degree: 8 },
    reference: truncatedNormal(4),
    pilot: 256,
  });
  const finest = levels[2].calls;
  const samples = importanceSample(map, target, 2 ** 12);
  return [
    holds('converged', status === 'converged'),
    inefficiency(samples, 1.78),
    chainTime(samples, 2.87),
    atMost('evaluations', evaluations, 993_392),
    // A Fourier basis of degree 8 has 17 nodes, where the paper's has 16.
    atMost('evaluations on the finest mesh', finest, 1.1 * 19_824),
  ];
}

function defaultFigures(): Figure[] {
  const { truth, levels } = hierarchy();
  const maps: LayeredTransport[] = [];
  for (const level of levels)
    maps.push(layeredTransport(withPriors(level), { start: maps.at(-1)?.map }));
  const [total, finest] = [levels.reduce((sum, { calls }) => sum + calls, 0), levels[2].calls];
  const [coarse, fine] = [0, 2].map((k) =>
    importanceSample(maps[k].map, withPriors(levels[k]), 2 ** 11),
  );
  const walk = dram(onBox(levels[0]), truth, 2 ** 15);
  // The data fix the conductivity at the sink best: that of the bump there, which is number 22.
  const [k, mean] = [22, average([...walk.points.filter((_, at) => at % 27 === 22)])];
  return [
    holds(
      'converged on each mesh',
      maps.every(({ status }) => status === 'converged'),
    ),
    inefficiency(fine, 1.78),
    chainTime(fine, 2.87),
    atMost('evaluations', total, 993_392),
    atMost('evaluations on the finest mesh', finest, 19_824),
    atLeast(
      "DRAM's autocorrelation time over the map's, on the coarse mesh",
      walk.autocorrelationTime / chainTimeOf(coarse),
      132 / 3.04,
    ),
    withinErrors(
      "mean of the bump at the sink, against DRAM's",
      expectation(coarse, k),
      mean,
      coarse.deviations[k] / Math.sqrt(walk.effectiveSampleSize),
    ),
  ];
}

const source = "the paper's figures, on our own data";

export const parabolicProblems: Problem[] = [
  {
    name: 'parabolic, forward',
    source: 'independent: sparse LU',
    tier: 'quick',
    run: forwardFigures,
  },
  { name: "parabolic, the paper's bridge", source, tier: 'benchmark', run: paperFigures },
  { name: 'parabolic, by default', source, tier: 'benchmark', run: defaultFigures },
];
