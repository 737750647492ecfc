import type { DType, NdArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { take } from '@ranktrain/linalg/ndarray';
import { Budget } from './budget.js';
import type { Points, Steps } from './packed.js';
import { type HashedPoints, hashesOf } from './point-hash.js';
import { PointTable } from './point-table.js';

/** The places of the first appearances of the `count` numbers that begin at `first`. */
function newcomers(ids: Int32Array, first: number, count: number): Int32Array {
  const places = new Int32Array(count);
  for (let p = 0, found = 0; found < count; p++) if (ids[p] === first + found) places[found++] = p;
  return places;
}

const wordsOf = (points: Points): Int32Array =>
  new Int32Array(points.buffer, points.byteOffset, points.byteLength / 4);

function hashed<P extends Points>(points: P, d: number): HashedPoints<P> {
  return {
    hashes: hashesOf(wordsOf(points), (d * points.BYTES_PER_ELEMENT) / 4),
    at(places) {
      if (places.length * d === points.length) return points;
      const some = points.slice(0, places.length * d) as P;
      // Neighbours are copied together.
      for (let start = 0, end = 1; start < places.length; start = end++) {
        while (places[end] === places[end - 1] + 1) end++;
        some.set(points.subarray(places[start] * d, (places[end - 1] + 1) * d), start * d);
      }
      return some;
    },
  };
}

/** Stands between an algorithm and its driver: no point is run twice, and none past the budget. */
export class Oracle<P extends Points> extends Budget {
  readonly dimension: number;

  private readonly table = new PointTable();
  private values = new Float64Array(0);
  private form: { outputs: number; dtype: DType } = { outputs: 1, dtype: 'float64' };
  private coding: { encode: (values: NdArray) => NdArray; most: number } | undefined;

  constructor(dimension: number, run: Run) {
    super(run);
    this.dimension = dimension;
  }

  /** The values at `points`. Only those not seen before are passed on, and `reserve` runs must be left over. */
  ask(points: P, reserve = 0): Generator<P, NdArray, NdArray> {
    return this.askHashed(hashed(points, this.dimension), reserve);
  }

  /** The same for points that are given by their hashes. */
  *askHashed(points: HashedPoints<P>, reserve = 0): Generator<P, NdArray, NdArray> {
    const { table, dimension: d } = this;
    const known = table.size;
    const ids = table.identifyHashes(points.hashes);

    try {
      const count = table.size - known;
      // The first run is always made, as without it even the form of the result is unknown.
      if (known > 0 || count > 1) this.admit(count, reserve);
      const fresh = points.at(newcomers(ids, known, count));
      const { encode, most = count } = this.coding ?? {};
      for (let done = 0; done < count; done += most) {
        const batch = yield count > most ? (fresh.slice(done * d, (done + most) * d) as P) : fresh;
        this.store(known + done, encode?.(batch) ?? batch);
      }
    } catch (error) {
      table.truncate(known);
      throw error;
    }

    const { outputs, dtype } = this.form;
    return take({ shape: [table.size, outputs], data: this.values, dtype }, 0, ids);
  }

  /** Keeps and answers with `encode` of the values, past ones too. It asks for at most `most` points at once. */
  recode(encode: (values: NdArray) => NdArray, most: number): void {
    const [{ size }, { outputs }] = [this.table, this.form];
    const past = { shape: [size, outputs], data: this.values.subarray(0, size * outputs) };
    [this.coding, this.values] = [{ encode, most }, new Float64Array(0)];
    this.store(0, encode(past));
  }

  /** Whether a point has been run. */
  knows(point: P): boolean {
    return this.table.find(wordsOf(point)) !== undefined;
  }

  /** The values at points that will not recur, or of a function other than the cached one. */
  *askUncached(points: P): Generator<P, NdArray, NdArray> {
    this.admit(points.length / this.dimension);
    return yield points;
  }

  private store(first: number, batch: NdArray): void {
    const formless = this.form.outputs === 0;
    this.form = { outputs: batch.shape[1], dtype: dtypeOf(batch) };
    const start = first * batch.shape[1] * widthOf(batch);
    if (start + batch.data.length > this.values.length) {
      const larger = new Float64Array(Math.ceil(1.5 * (start + batch.data.length)));
      larger.set(this.values);
      this.values = larger;
    }
    // The runs before the first that showed the form had all failed.
    if (formless) this.values.fill(NaN, 0, start);
    this.values.set(batch.data, start);
  }
}

/** Runs several algorithms in step, so that their points go to `ask` as one wide batch. */
export function* together<Result>(
  parts: readonly Steps<Float64Array, Result>[],
  ask: (points: Float64Array) => Steps<Float64Array, NdArray>,
): Steps<Float64Array, Result[]> {
  const states = parts.map((part) => part.next());
  for (;;) {
    const batches = states.flatMap((state) => (state.done ? [] : [state.value]));
    if (batches.length === 0) return states.map((state) => state.value as Result);
    const points = new Float64Array(batches.reduce((total, batch) => total + batch.length, 0));
    batches.reduce((at, batch) => (points.set(batch, at), at + batch.length), 0);
    const values = yield* ask(points);

    const d = points.length / values.shape[0];
    const length = values.data.length / values.shape[0];
    let first = 0;
    states.forEach((state, i) => {
      if (state.done) return;
      const count = state.value.length / d;
      const data = values.data.subarray(first * length, (first += count) * length);
      states[i] = parts[i].next({ ...values, shape: [count, values.shape[1]], data });
    });
  }
}
