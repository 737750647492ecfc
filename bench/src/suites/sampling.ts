import { onThreads } from '@ranktrain/core/node';
import {
  importanceSample,
  type LayeredOptions,
  layeredTransport,
  linearTransport,
  type Mapped,
  metropolis,
  sample,
  squaredTransport,
  type TransportMap,
  type TransportResult,
} from '@ranktrain/sampling';
import { dram } from '../../../validation/src/baselines/markov.js';
import {
  lorenz96,
  lorenzWithPriors,
  predatorPrey,
  predatorPreyTruth,
} from '../../../validation/src/methods/deep-rosenblatt/models.js';
import {
  average,
  type BoxTarget,
  rosenbrock,
  shockAbsorber,
} from '../../../validation/src/methods/tt-sampling/models.js';
import { brief, type Finding } from '../finding.js';
import { isolated, timed } from '../measure.js';

interface Contest {
  readonly name: string;
  /** As DRAM needs it, with a point of the posterior's bulk to start from. */
  readonly target: BoxTarget;
  readonly start: number[];
  readonly steps: number;
  readonly build: () => TransportResult;
  readonly count: number;
}

/** Both sides are judged by their chains, and pay for everything: the map its building, DRAM its burn-in. */
function* contest({ name, target, start, steps, build, count }: Contest): Iterable<Finding> {
  const built = timed(build, 1);
  const { map, evaluations } = built.value;
  const drawn = timed(() => importanceSample(map, target, count), 1);
  const chain = metropolis(drawn.value);
  const time = average(chain.autocorrelationTimes);
  const walk = timed(() => dram(target, start, steps), 1);
  const [ours, theirs] = [count / time, walk.value.effectiveSampleSize];
  const perSecond = [ours / (built.seconds + drawn.seconds), theirs / walk.seconds];
  const perEvaluation = [ours / (evaluations + count), theirs / walk.value.evaluations];

  yield {
    name: `${name}: evaluations for the map`,
    value: evaluations,
    unit: '',
    detail: `${brief(built.seconds)} s`,
  };
  yield {
    name: '  N/ESS',
    value: count / drawn.value.effectiveSampleSize,
    unit: '',
  };
  yield {
    name: '  Autocorrelation time',
    value: time,
    unit: '',
    detail: `DRAM: ${brief(walk.value.autocorrelationTime)}`,
  };
  yield {
    name: '  Effective samples per second',
    value: perSecond[0] / perSecond[1],
    unit: "× DRAM's",
    detail: `${perSecond.map(brief).join(' against ')}; ${brief(ours / drawn.seconds)} once the map is built`,
  };
  yield {
    name: '  Effective samples per evaluation',
    value: perEvaluation[0] / perEvaluation[1],
    unit: "× DRAM's",
    detail: `${perEvaluation.map(brief).join(' against ')}; ${brief(1 / time)} once the map is built`,
  };
}

function contests(): Contest[] {
  const [{ target, nodes }, shock] = [rosenbrock(32), shockAbsorber(6)];
  const layered =
    (...given: [typeof lorenzWithPriors, LayeredOptions?]) =>
    (): TransportResult =>
      layeredTransport(...given);
  return [
    {
      name: 'Shock absorber',
      target: shock,
      start: [10.37, 0, 0, 0, 0, 0, 0, 2.7],
      steps: 2 ** 18,
      build: () => squaredTransport(shock, { tolerance: 0.05 }),
      count: 2 ** 18,
    },
    {
      name: 'Predator and prey',
      target: predatorPrey,
      start: predatorPreyTruth,
      steps: 2 ** 17,
      build: layered(predatorPrey),
      count: 2 ** 16,
    },
    {
      name: 'Lorenz-96',
      target: lorenz96,
      start: new Array<number>(40).fill(1),
      steps: 2 ** 18,
      build: layered(lorenzWithPriors),
      count: 2 ** 16,
    },
    {
      name: 'Rosenbrock, d = 32',
      target,
      start: [...new Array<number>(30).fill(-0.2), -2.5, -40],
      steps: 2 ** 20,
      build: () => linearTransport(target, { nodes, tolerance: 3e-3 }),
      count: 2 ** 17,
    },
  ];
}

/** A squared map of rank 6, for a chain of d variables. */
function chainMap(d: number): TransportMap {
  const logDensity = (x: Float64Array): number =>
    -x.reduce((sum, value, k) => sum + (value - (k ? x[k - 1] / 2 : 0)) ** 2, 0) / 2;
  const variables = new Array<[number, number]>(d).fill([-5, 5]);
  return squaredTransport({ variables, logDensity }, { nodes: 24, maxRank: 6, maxIterations: 3 })
    .map;
}

/** The seconds for `count` samples, and the megabytes that the process then holds beside them. */
export function drawing(d: number, count: number): { seconds: number; beside: number } {
  const map = chainMap(d);
  sample(map, 2 ** 14);
  const { value, seconds } = timed(() => sample(map, count), 1);
  const result = value.points.byteLength + value.logDensities.byteLength;
  return { seconds, beside: (process.memoryUsage().rss - result) / 2 ** 20 };
}

function* scaling(): Iterable<Finding> {
  const [base, many, wide] = [
    [8, 1e5],
    [8, 1e6],
    [80, 1e5],
  ].map(([d, count]) => isolated(import.meta.url, drawing, d, count).value);
  for (const [name, { seconds }] of Object.entries({ samples: many, variables: wide }))
    yield {
      name: `Time for ten times the ${name}`,
      value: seconds / base.seconds,
      unit: '×',
      detail: `${brief(base.seconds)} and ${brief(seconds)} s`,
    };
  yield {
    name: 'Working memory for ten times the samples',
    value: many.beside / base.beside,
    unit: '×',
    detail: `${Math.round(base.beside)} and ${Math.round(many.beside)} MB, with Node's own`,
  };
}

/** By the clock, since threads share the processor's time. */
async function threads(count: number): Promise<Finding> {
  const map = chainMap(8);
  const job = {
    module: import.meta.resolve('@ranktrain/sampling'),
    name: 'sample',
    count,
    argumentsFor: (first: number, size: number) => [map, size, { first }],
  };
  const start = performance.now();
  const alone = sample(map, count);
  const middle = performance.now();
  const shared = await onThreads<Mapped>(job, { threads: 2 });
  const gain = (middle - start) / (performance.now() - middle);
  const same = (['points', 'logDensities'] as const).every((field) =>
    alone[field].every((value, at) => value === shared[field][at]),
  );
  return {
    name: 'A million samples on two threads',
    value: same ? gain : NaN,
    unit: '× the speed of one',
    detail: `with ${same ? 'the same' : 'OTHER'} bits`,
  };
}

/** How sampling scales, and transport maps beside adaptive Metropolis. */
export async function* run(): AsyncIterable<Finding> {
  yield* scaling();
  yield await threads(1e6);
  for (const one of contests()) yield* contest(one);
}
