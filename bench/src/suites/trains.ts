import { createRandom } from '@ranktrain/core';
import { cross } from '@ranktrain/cross';
import { sampleIndices } from '@ranktrain/sampling';
import {
  add,
  entries,
  entry,
  fromCores,
  fromDense,
  randomTrain,
  round,
  sumModes,
  toDense,
} from '@ranktrain/tt';
import type { Finding } from '../finding.js';
import { inTurns, isolated, steady } from '../measure.js';
import { account, type Ours, runPeers, secondsOf } from '../peers.js';
import { distance } from '../statistics.js';

const cube = (d: number, n: number): number[] => new Array<number>(d).fill(n);

function randomIndices(count: number, d: number, n: number): Int32Array {
  const random = createRandom(2);
  return new Int32Array(count * d).map(() => Math.floor(n * random.uniform()));
}

export function rounding(d: number, n: number, rank: number): Ours {
  const x = randomTrain(cube(d, n), rank);
  const twice = add(x, x);
  const { value, seconds } = steady(() => round(twice, { tolerance: 1e-10 }));
  const indices = randomIndices(1000, d, n);
  return { seconds, error: distance(entries(value.train, indices), entries(twice, indices)) };
}

export function decomposition(d: number, n: number): Ours {
  const digitSum = (at: number): number => (at === 0 ? 0 : (at % n) + digitSum(Math.floor(at / n)));
  const a = {
    shape: cube(d, n),
    data: new Float64Array(n ** d).map((_, at) => 1 / (1 + digitSum(at))),
  };
  const { value, seconds } = steady(() => fromDense(a, { tolerance: 1e-10 }));
  return { seconds, error: distance(toDense(value.train).data, a.data) };
}

export function evaluation(d: number, n: number, rank: number, count: number): Ours {
  const [x, indices] = [randomTrain(cube(d, n), rank), randomIndices(count, d, n)];
  const { value, seconds } = steady(() => entries(x, indices));
  return {
    seconds,
    error: distance(
      value,
      new Float64Array(200).map((_, p) => entry(x, [...indices.subarray(p * d, (p + 1) * d)])),
    ),
  };
}

/** The error is the total variation between the last index's frequencies and its marginal. */
export function sampling(d: number, n: number, rank: number, count: number): Ours {
  const { cores } = randomTrain(cube(d, n), rank);
  const x = fromCores(cores.map((core) => ({ ...core, data: core.data.map(Math.abs) })));
  const { value, seconds } = steady(() => sampleIndices(x, count));
  const { data } = toDense(sumModes(x, [...cube(d - 1, 0).keys()]));
  const total = data.reduce((a, b) => a + b);
  const excess = data.map((mass) => -mass / total);
  for (let p = 1; p <= count; p++) excess[value[p * d - 1]] += 1 / count;
  return { seconds, error: excess.reduce((sum, e) => sum + Math.abs(e) / 2, 0) };
}

/** (1 + Σxᵖ)^q on n points of [0, 1] for each variable. */
export function crossing(d: number, n: number, p: number, q: number): Ours {
  const terms = new Float64Array(n).map((_, i) => (i / (n - 1)) ** p);
  function batch(indices: Int32Array): Float64Array {
    const sums = new Float64Array(indices.length / d).fill(1);
    for (let row = 0; row < sums.length; row++)
      for (let k = 0; k < d; k++) sums[row] += terms[indices[row * d + k]];
    // NumPy too takes these two powers without pow.
    return q === -1
      ? sums.map((sum) => 1 / sum)
      : sums.map(q === 0.5 ? Math.sqrt : (sum) => sum ** q);
  }
  const { value, seconds } = steady(() => cross({ batch }, cube(d, n), { tolerance: 1e-8 }));
  const indices = randomIndices(10_000, d, n);
  return {
    seconds,
    evaluations: value.evaluations,
    error: distance(entries(value.train, indices), batch(indices)),
  };
}

/** Each name, with the function that times it here and has its twin in `peers/trains.py`. */
const workloads: [string, (...sizes: number[]) => Ours, number[]][] = [
  ['Round x + x, d = 50, n = 16, rank 100', rounding, [50, 16, 50]],
  ['Round x + x, d = 40, n = 2, rank 40', rounding, [40, 2, 20]],
  ['TT-SVD of 4¹¹ entries', decomposition, [11, 4]],
  ['100,000 entries, d = 20, rank 20', evaluation, [20, 16, 20, 100_000]],
  ['10,000 samples, d = 16, rank 20', sampling, [16, 32, 20, 10_000]],
  ['Cross of 1/(1 + Σx), d = 20, n = 32', crossing, [20, 32, 1, -1]],
  ['Cross of √(1 + Σx²), d = 20, n = 32', crossing, [20, 32, 2, 0.5]],
];

/** The basic operations on trains, each in a process of its own and beside the quickest of its peers. */
export function* run(): Iterable<Finding> {
  const ratios: number[] = [];
  for (const [name, work, sizes] of workloads) {
    const [{ value: ours, megabytes }, { runs, absent }] = inTurns(
      [() => isolated(import.meta.url, work, ...sizes), ({ value }) => value.seconds],
      [() => runPeers('trains', work.name, ...sizes), secondsOf],
    );
    const own = `${account({ peer: 'ranktrain', ...ours })}, ${Math.round(megabytes)} MB`;
    const detail = [own, ...runs.slice(0, 1).map(account), ...absent].join('; ');
    const value = secondsOf({ runs, absent }) / ours.seconds;
    ratios.push(value);
    yield { name, value, unit: "× the peer's speed", detail };
    if (ours.evaluations === undefined) continue;
    const fewest =
      runs.length > 0 ? Math.min(...runs.map(({ evaluations = NaN }) => evaluations)) : NaN;
    yield {
      name: '  Its evaluations',
      value: ours.evaluations / fewest,
      unit: "× the peer's",
    };
  }
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  yield { name: 'Geometric mean', value: mean, unit: "× the peer's speed" };
}
