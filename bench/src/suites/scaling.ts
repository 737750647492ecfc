import { onThreads } from '@ranktrain/core/node';
import { cross } from '@ranktrain/cross';
import { sampleIndices } from '@ranktrain/sampling';
import {
  add,
  entries,
  fromCores,
  fromDense,
  randomTrain,
  type RealTrain,
  round,
} from '@ranktrain/tt';
import { brief, type Finding } from '../finding.js';
import { isolated, timed } from '../measure.js';

const cube = (d: number, n: number): number[] => new Array<number>(d).fill(n);

function positiveTrain(d: number): RealTrain {
  const { cores } = randomTrain(cube(d, 32), 20);
  return fromCores(cores.map((core) => ({ ...core, data: core.data.map(Math.abs) })));
}

const seconds = (work: () => unknown): number => timed(work, 4).seconds;
const indices = (length: number): Int32Array =>
  new Int32Array(length).map((_, at) => (at * at) % 31);

/** Each takes a factor for its size, and gives its cost. */
const costs: Record<string, (factor: number) => number> = {
  'Rounding, by modes'(factor) {
    const x = randomTrain(cube(40 * factor, 16), 20);
    const twice = add(x, x);
    return seconds(() => round(twice));
  },
  'Entries, by modes'(factor) {
    const [x, at] = [positiveTrain(40 * factor), indices(40 * factor * 10_000)];
    return seconds(() => entries(x, at));
  },
  'Entries, by count'(factor) {
    const [x, at] = [positiveTrain(16), indices(16 * factor * 50_000)];
    return seconds(() => entries(x, at));
  },
  'Samples, by modes'(factor) {
    const x = positiveTrain(16 * factor);
    return seconds(() => sampleIndices(x, 20_000));
  },
  'Samples, by count'(factor) {
    const x = positiveTrain(16);
    return seconds(() => sampleIndices(x, 50_000 * factor));
  },
  'TT-SVD, by entries'(factor) {
    const data = new Float64Array(1e6 * factor).map((_, at) => Math.sin(at / 7) + Math.cos(at));
    return seconds(() =>
      fromDense({ shape: cube(6 + Math.log10(factor), 10), data }, { tolerance: 1e-8 }),
    );
  },
  "Cross's evaluations, by modes"(factor) {
    const wave = (index: Int32Array): number => Math.sin(index.reduce((a, b) => a + b) / 7);
    return cross(wave, cube(20 * factor, 16), { tolerance: 1e-8 }).evaluations;
  },
};

/** The cost of one workload at one size. */
export function costOf(name: string, factor: number): number {
  return costs[name](factor);
}

/** The clock's seconds, since threads share the processor's. */
async function onSeveral(
  x: RealTrain,
  count: number,
  threads: number,
): Promise<[number, Int32Array]> {
  const job = {
    module: import.meta.resolve('@ranktrain/sampling'),
    name: 'sampleIndices',
    count,
    argumentsFor: (first: number, size: number) => [x, size, { first }],
  };
  let best: [number, Int32Array] = [Infinity, new Int32Array()];
  for (let repeat = 0; repeat < 3; repeat++) {
    const start = performance.now();
    const drawn =
      threads > 1 ? await onThreads<Int32Array>(job, { threads }) : sampleIndices(x, count);
    best = [Math.min(best[0], (performance.now() - start) / 1000), drawn];
  }
  return best;
}

/** What ten times the size costs at a fixed rank, and what a second thread gains. */
export async function* run(): AsyncIterable<Finding> {
  for (const name of Object.keys(costs)) {
    const [small, large] = [1, 10].map((factor) => isolated(import.meta.url, costOf, name, factor));
    const detail = `${brief(small.value)} and ${brief(large.value)}`;
    yield { name, value: large.value / small.value, unit: '×', most: 13, detail };
    const memory = `${Math.round(small.megabytes)} and ${Math.round(large.megabytes)} MB`;
    yield {
      name: '  Its peak memory',
      value: large.megabytes / small.megabytes,
      unit: '×',
      most: 10,
      detail: memory,
    };
  }
  const x = positiveTrain(16);
  const [[one, alone], [two, shared]] = [await onSeveral(x, 1e6, 1), await onSeveral(x, 1e6, 2)];
  const same = alone.every((index, at) => index === shared[at]);
  yield {
    name: 'A million samples on two threads',
    value: same ? one / two : NaN,
    unit: '× the speed of one',
    least: 1.6,
    detail: `${brief(two)} s against ${brief(one)} s, with ${same ? 'the same' : 'OTHER'} bits`,
  };
}
