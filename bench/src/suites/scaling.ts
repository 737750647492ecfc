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
import { inTurns, isolated, type Isolated, type Rival, type Timed, timed } from '../measure.js';

const cube = (d: number, n: number): number[] => new Array<number>(d).fill(n);

function positiveTrain(d: number): RealTrain {
  const { cores } = randomTrain(cube(d, 32), 20);
  return fromCores(cores.map((core) => ({ ...core, data: core.data.map(Math.abs) })));
}

/** The small size runs ten times over, or its best time would catch quiet moments that the large cannot. */
function seconds(factor: number, work: () => unknown): number {
  const calls = 10 / factor;
  const repeat = (): void => {
    for (let call = 0; call < calls; call++) work();
  };
  return timed(repeat, 3).seconds / calls;
}

const indices = (length: number): Int32Array =>
  new Int32Array(length).map((_, at) => (at * at) % 31);

/** Each takes a factor for its size, and gives its cost. */
const costs: Record<string, (factor: number) => number> = {
  'Rounding, by modes'(factor) {
    const x = randomTrain(cube(40 * factor, 16), 20);
    const twice = add(x, x);
    return seconds(factor, () => round(twice));
  },
  'Entries, by modes'(factor) {
    const [x, at] = [positiveTrain(40 * factor), indices(40 * factor * 10_000)];
    return seconds(factor, () => entries(x, at));
  },
  'Entries, by count'(factor) {
    const [x, at] = [positiveTrain(16), indices(16 * factor * 50_000)];
    return seconds(factor, () => entries(x, at));
  },
  'Samples, by modes'(factor) {
    const x = positiveTrain(16 * factor);
    return seconds(factor, () => sampleIndices(x, 20_000));
  },
  'Samples, by count'(factor) {
    const x = positiveTrain(16);
    return seconds(factor, () => sampleIndices(x, 50_000 * factor));
  },
  'TT-SVD, by entries'(factor) {
    const data = new Float64Array(1e6 * factor).map((_, at) => Math.sin(at / 7) + Math.cos(at));
    return seconds(factor, () =>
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

/** A million samples, with the clock's seconds, since threads share the processor's. */
async function onSeveral(x: RealTrain, threads: number): Promise<Timed<Int32Array>> {
  const job = {
    module: import.meta.resolve('@ranktrain/sampling'),
    name: 'sampleIndices',
    count: 1e6,
    argumentsFor: (first: number, size: number) => [x, size, { first }],
  };
  const start = performance.now();
  const value =
    threads > 1 ? await onThreads<Int32Array>(job, { threads }) : sampleIndices(x, job.count);
  return { value, seconds: (performance.now() - start) / 1000 };
}

/** The middle one of seven turns, by the ratio, since two cores are seldom undisturbed at once. */
async function secondThread(): Promise<Finding> {
  const x = positiveTrain(16);
  const turns: [number, number][] = [];
  let same = true;
  while (turns.length < 7) {
    const [alone, shared] = [await onSeveral(x, 1), await onSeveral(x, 2)];
    same &&= alone.value.every((index, at) => index === shared.value[at]);
    turns.push([alone.seconds, shared.seconds]);
  }
  const [one, two] = turns.toSorted(([a, b], [c, d]) => a / b - c / d)[3];
  return {
    name: 'A million samples on two threads',
    value: same ? one / two : NaN,
    unit: '× the speed of one',
    detail: `${brief(two)} s against ${brief(one)} s, with ${same ? 'the same' : 'OTHER'} bits`,
  };
}

/** What ten times the size costs at a fixed rank, and what a second thread gains. */
export async function* run(): AsyncIterable<Finding> {
  for (const name of Object.keys(costs)) {
    const sized = (factor: number): Rival<Isolated<number>> => [
      () => isolated(import.meta.url, costOf, name, factor),
      ({ value }) => value,
    ];
    const [small, large] = inTurns(sized(1), sized(10));
    const detail = `${brief(small.value)} and ${brief(large.value)}`;
    yield { name, value: large.value / small.value, unit: '×', detail };
    const memory = `${Math.round(small.megabytes)} and ${Math.round(large.megabytes)} MB`;
    yield {
      name: '  Its peak memory',
      value: large.megabytes / small.megabytes,
      unit: '×',
      detail: memory,
    };
  }
  yield await secondThread();
}
