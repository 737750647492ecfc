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
  /** Grid functions may be complex; models may name their outputs. */
  private readonly objects: 'complex' | 'named';

  constructor(objects: 'complex' | 'named') {
    this.objects = objects;
  }

  /** The keys of a record; otherwise `output`, or `output[0]`, `output[1]`, … */
  get names(): string[] {
    if (this.kind === 'record') return this.keys;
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
    if (kind === 'record' && !(isRecord(value) && Object.keys(value).length === count)) {
      throw invalid(
        place(p),
        `the outputs ${describe(keys)}, as at the first point`,
        isRecord(value) ? Object.keys(value) : value,
        'shape-mismatch',
      );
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

  private refusal(place: string, j: number, value: unknown): Error {
    const output = this.kind === 'scalar' ? '' : `, output ${describe(this.keys.at(j) ?? j)}`;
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
