import { setTimeout as sleep } from 'node:timers/promises';
import { createRandom, type RanktrainError } from '@ranktrain/core';
import { describe, expect, it } from 'vitest';
import {
  type Algorithm,
  AskTell,
  BlackBox,
  execute,
  executeAsync,
  Interruption,
  statusOf,
} from './index.js';

/** The root of an increasing function, from three points in each round, and why the search ended. */
function* quarter(
  box: BlackBox<number, number>,
): Algorithm<{ low: number; high: number; status: string }, number> {
  let [low, high] = [0, 2];
  try {
    while (high - low > 1e-9) {
      const xs = [0, 1, 2, 3, 4].map((i) => low + (i * (high - low)) / 4);
      const i = (yield* box.ask(xs)).findIndex((y) => y > 0);
      [low, high] = [xs[i - 1], xs[i]];
    }
  } catch (thrown) {
    return { low, high, status: statusOf(thrown) };
  }
  return { low, high, status: 'converged' };
}

const key = (x: number): number => x;
const parabola = (x: number): number => x * x - 2;

function oddFails(x: number): { half: number } {
  if (x % 2 === 1) throw new Error('odd');
  return { half: x / 2 };
}

describe('the cache and the budget', () => {
  it('run each point once, within a batch and between batches', () => {
    const seen: number[] = [];
    const box = new BlackBox((x: number) => (seen.push(x), [x]), { key });
    expect(execute(box.ask([3, 1, 3]))).toEqual([[3], [1], [3]]);
    expect(execute(box.ask([1, 2]))).toEqual([[1], [2]]);
    expect([seen, box.evaluations]).toEqual([[3, 1, 2], 3]);
  });

  it('run every point anew without a key', () => {
    const box = new BlackBox(parabola);
    expect([execute(box.ask([1, 1])), execute(box.ask([2])), box.evaluations]).toEqual([
      [-1, -1],
      [2],
      3,
    ]);
  });

  it('spend nothing on a batch that does not fit, and leave the best result', () => {
    const box = new BlackBox(parabola, { key, maxEvaluations: 10 });
    expect(execute(quarter(box))).toEqual({ low: 1.375, high: 1.5, status: 'max-evaluations' });
    expect([box.evaluations, box.remaining]).toEqual([8, 2]);
  });

  it('stop within a batch at a signal, and before one at a deadline', () => {
    const controller = new AbortController();
    const box = new BlackBox((x: number) => (x > 0 && controller.abort(), x), {
      signal: controller.signal,
    });
    expect([execute(quarter(box)).status, box.evaluations]).toEqual(['aborted', 2]);
    expect(execute(quarter(new BlackBox(parabola, { maxSeconds: 0 }))).status).toBe('max-time');
  });

  it('refuse bad options, and promises where none is awaited', async () => {
    expect(() => new BlackBox(parabola, { keys: key } as object)).toThrow(/"key"/);
    const box = new BlackBox((x: number) => Promise.resolve(x));
    expect(() => execute(box.ask([1]))).toThrow(/f\(1\).*Async/);
    await expect(executeAsync(box.ask([1]), { concurrency: 0 })).rejects.toMatchObject({
      place: 'concurrency',
    });
  });
});

describe('concurrency', () => {
  it.each([1, 2, 8])('of %i is used in full, and changes no bit', async (concurrency) => {
    const random = createRandom(concurrency, 'delays');
    let [running, most] = [0, 0];
    const slow = async (x: number): Promise<number> => {
      most = Math.max(most, ++running);
      await sleep(2 * random.uniform());
      running--;
      return parabola(x);
    };
    const found = await executeAsync(quarter(new BlackBox(slow, { key })), { concurrency });
    expect(found).toEqual(execute(quarter(new BlackBox(parabola))));
    expect(found.low).toBeCloseTo(Math.SQRT2, 8);
    expect(most).toBe(Math.min(concurrency, 5));
  });

  it('does not wait past a signal for a run that hangs', async () => {
    const box = new BlackBox<number, number>(() => new Promise(() => undefined), {
      signal: AbortSignal.timeout(5),
    });
    expect((await executeAsync(quarter(box))).status).toBe('aborted');
  });
});

describe('a failed run', () => {
  it('is a value of `attempt`, and is not tried again', async () => {
    for (const driver of [execute, executeAsync]) {
      const box = new BlackBox(oddFails, { key, describe: (x) => `run ${x}` });
      const results = await driver(box.attempt([2, 3, 4]));
      expect(results).toMatchObject([
        { ok: true, value: { half: 1 } },
        {
          ok: false,
          error: { code: 'model-failed', message: 'run 3 failed: odd', place: 'run 3', point: 3 },
        },
        { ok: true, value: { half: 2 } },
      ]);
      expect(await driver(box.attempt([2, 3, 4]))).toEqual(results);
      expect(() => execute(box.ask([6, 3]))).toThrow('run 3 failed');
      expect(box.evaluations).toBe(3);
    }
  });

  it('stops `ask` with the earliest point, and keeps the runs that were in flight', async () => {
    const box = new BlackBox((x: number) => sleep(20 - 4 * x).then(() => oddFails(x)), { key });
    await expect(executeAsync(box.ask([0, 1, 3, 2, 4]), { concurrency: 4 })).rejects.toMatchObject({
      point: 1,
    });
    expect(await executeAsync(box.ask([0, 2]))).toEqual([{ half: 0 }, { half: 1 }]);
    expect(box.evaluations).toBe(4);
  });
});

describe('ask and tell', () => {
  const offline = (): never => {
    throw new Error('the function is never called');
  };

  it('gives the bits of a direct run, in whatever order results come', () => {
    const box = new BlackBox<number, number>(offline, { key });
    const session = new AskTell(quarter(box));
    while (!session.done) {
      const runs = session.ask();
      expect(session.ask()).toEqual(runs);
      for (const { id, point } of runs.toReversed()) session.tell(id, parabola(point));
    }
    const direct = new BlackBox(parabola, { key });
    expect(session.result).toEqual(execute(quarter(direct)));
    expect([box.evaluations, session.ask()]).toEqual([direct.evaluations, []]);
  });

  it('takes results in part, refuses one told twice, and takes failures', () => {
    const session = new AskTell(new BlackBox<string, number>(offline).attempt(['a', 'b']));
    session.tell(1, 7);
    expect(() => session.tell(1, 8)).toThrow(/not yet told/);
    expect([session.ask(), session.result]).toEqual([[{ id: 0, point: 'a' }], undefined]);
    session.fail(0, new Error('broken'));
    expect(session.result).toMatchObject([
      { ok: false, error: { point: 'a' } },
      { ok: true, value: 7 },
    ]);
  });

  it('lets a batch finish before a failure stops the algorithm', () => {
    const box = new BlackBox<number, number>(offline, { key });
    const session = new AskTell(box.ask([5, 6]));
    session.fail(0, new Error('broken'));
    session.tell(1, 36);
    expect(() => session.result).toThrow(expect.objectContaining({ point: 5 }) as RanktrainError);
    expect(execute(box.ask([6]))).toEqual([36]);
  });

  it('ends when the budget does', () => {
    const session = new AskTell(new BlackBox(parabola, { maxEvaluations: 1 }).ask([1, 2]));
    expect(session.done).toBe(true);
    expect(() => session.result).toThrow(Interruption);
  });
});
