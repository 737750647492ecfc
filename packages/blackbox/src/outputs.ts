import type { DType, NdArray } from '@ranktrain/core';
import { describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);
const isComplex = (value: unknown): boolean => isRecord(value) && 're' in value && 'im' in value;

/** Reads what a user's function returns. The first value sets the form that all must have. */
export class OutputReader {
  kind: 'scalar' | 'list' | 'record' | undefined;
  dtype: DType = 'float64';
  count = 1;
  /** The keys of a record. */
  keys: string[] = [];
  /** Those of them that hold lists, each with the position of its first value. Only models have any. */
  lists: { name: string; first: number; length: number }[] = [];
  /** Grid functions may be complex; models may name their outputs. */
  private readonly objects: 'complex' | 'named';

  constructor(objects: 'complex' | 'named') {
    this.objects = objects;
  }

  /** The keys of a record, with `key[0]`, … for a list; otherwise `output`, or `output[0]`, `output[1]`, … */
  get names(): string[] {
    if (this.kind === 'record')
      return this.keys.flatMap((key) => {
        const list = this.lists.find(({ name }) => name === key);
        return list ? Array.from(list, (_, j) => `${key}[${j}]`) : key;
      });
    return this.kind === 'list'
      ? Array.from({ length: this.count }, (_, j) => `output[${j}]`)
      : ['output'];
  }

  /** An empty batch for `size` values of the form of `sample`. */
  batchFor(size: number, sample: unknown): NdArray {
    if (!this.kind) {
      const named = this.objects === 'named' && isRecord(sample) && !isList(sample);
      this.keys = named ? Object.keys(sample) : [];
      this.kind =
        isList(sample) && sample.length > 0 ? 'list' : this.keys.length > 0 ? 'record' : 'scalar';
      this.count = (isList(sample) ? sample.length : this.keys.length) || 1;
      if (this.kind === 'record') this.findLists(sample as Record<string, unknown>);
      const parts = isList(sample) ? Array.from(sample) : [sample];
      if (this.objects === 'complex' && parts.some(isComplex)) this.dtype = 'complex128';
    }
    return allocate([size, this.count], this.dtype);
  }

  /** Writes `value` into row `p` of `batch`. `place` names the point, should it be refused. */
  write(value: unknown, batch: NdArray, p: number, place: (p: number) => string): void {
    const { kind, count, keys } = this;
    if (kind === 'list' && !(isList(value) && value.length === count)) {
      throw invalid(
        place(p),
        `a list of ${count} values, as at the first point`,
        value,
        'shape-mismatch',
      );
    }
    if (kind === 'record' && !(isRecord(value) && Object.keys(value).length === keys.length)) {
      throw invalid(
        place(p),
        `the outputs ${describe(keys)}, as at the first point`,
        isRecord(value) ? Object.keys(value) : value,
        'shape-mismatch',
      );
    }
    if (this.lists.length > 0) {
      this.writeLists(value as Record<string, unknown>, batch.data, p, place);
      return;
    }
    for (let j = 0; j < count; j++) {
      const part =
        kind === 'scalar'
          ? value
          : (value as Record<string, unknown>)[kind === 'list' ? j : keys[j]];
      const at = p * count + j;
      const pair = this.dtype === 'complex128' && isRecord(part);
      const re = pair ? part.re : part;
      const im = pair ? part.im : 0;
      if (!(Number.isFinite(re) && Number.isFinite(im)))
        throw this.refusal(place(p), j, Number.isFinite(re) ? im : re);
      if (this.dtype === 'float64') batch.data[at] = re as number;
      else batch.data.set([re as number, im as number], 2 * at);
    }
  }

  private findLists(sample: Record<string, unknown>): void {
    this.count = 0;
    for (const name of this.keys) {
      const part = sample[name];
      const length = isList(part) ? part.length : 0;
      if (length > 0) this.lists.push({ name, first: this.count, length });
      this.count += length || 1;
    }
  }

  private writeLists(
    record: Record<string, unknown>,
    data: Float64Array,
    p: number,
    place: (p: number) => string,
  ): void {
    let [at, next] = [p * this.count, 0];
    for (const key of this.keys) {
      const list = this.lists.at(next)?.name === key ? this.lists[next++] : undefined;
      const parts = list ? record[key] : [record[key]];
      if (!isList(parts) || parts.length !== (list?.length ?? 1))
        throw invalid(
          `${place(p)}, output ${describe(key)}`,
          `a list of ${list?.length} values, as at the first point`,
          isList(parts) ? parts.length : parts,
          'shape-mismatch',
        );
      for (let j = 0; j < parts.length; j++) {
        if (!Number.isFinite(parts[j])) throw this.refusal(place(p), at % this.count, parts[j]);
        data[at++] = parts[j] as number;
      }
    }
  }

  private refusal(place: string, j: number, value: unknown): Error {
    const output =
      this.kind === 'scalar'
        ? ''
        : `, output ${describe(this.kind === 'record' ? this.names[j] : j)}`;
    const expected =
      value instanceof Promise ? 'a number (promises need the Async function)' : 'a finite number';
    return invalid(
      place + output,
      expected,
      value,
      typeof value === 'number' ? 'not-finite' : 'model-failed',
    );
  }
}
