// Runs that were paid for before this build: under other laws, for another tolerance, or by another version.
import type { OutputReader } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { checkFinite, checkList, invalid, isRecord } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';

/** What a model returns: a number, a list of them, or an object of named ones. */
export type ModelOutputs = number | ArrayLike<number> | Readonly<Record<string, number>>;

/** One run of a model. */
export interface EarlierRun {
  /** A category is its position. */
  readonly inputs: Readonly<Record<string, number>>;
  /** As the model returned them. */
  readonly outputs: ModelOutputs;
}

/** Two engines' quantiles differ in their last digits. Points this close, relative to their size, are one. */
const sameWithin = 1e-13;

const keyOf = (point: Float64Array): string => Float32Array.from(point).join();

/** The earlier runs, and which of them a build has come to use. */
export class EarlierRuns {
  /** Those that have served the fit without being counted as its runs. */
  uncounted = 0;
  readonly points: RealArray;
  private readonly outputs: readonly ModelOutputs[];
  private readonly reader: OutputReader | undefined;
  private readonly byKey = new Map<string, number[]>();
  private readonly unused: Set<number>;

  constructor(
    runs: readonly EarlierRun[] = [],
    names: readonly string[] = [],
    reader?: OutputReader,
  ) {
    checkList('earlier', runs);
    const d = names.length;
    this.points = allocate([runs.length, d]);
    runs.forEach((run, p) => {
      if (!isRecord(run) || !isRecord(run.inputs))
        throw invalid(`earlier[${p}]`, 'the inputs and outputs of a run', run);
      names.forEach(
        (name, k) =>
          (this.points.data[p * d + k] = checkFinite(
            `earlier[${p}].inputs.${name}`,
            run.inputs[name],
          )),
      );
      const key = keyOf(this.pointAt(p));
      this.byKey.set(key, [...(this.byKey.get(key) ?? []), p]);
    });
    this.outputs = runs.map(({ outputs }) => outputs);
    [this.reader, this.unused] = [reader, new Set(range(0, runs.length))];
  }

  /** The positions of the runs that no builder has asked for. */
  get rest(): number[] {
    return [...this.unused];
  }

  /** Whether all of these points have been run. */
  holds({ shape: [m, d], data }: RealArray): boolean {
    return range(0, m).every((p) => this.find(data.subarray(p * d, (p + 1) * d)) !== undefined);
  }

  /** The outputs at a point, if it has been run. */
  peek(point: Float64Array): ModelOutputs | undefined {
    return this.outputs[this.find(point) ?? -1];
  }

  /** The same, for a builder that will use them. */
  recall(point: Float64Array): ModelOutputs | undefined {
    const p = this.find(point) ?? -1;
    this.unused.delete(p);
    return this.outputs[p];
  }

  /** The outputs of some runs, once the model has shown their form. All runs then count as used. */
  takeValues(positions: readonly number[]): RealArray {
    const reader = this.reader as OutputReader;
    const values = reader.batchFor(positions.length, this.outputs[0]);
    positions.forEach((p, row) =>
      reader.write(this.outputs[p], values, row, () => `earlier[${p}].outputs`),
    );
    this.unused.clear();
    return values as RealArray;
  }

  private pointAt(p: number): Float64Array {
    const d = this.points.shape[1];
    return this.points.data.subarray(p * d, (p + 1) * d);
  }

  private find(point: Float64Array): number | undefined {
    if (this.outputs.length === 0) return undefined;
    return this.byKey
      .get(keyOf(point))
      ?.find((p) =>
        this.pointAt(p).every((x, k) => Math.abs(x - point[k]) <= sameWithin * Math.abs(x)),
      );
  }
}
