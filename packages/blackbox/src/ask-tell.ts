import { invalid } from '@ranktrain/core/authoring';
import { type Algorithm, type Batch, earliest } from './batch.js';

/** A run that an algorithm waits for. */
export interface PendingRun<Point> {
  /** Counts from 0 in the order of asking, so a replay gives the same ids. */
  readonly id: number;
  /** Where to run. */
  readonly point: Point;
}

/**
 * Drives an algorithm whose runs are made elsewhere: by hand, in a laboratory, or from a journal.
 * Results may be told in any order. The algorithm goes on once its batch is whole.
 *
 * @example
 * const box = new BlackBox((x) => x * x);
 * const session = new AskTell(box.ask([1, 2, 3]));
 * while (!session.done) for (const { id, point } of session.ask()) session.tell(id, point * point);
 * session.result; // [1, 4, 9]
 */
export class AskTell<Result, Point = unknown> {
  private readonly algorithm: Algorithm<Result, Point>;
  private batch: Batch<Point> | undefined;
  /** By id, with each one's position in the batch. */
  private readonly pending = new Map<number, { position: number; point: Point }>();
  /** What stops the batch, by position. */
  private readonly errors = new Map<number, unknown>();
  private nextId = 0;
  private ending: { readonly result: Result } | { readonly error: unknown } | undefined;

  constructor(algorithm: Algorithm<Result, Point>) {
    this.algorithm = algorithm;
    this.advance();
  }

  /** Whether the algorithm has returned or thrown. */
  get done(): boolean {
    return this.ending !== undefined;
  }

  /** What the algorithm returned. If it threw, so does this; while it waits, this is undefined. */
  get result(): Result | undefined {
    if (this.ending && 'error' in this.ending) throw this.ending.error;
    return this.ending?.result;
  }

  /** The runs not yet told. Asking twice gives the same ones. */
  ask(): PendingRun<Point>[] {
    return [...this.pending].map(([id, { point }]) => ({ id, point }));
  }

  /**
   * Takes the value of a run.
   *
   * @throws RanktrainError if the run is not pending, or the value is refused. Nothing changes then.
   */
  tell(id: number, value: unknown): void {
    const position = this.positionOf(id);
    this.batch?.succeed(position, value);
    this.settle(id);
  }

  /** Takes the failure of a run. The rest of its batch stays pending. */
  fail(id: number, cause: unknown): void {
    const position = this.positionOf(id);
    try {
      this.batch?.fail(position, cause);
    } catch (error) {
      this.errors.set(position, error);
    }
    this.settle(id);
  }

  private positionOf(id: number): number {
    const run = this.pending.get(id);
    if (!run) throw invalid('id', 'that of a run which was asked for and not yet told', id);
    return run.position;
  }

  private settle(id: number): void {
    this.pending.delete(id);
    this.advance();
  }

  /** Resumes the algorithm until it ends or waits. */
  private advance(): void {
    while (!this.ending && this.pending.size === 0) {
      try {
        const { algorithm, errors } = this;
        const state = errors.size > 0 ? algorithm.throw(earliest(errors)) : algorithm.next();
        errors.clear();
        if (state.done) this.ending = { result: state.value };
        else this.open(state.value);
      } catch (error) {
        this.ending = { error };
      }
    }
  }

  private open(batch: Batch<Point>): void {
    this.batch = batch;
    for (let position = 0; position < batch.size && this.errors.size === 0; position++) {
      try {
        const point = batch.begin(position);
        this.pending.set(this.nextId++, { position, point });
      } catch (error) {
        this.errors.set(position, error);
      }
    }
  }
}
