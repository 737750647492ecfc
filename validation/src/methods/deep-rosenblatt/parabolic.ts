// The parabolic inverse problem, on the paper's meshes of 1/20, 1/40 and 1/80.
import { createRandom } from '@ranktrain/core';
import {
  boundaryUnknowns,
  boxMesh,
  evaluationMatrix,
  freeUnknowns,
  interpolate,
  massMatrix,
  type Point,
  scalarSpace,
  stiffnessMatrices,
} from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { importanceSample, layeredTransport, type WeightedSamples } from '@ranktrain/sampling';
import { dram } from '../../baselines/markov.js';
import { absolute, atLeast, atMost, type Figure, relative, reported } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { chainTimeOf, inefficiency, inefficiencyOf } from '../tt-sampling/figures.js';
import { dot } from '../tt-sampling/grid.js';
import { type BoxTarget } from '../tt-sampling/models.js';
import { heatModel, sensors } from './heat.js';
import { truncatedNormal } from './models.js';

const noise = 0.0165;
/** With these Lanczos steps, all readings together miss those of 40 time steps by a hundredth of the noise. */
const solves = 6;
/** With these they agree to eight digits. */
const exactSolves = 24;

/** The readings by the library's elements, and 40 steps of implicit Euler. */
function steppedReadings(x: Float64Array): number[] {
  const space = scalarSpace(boxMesh([60, 20], { max: [3, 1], cellType: 'quadrilateral' }));
  const bump = ([s, t]: Point, steepness: number, a: number, b: number): number =>
    Math.exp(-steepness * ((s - a) ** 2 + (t - b) ** 2));
  const κ = interpolate(space, (s) =>
    Math.exp(
      x.reduce(
        (sum, c, k) => sum + c * bump(s, 8, (2 * Math.floor(k / 3) + 1) / 6, (2 * (k % 3) + 1) / 6),
        -5,
      ),
    ),
  );
  const f = interpolate(
    space,
    (s) => 0.05 * Math.PI * (bump(s, 200, 0.5, 0.5) - bump(s, 200, 2.5, 0.5)),
  ).values;
  const free = freeUnknowns(space, boundaryUnknowns(space, ['left', 'right']));
  const [K, M] = [stiffnessMatrices(space, [κ])[0], massMatrix(space)].map((A) =>
    sparse.submatrix(A, free, free),
  );
  const factor = sparse.cholesky(sparse.add(K, M, 4));
  const read = sparse.submatrix(evaluationMatrix(space, sensors), [...sensors.keys()], free);
  const observed: number[] = [];
  let p: Float64Array = new Float64Array(free.length);
  for (let step = 1; step <= 40; step++) {
    p = sparse.solve(
      factor,
      sparse.multiply(
        M,
        p.map((value, row) => 4 * value + f[free[row]]),
      ),
    );
    if (step % 4 === 0) observed.push(...sparse.multiply(read, p));
  }
  return observed;
}

function forwardFigures(): Figure[] {
  const observed = steppedReadings(new Float64Array(27));
  const random = createRandom(1, 'prior');
  const points = [0, 1, 2].map(() => new Float64Array(27).map(() => random.normal()));
  const readings = points.map(steppedReadings);
  const missOf = (model: ReturnType<typeof heatModel>): number =>
    Math.max(
      ...points.map((x, p) => Math.hypot(...model(x).map((value, i) => value - readings[p][i]))),
    );
  return [
    // The reference has seven decimals, so half of the last is all that can be asked.
    absolute(
      'root mean square of the observations',
      Math.hypot(...observed) / Math.sqrt(130),
      0.0551964,
      5e-8,
    ),
    relative('the sensor at the sink, at t = 10', observed[125], -0.11338505, 1e-7),
    atMost(
      `distance of ${solves} Lanczos steps, over the noise`,
      missOf(heatModel(20, solves)) / noise,
      0.01,
    ),
    atMost(`distance of ${exactSolves} steps`, missOf(heatModel(20, exactSolves)), 1e-8),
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

/** Each layer's power as a logarithm, and its mesh. */
const stages = [
  ...[-5, -4, -3, -2.5, -2, -1.5, -1, -0.75].map((exponent) => [exponent, 0]),
  [-0.5, 1],
  [-0.25, 1],
  [0, 2],
];

/** The paper's three-mesh bridge with a rank for each layer, and `count` samples weighed on the finest mesh. */
function alongBridge(
  ranks: number[],
  count: number,
): { samples: WeightedSamples; evaluations: number; finest: number; gain: number } {
  const { truth, levels } = hierarchy();
  const target = onBox(levels[2]);
  const { map, evaluations } = layeredTransport(target, {
    bridge: stages.map(([exponent, level], k) => ({
      power: 10 ** exponent,
      priorPower: 10 ** (exponent / 100),
      rank: ranks[k],
      logDensity: levels[level].logDensity,
    })),
    bases: { basis: 'fourier', degree: 8 },
    reference: truncatedNormal(4),
    pilot: 64,
  });
  const finest = levels[2].calls;
  const samples = importanceSample(map, target, count);
  const { autocorrelationTime } = dram(onBox(levels[0]), truth, 2 ** 14);
  return { samples, evaluations, finest, gain: autocorrelationTime / chainTimeOf(samples) };
}

const overDram = "DRAM's autocorrelation time on the coarse mesh, over the map's";

const leastGain = 5;

const besidePaper = (samples: WeightedSamples): Figure[] => [
  reported('N/ESS', inefficiencyOf(samples), 1.78),
  reported('autocorrelation time', chainTimeOf(samples), 2.87),
];

function paperFigures(): Figure[] {
  const ranks = [15, 15, 15, 15, 15, 15, 13, 9, 9, 8, 7];
  const { samples, evaluations, finest, gain } = alongBridge(ranks, 2 ** 11);
  return [
    // The paper's data are unpublished, so ours are held to what it asks of its first example.
    inefficiency(samples, 3),
    ...besidePaper(samples),
    atMost('evaluations', evaluations, 993_392),
    // A Fourier basis of degree 8 has 17 nodes, where the paper's has 16.
    atMost('evaluations on the finest mesh', finest, 1.1 * 19_824),
    atLeast(overDram, gain, leastGain),
    reported(overDram, gain, 132 / 3.04),
  ];
}

/** With a tenth of the paper's evaluations, the map is usable but short of its efficiency. */
function lowRankFigures(): Figure[] {
  const { samples, gain } = alongBridge([3, 3, 4, 5, 6, 6, 5, 4, 3, 3, 2], 2 ** 10);
  return [
    atLeast('effective size of 1024 samples', samples.effectiveSampleSize, 100),
    atLeast(overDram, gain, leastGain),
    ...besidePaper(samples),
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
  {
    name: "parabolic, the paper's bridge at low ranks",
    source,
    tier: 'benchmark',
    run: lowRankFigures,
  },
  {
    name: "parabolic, the paper's bridge and ranks",
    source,
    tier: 'benchmark',
    run: paperFigures,
  },
];
