import { PointTable } from '@ranktrain/blackbox/internal';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Line, Mark } from './format.js';

/** Adding zero makes −0 the same point as 0. */
function wordsOf(point: ArrayLike<number>): Int32Array {
  return new Int32Array(Float64Array.from(point, (x) => x + 0).buffer);
}

/** What a journal's lines add up to. `outputs`, `failures` and `ids` go by a point's number from `find`. */
export class JournalContents {
  readonly outputs = new Map<number, ModelOutputs>();
  readonly failures = new Map<number, string>();
  readonly ids = new Map<number, number>();
  /** The points that were asked for, by id. */
  readonly requests = new Map<number, number[]>();
  lastId = 0;
  /** The points of the successful runs, in order. */
  readonly points: Float64Array[] = [];
  /** The last mark, if its study can still be replayed. */
  mark: Mark | undefined;
  /** How many of `points` stand above it. */
  beforeMark = 0;
  private readonly table = new PointTable();

  /** A point's number, or −1. */
  find(point: ArrayLike<number>): number {
    return this.table.size === 0 ? -1 : (this.table.find(wordsOf(point)) ?? -1);
  }

  add(line: Line): void {
    if ('study' in line) [this.mark, this.beforeMark] = [line, this.points.length];
    else if ('retry' in line) {
      this.failures.clear();
      this.mark = undefined;
    } else {
      const [number] = this.table.identify(wordsOf(line.x), 2 * line.x.length);
      if ('id' in line) {
        this.ids.set(number, line.id);
        this.requests.set(line.id, line.x);
        this.lastId = Math.max(this.lastId, line.id);
      } else if ('y' in line) {
        if (!this.outputs.has(number)) this.points.push(Float64Array.from(line.x));
        this.outputs.set(number, line.y);
        // The design went around this point, and would now take another way.
        if (this.failures.delete(number)) this.mark = undefined;
      } else if (!this.outputs.has(number)) this.failures.set(number, line.failed);
    }
  }
}
