import type { RanktrainError } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { expect, it } from 'vitest';
import { AskTell, Interruption } from './index.js';
import {
  drive,
  driveAsync,
  inBatches,
  Oracle,
  OutputReader,
  PointTable,
  type Source,
  type Steps,
  together,
} from './internal.js';

type Numeric = Source<Float64Array>;

function setUp(
  f: Numeric['f'],
  maxEvaluations?: number,
  onFailure?: Numeric['onFailure'],
): {
  oracle: Oracle<Float64Array>;
  source: Numeric;
  at: (...points: number[]) => number[];
} {
  const oracle = new Oracle<Float64Array>(1, new Run({ maxEvaluations }, { tolerance: 0 }));
  const source: Numeric = {
    f,
    reader: new OutputReader('named'),
    place: ([x]) => `f(${x})`,
    onFailure,
  };
  return {
    oracle,
    source,
    at: (...points) => [...drive(oracle.ask(Float64Array.from(points)), source, oracle).data],
  };
}

it('packed points are run once each, singly or in one call', () => {
  const singly = ([x]: Float64Array): number[] => [x, -x];
  const batch = (xs: Float64Array): number[] => [...xs].flatMap((x) => [x, -x]);
  for (const f of [singly, { batch, outputs: 2 }]) {
    const { oracle, at } = setUp(f);
    expect([at(1, 2, 1), at(3, 2)]).toEqual([
      [1, -1, 2, -2, 1, -1],
      [3, -3, 2, -2],
    ]);
    expect(oracle.evaluations).toBe(3);
  }
});

it('a refused batch costs nothing, and leaves the cache sound', () => {
  const { oracle, at } = setUp(([x]) => 10 * x, 3);
  at(1);
  expect(() => at(2, 3, 4)).toThrow(Interruption);
  expect([at(4, 1, 3), oracle.evaluations]).toEqual([[40, 10, 30], 3]);
});

it('an error carries the point, even if the function changed its copy', () => {
  const { at } = setUp((x) => Math.sqrt(x[0]) + x.fill(0)[0]);
  expect(() => at(4, -1)).toThrow(
    expect.objectContaining({
      code: 'not-finite',
      place: 'f(-1)',
      point: Float64Array.of(-1),
    }) as RanktrainError,
  );
});

it('skipped failures leave rows of NaN, are reported in order, and are not tried again', async () => {
  const failed: unknown[] = [];
  const f = async ([x]: Float64Array): Promise<unknown> => {
    await new Promise((resolve) => setTimeout(resolve, x > 0 ? 8 - 2 * x : 0));
    if (x === 1) throw new Error('crashed');
    return x === 0 ? NaN : { a: x, b: 1 / (x - 3) };
  };
  const { oracle, source } = setUp(f, undefined, ({ place }) => failed.push(place));
  const at = async (...points: number[]): Promise<number[]> => [
    ...(await driveAsync(oracle.ask(Float64Array.from(points)), source, oracle, { concurrency: 4 }))
      .data,
  ];
  expect(await at(0, 1, 2, 3)).toEqual([NaN, NaN, NaN, NaN, 2, -1, NaN, NaN]);
  expect(await at(1, 4)).toEqual([NaN, NaN, 4, 1]);
  expect([failed, oracle.evaluations]).toEqual([['f(0)', 'f(1)', 'f(3)'], 5]);
});

it('failures before any run has worked take the form of the first that does', () => {
  const failed: unknown[] = [];
  const { oracle, at } = setUp(
    ([x]) => (x < 3 ? NaN : [x, -x]),
    undefined,
    ({ place }) => failed.push(place),
  );
  expect([at(1, 2), at(2, 3, 1)]).toEqual([[], [NaN, NaN, 3, -3, NaN, NaN]]);
  expect([failed, oracle.evaluations]).toEqual([['f(1)', 'f(2)'], 3]);
});

it('a value that is refused leaves its run pending', () => {
  const { oracle, source } = setUp(() => 0);
  const session = new AskTell(inBatches(oracle.ask(Float64Array.of(1, 2)), source, oracle));
  session.tell(0, 5);
  expect(() => session.tell(1, 'six')).toThrow(/f\(2\): expected a finite number/);
  session.tell(1, 6);
  expect(session.result?.data).toEqual(Float64Array.of(5, 6));
});

it('algorithms run together share their batches', () => {
  const sizes: number[] = [];
  const { oracle, source } = setUp({
    batch: (xs) => (sizes.push(xs.length), xs.map((x) => 2 * x)),
  });
  function* doubled(x: number, times: number): Steps<Float64Array, number> {
    for (let i = 0; i < times; i++) [x] = (yield Float64Array.of(x)).data;
    return x;
  }
  const both = together([doubled(1, 3), doubled(5, 1)], (points) => oracle.ask(points));
  expect([drive(both, source, oracle), sizes]).toEqual([
    [8, 10],
    [2, 1, 1],
  ]);
});

it('the table numbers points as a Map does, through its growth', () => {
  const words = new Int32Array(20_000).map((_, i) => (i * i) % 7919);
  const known = new Map<string, number>();
  const expected = Array.from({ length: words.length / 2 }, (_, p) => {
    const key = words.subarray(2 * p, 2 * p + 2).join();
    if (!known.has(key)) known.set(key, known.size);
    return known.get(key);
  });
  const table = new PointTable();
  const parts = [words.subarray(0, 600), words.subarray(600)];
  expect(parts.flatMap((part) => [...table.identify(part, 2)])).toEqual(expected);
});

it('points that differ only in the order or the signs of their coordinates stay apart', () => {
  const values = [0, 1, -1, 0.5, -0.5, 2];
  const points = Float64Array.from(
    { length: 6 * 6 ** 6 },
    (_, at) => values[Math.floor(at / 6 ** (1 + (at % 6))) % 6],
  );
  const table = new PointTable();
  table.identify(new Int32Array(points.buffer), 12);
  expect(table.size).toBe(6 ** 6);
});
