/**
 * The checks that every kind of model must pass.
 * @module @ranktrain/study/conformance
 */
import { OutputReader } from '@ranktrain/blackbox/internal';
import { messageOf } from '@ranktrain/core/authoring';
import { demand } from '@ranktrain/core/internal';
import type { Dataset, Model, ModelKind } from './models/model.js';

/** What to try a kind of model on. */
export interface ModelTrial {
  /** As a study would give it. */
  readonly model: Readonly<Record<string, unknown>>;
  /** Two or more points at which it can run. */
  readonly points: readonly Record<string, number>[];
  /** What paths are relative to. @defaultValue '.' */
  readonly folder?: string;
}

async function checkRuns({ run }: Model, points: ModelTrial['points']): Promise<void> {
  const reader = new OutputReader('named');
  const outputsAt = async (point: Record<string, number>): Promise<string> => {
    const outputs = await run({ ...point }, new AbortController());
    const row = reader.batchFor(1, outputs);
    reader.write(outputs, row, 0, () => `the outputs at ${JSON.stringify(point)}`);
    return String(row.data);
  };
  const alone: string[] = [];
  for (const point of points) alone.push(await outputsAt(point));
  const together = (await Promise.all(points.toReversed().map(outputsAt))).reverse();
  demand(
    alone.every((outputs, p) => outputs === together[p]),
    'runs give the same outputs again, at once and in another order',
  );
}

function checkDataset(
  { runs: { points, values, outputs = ['output'] } }: Dataset,
  inputs: number,
): void {
  demand(
    points.length > 0 && points.length / inputs === values.length / outputs.length,
    'each run has all its inputs and outputs',
  );
  demand(
    [points, values].every((list) => Array.from(list).every(Number.isFinite)),
    'the runs are finite',
  );
}

/**
 * Opens a model, runs it one point at a time and all at once, and closes it.
 *
 * @returns One line for each failure; none if the kind conforms.
 */
export async function checkModelKind(
  kind: ModelKind,
  { model, points, folder = '.' }: ModelTrial,
): Promise<string[]> {
  const failures: string[] = [];
  const step = async <T>(
    name: string,
    action: () => T | PromiseLike<T>,
  ): Promise<T | undefined> => {
    try {
      return await action();
    } catch (error) {
      return void failures.push(`${name}: ${messageOf(error)}`);
    }
  };
  const opened = await step('open', () => {
    demand(points.length >= 2, 'the trial has two points');
    return kind.open(model, {
      inputs: Object.keys(points[0]),
      fixed: {},
      folder,
      concurrency: points.length,
    });
  });
  if (!opened) return failures;
  if ('runs' in opened)
    await step('runs', () => checkDataset(opened, Object.keys(points[0]).length));
  else {
    await step('run', () => checkRuns(opened, points));
    await step('close', () => opened.close?.());
  }
  return failures;
}
