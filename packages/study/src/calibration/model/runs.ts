// The study's model as a function of the unknowns, at the conditions of the data and of the predictions.
import { type Algorithm, Interruption } from '@ranktrain/blackbox';
import {
  type Budget,
  failedRun,
  FatalFailure,
  OutputReader,
  valuesAt,
} from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { ReliableModel } from '../../models/open.js';
import { describeSetting, type Setting } from '../data/conditions.js';
import type { Sites } from './sites.js';
import type { Unknowns } from './unknowns.js';

/** The model, or what stands in for it. */
export interface Forward {
  /**
   * A row of {@link Sites} for each row of `points`, which hold the unknowns that the model takes.
   * It has NaN where a run failed, and outside these settings.
   */
  values(points: readonly Float64Array[], settings: readonly number[]): Algorithm<Float64Array[]>;
}

/** One run, which writes its values into `row`. */
export interface Task {
  readonly x: Float64Array;
  readonly setting: number;
  readonly row: Float64Array;
  /** Told all the run's values, with its curves at the places that are read. */
  readonly onWhole?: (values: Float64Array) => void;
}

/** The runs of a calibration so far. All its phases draw on one budget. */
export interface Tally {
  readonly budget: Budget;
  readonly onRun: (count: number) => void;
  /** Whether a failed run is set aside. */
  readonly skip: boolean;
  failed: number;
  /** What the first of those said. */
  reason?: string;
}

/** Runs of a free model between two turns of the event loop. */
const freeBatch = 4096;

export const isFileError = (error: unknown): error is RanktrainError =>
  error instanceof RanktrainError && error.code === 'file-system';

/** Throws what a driver's function threw, which names the inputs better. */
export function rethrowCause(error: unknown): never {
  const { cause } = error as Error;
  const ofRun = error instanceof RanktrainError && error.point !== undefined;
  throw ofRun && (cause instanceof RanktrainError || cause instanceof Interruption) ? cause : error;
}

/** The error of a run that threw `cause`, if that is to end the calibration. Otherwise it is counted. */
export function noteFailure(
  tally: Tally,
  inputs: Setting,
  cause: unknown,
): RanktrainError | undefined {
  if (isFileError(cause)) return cause;
  const place = `the model at ${describeSetting(inputs)}`;
  const unread = cause instanceof RanktrainError && cause.message.startsWith(place);
  const error = unread
    ? new RanktrainError(cause.code, cause.message, { place, point: inputs })
    : failedRun(place, inputs, cause instanceof FatalFailure ? cause.cause : cause);
  if (!tally.skip || cause instanceof FatalFailure) return error;
  tally.failed++;
  tally.reason ??= messageOf(error).split('\n')[0];
  return undefined;
}

export class Runs implements Forward {
  readonly model: ReliableModel;
  readonly tally: Tally;
  private readonly inputsAt: (x: Float64Array) => Record<string, number>;
  private readonly sites: Sites;
  private readonly columns: number[];
  private readonly align: (outputs: ModelOutputs) => ModelOutputs;
  private readonly reader = new OutputReader('named');

  /** @param first - The outputs of the first run, as the model gave them. */
  constructor(
    {
      model,
      first,
      noiseInputs,
      held,
    }: {
      model: ReliableModel;
      first: ModelOutputs;
      noiseInputs: readonly string[];
      held: Record<string, number>;
    },
    unknowns: Unknowns,
    sites: Sites,
    tally: Tally,
  ) {
    [this.model, this.sites, this.columns, this.tally] = [model, sites, sites.columns, tally];
    this.align = model.alignment.at(sites.places);
    this.reader.batchFor(1, this.align(first));
    const given = [...unknowns.names.entries()].filter(([, name]) => !noiseInputs.includes(name));
    this.inputsAt = (x) => {
      const [whole, inputs] = [unknowns.whole(x), { ...held }];
      for (const [k, name] of given) inputs[name] = whole[k];
      return inputs;
    };
  }

  *values(points: readonly Float64Array[], settings: readonly number[]): Algorithm<Float64Array[]> {
    const rows = points.map(() => new Float64Array(this.sites.count).fill(NaN));
    const size = Math.max(1, Math.floor(freeBatch / settings.length));
    this.tally.budget.admit(points.length * settings.length);
    for (let first = 0; first < points.length; first += size)
      yield* this.make(
        points
          .slice(first, first + size)
          .flatMap((x, p) => settings.map((setting) => ({ x, setting, row: rows[first + p] }))),
      );
    return rows;
  }

  /** Makes some runs. A free model's need no promises and no journal. */
  *make(tasks: readonly Task[]): Algorithm<void> {
    const { budget, onRun } = this.tally;
    const { free, run } = this.model.unaligned;
    const place = (): string => 'the model';
    const one = (task: Task): Promise<void> => {
      onRun(budget.evaluations);
      const inputs = this.inputsOf(task.x, task.setting);
      return run(inputs)
        .then((outputs) => this.store(task, inputs, outputs))
        .catch((cause: unknown) => this.fail(inputs, cause));
    };
    const all = (): void => {
      // The driver has counted one run.
      budget.evaluations--;
      let [x, inputs] = [tasks[0].x, this.inputsAt(tasks[0].x)];
      for (const task of tasks) {
        if (task.x !== x) [x, inputs] = [task.x, this.inputsAt(task.x)];
        if (budget.signal?.aborted) throw new Interruption('aborted');
        onRun(++budget.evaluations);
        Object.assign(inputs, this.sites.conditions.settings[task.setting]);
        try {
          this.store(task, inputs, free?.(inputs) as ModelOutputs);
        } catch (cause) {
          this.fail({ ...inputs }, cause);
        }
      }
    };
    budget.admit(tasks.length);
    try {
      yield* valuesAt({ f: free ? all : one, place, budget }, free ? tasks.slice(0, 1) : tasks);
    } catch (error) {
      rethrowCause(error);
    }
  }

  /** What the model is given. The released type says numbers, and a category is text all the same. */
  inputsOf(x: Float64Array, setting: number): Record<string, number> {
    return {
      ...this.inputsAt(x),
      ...(this.sites.conditions.settings[setting] as Record<string, number>),
    };
  }

  private store({ setting, row, onWhole }: Task, inputs: Setting, given: ModelOutputs): void {
    const own = this.sites.bySetting[setting];
    if (
      typeof given === 'number' &&
      Number.isFinite(given) &&
      this.reader.kind === 'scalar' &&
      !onWhole
    ) {
      row[own[0]] = given;
      return;
    }
    const outputs = this.align(given);
    const batch = this.reader.batchFor(1, outputs);
    this.reader.write(outputs, batch, 0, () => `the model at ${describeSetting(inputs)}`);
    for (const site of own) row[site] = batch.data[this.columns[site]];
    onWhole?.(batch.data);
  }

  private fail(inputs: Setting, cause: unknown): void {
    const error = noteFailure(this.tally, inputs, cause);
    if (error) throw error;
  }
}
