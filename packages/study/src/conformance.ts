/**
 * The checks that every kind of model, and of likelihood, must pass.
 * @module @ranktrain/study/conformance
 */
import { OutputReader } from '@ranktrain/blackbox/internal';
import { messageOf } from '@ranktrain/core/authoring';
import { demand } from '@ranktrain/core/internal';
import type { Likelihood } from './calibration/noise/likelihood.js';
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

/** What to try a likelihood on. */
export interface LikelihoodTrial {
  /** As a study's `data.parameters`. */
  readonly parameters?: Readonly<Record<string, unknown>>;
  /** A value of the model. @defaultValue 5 */
  readonly predicted?: number;
  /** The study's `sd`. @defaultValue 0.5 */
  readonly sd?: number;
}

/** The quantiles at which a likelihood is tried, and how far the probabilities that they imply may be off. */
const levelCount = 2000;
const probabilitySlack = 0.01;

/**
 * Holds a likelihood's density, quantiles and any distribution function against each other. Noise
 * whose quantiles are all whole numbers is taken for counts.
 *
 * @returns One line for each failure; none if it conforms.
 */
export function checkLikelihood(
  kind: Likelihood,
  { parameters = {}, predicted = 5, sd = 0.5 }: LikelihoodTrial = {},
): string[] {
  try {
    const noise = kind.create(parameters);
    const levels = Array.from({ length: levelCount }, (_, i) => (i + 0.5) / levelCount);
    const values = levels.map((p) => noise.quantile(p, predicted, sd));
    demand(
      values.every((y, i) => Number.isFinite(y) && y >= values[Math.max(0, i - 1)]),
      'its quantiles are finite, and rise',
    );
    const densityAt = (y: number): number => Math.exp(noise.logDensity(y, predicted, sd));
    const counts = values.every(Number.isInteger);
    const masses = counts
      ? [...new Set(values)].map(densityAt)
      : values.slice(1).map((y, i) => (y - values[i]) * densityAt((y + values[i]) / 2));
    demand(
      Math.abs(masses.reduce((a, b) => a + b) - 1) < probabilitySlack,
      'its density has mass 1 between its quantiles',
    );
    demand(
      counts ||
        values.every(
          (y, i) =>
            Math.abs((noise.cdf?.(y, predicted, sd) ?? levels[i]) - levels[i]) < probabilitySlack,
        ),
      'its distribution function inverts its quantiles',
    );
    demand(
      values.every((y) => noise.refuses?.(y) === undefined),
      'it refuses no value that it can give',
    );
    return [];
  } catch (error) {
    return [messageOf(error)];
  }
}
