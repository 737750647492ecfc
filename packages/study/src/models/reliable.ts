// One run of a study's model: from the journal if it is there, and otherwise tried and recorded.
import { FatalFailure, OutputReader } from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';
import { isRecord, messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Alignment } from '../curves/alignment.js';
import { hasCurves, isCurve, traceOf, writtenTrace } from '../curves/forms.js';
import { type Attempts, isUnavailable } from './attempts.js';
import type { RunLog } from './journal.js';
import type { Model } from './model.js';
import { type Categories, withNames, withPositions } from './categories.js';

/** A study's model, with its retries and its journal. */
export interface ReliableModel extends Pick<Model, 'round'> {
  readonly run: (inputs: Record<string, number>) => Promise<ModelOutputs>;
  /** The model without retries or journal, if it is free. */
  readonly free?: (inputs: Record<string, number>) => ModelOutputs;
  /** Both again, with curves as the model gives them. */
  readonly unaligned: Pick<ReliableModel, 'run' | 'free'>;
  /** Ends the runs in flight, and releases the model. */
  readonly close: () => Promise<void>;
  readonly log?: RunLog;
  /** Brings runs onto the curves' axes. Those in `log` are as the model gave them. */
  readonly alignment: Alignment;
  readonly warnings: readonly string[];
  /** Whether its runs are made elsewhere. */
  readonly offline: boolean;
}

interface Setting {
  readonly inputs: readonly string[];
  readonly categories: Categories;
  readonly log?: RunLog;
  readonly signal?: AbortSignal;
  /** Whether a failure is kept, and not tried again. */
  readonly skip: boolean;
  /** Whether the runs are made elsewhere, so that a failure cannot be tried again. */
  readonly offline: boolean;
  readonly alignment: Alignment;
  /** Whether a curve comes as one list. */
  readonly curves: boolean;
}

/** The outputs with 0 for each curve, whose length may change. It throws if a curve is not finite. */
const withoutCurves = (outputs: unknown): unknown =>
  hasCurves(outputs)
    ? Object.fromEntries(
        Object.entries(outputs).map(([name, y]) => [name, isCurve(y) ? (traceOf(name, y), 0) : y]),
      )
    : outputs;

/** Says why outputs are not finite numbers, in the form of the first that were. */
function formChecker(): (outputs: unknown) => string | undefined {
  let settled: OutputReader | undefined;
  return (outputs) => {
    const reader = settled ?? new OutputReader('named');
    try {
      const numbers = withoutCurves(outputs);
      reader.write(numbers, reader.batchFor(1, numbers), 0, () => 'the result');
    } catch (error) {
      return messageOf(error);
    }
    settled = reader;
    return undefined;
  };
}

/** Outputs as they come back from JSON, which has no typed arrays and no −0. */
function plain(outputs: ModelOutputs): ModelOutputs {
  if (typeof outputs === 'number') return outputs + 0;
  if (ArrayBuffer.isView(outputs) || !isRecord(outputs))
    return Array.from(outputs as ArrayLike<number>, (y) => y + 0);
  return Object.fromEntries(
    Object.entries(outputs).map(([name, y]) => [
      name,
      isCurve(y) ? (writtenTrace(traceOf(name, y)) as number) : y + 0,
    ]),
  );
}

export function reliableRuns(
  model: Model,
  attempts: Attempts,
  { inputs, categories, log, signal, skip, offline, alignment, curves }: Setting,
): Omit<ReliableModel, 'warnings'> {
  const faultOf = formChecker();
  let closed: Promise<void> | undefined;
  const onAbort = (): void => {
    if (signal?.reason instanceof RanktrainError) attempts.stop(signal.reason);
  };
  signal?.addEventListener('abort', onAbort);

  async function asGiven(given: Record<string, number>): Promise<ModelOutputs> {
    const plainly = withPositions(given, categories);
    const x = model.round?.(plainly) ?? plainly;
    const point = new Float64Array(inputs.length);
    for (let k = 0; k < point.length; k++) point[k] = x[inputs[k]];
    const known = log?.recall(point);
    if (known !== undefined && faultOf(known) === undefined) return known;
    const failure = skip || offline ? log?.recallFailure?.(point) : undefined;
    if (failure !== undefined) throw new Error(failure);

    let found: ModelOutputs;
    try {
      found = await attempts.run(withNames(x, categories), faultOf);
      const fault = faultOf(found);
      if (fault !== undefined && (skip || hasCurves(found))) throw new Error(fault);
      if (fault !== undefined || closed) return found;
    } catch (cause) {
      if (!skip) throw cause;
      // A run that was called off, or never reached the model, says nothing about its point.
      if (closed || signal?.aborted || isUnavailable(cause)) throw new FatalFailure(cause);
      if (!(cause instanceof RanktrainError)) log?.recordFailure?.(point, messageOf(cause));
      throw cause;
    }
    const outputs = plain(found);
    log?.record(point, outputs);
    return outputs;
  }

  const finish = curves ? alignment.align : alignment.spread;
  let earlier: Promise<unknown> = Promise.resolve();
  function run(given: Record<string, number>): Promise<ModelOutputs> {
    if (alignment.begun) return asGiven(given).then(finish);
    // The first run to begin sets the axes, and not the first to end, so that no timing changes a result.
    const before = earlier;
    const own = asGiven(given).then(
      async (found) => (hasCurves(found) && (await before), finish(found)),
    );
    earlier = Promise.allSettled([before, own]);
    return own;
  }

  const attempt = { signal: signal ?? new AbortController().signal };
  const fatal = (cause: unknown): never => {
    throw cause instanceof RanktrainError ? new FatalFailure(cause) : cause;
  };
  return {
    log,
    offline,
    alignment,
    round: model.round,
    free: model.free ? (x) => finish(model.run(x, attempt) as ModelOutputs) : undefined,
    run: skip ? (x) => run(x).catch(fatal) : run,
    unaligned: {
      run: skip ? (x) => asGiven(x).catch(fatal) : asGiven,
      free: model.free ? (x) => model.run(x, attempt) as ModelOutputs : undefined,
    },
    close() {
      signal?.removeEventListener('abort', onAbort);
      attempts.stop();
      return (closed ??= Promise.resolve().then(() => model.close?.()));
    },
  };
}
