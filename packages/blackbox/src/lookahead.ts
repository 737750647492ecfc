// Begins runs before their batch is asked for, so that the slots do not idle behind one slow run.

/** A function with a queue before it. It changes when runs are made, and never what they give. */
export class Lookahead {
  private readonly f: (point: Float64Array) => unknown;
  private readonly interrupted: () => boolean;
  private free: number;
  private closed = false;
  /** What begins each waiting run, oldest first. */
  private readonly waiting: (() => void)[] = [];
  /** Runs that were announced and have not been called for, by point. */
  private readonly announced = new Map<string, Promise<unknown>>();

  /** @param interrupted - Once this holds no run begins, and those that wait never settle. */
  constructor(f: Lookahead['f'], concurrency: number, interrupted: () => boolean) {
    [this.f, this.free, this.interrupted] = [f, concurrency, interrupted];
  }

  /** Queues a run that will be called for later. Its failure waits until then too. */
  announce(point: Float64Array): void {
    if (this.announced.has(String(point))) return;
    const run = this.enqueue(point);
    run.catch(() => undefined);
    this.announced.set(String(point), run);
  }

  /** The function's value, from the announced run if there is one. */
  readonly call = (point: Float64Array): Promise<unknown> => {
    const key = this.announced.size > 0 ? String(point) : '';
    const run = this.announced.get(key);
    this.announced.delete(key);
    return run ?? this.enqueue(point);
  };

  /** Begins no more runs. */
  close(): void {
    this.closed = true;
  }

  private enqueue(point: Float64Array): Promise<unknown> {
    return new Promise((resolve) => {
      const begin = (): void => {
        const run = new Promise((done) => done(this.f(point)));
        const release = (): void => {
          this.free++;
          this.advance();
        };
        run.then(release, release);
        resolve(run);
      };
      this.waiting.push(begin);
      this.advance();
    });
  }

  private advance(): void {
    while (this.free > 0 && this.waiting.length > 0 && !this.closed && !this.interrupted()) {
      this.free--;
      this.waiting.shift()?.();
    }
  }
}
