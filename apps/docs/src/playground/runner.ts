// The page's end of a worker. Whatever a user typed comes back as text only.
import type { Progress } from '@ranktrain/core';
import type { ArgumentOf, JobName, ResultOf } from './jobs.js';
import type { Fault, News, Order } from './worker.js';

/** How a job ended. One whose worker was ended has no ending. */
export type Ending<Name extends JobName> = { result: ResultOf<Name> } | { fault: Fault };

/** Runs jobs in a worker, which it starts when one is first needed. */
export class Runner {
  private worker: Worker | undefined;
  private readonly listeners = new Map<number, (news: News) => void>();
  private count = 0;

  get busy(): boolean {
    return this.listeners.size > 0;
  }

  run<Name extends JobName>(
    name: Name,
    argument: ArgumentOf<Name>,
    onProgress?: (progress: Progress) => void,
  ): Promise<Ending<Name>> {
    const id = this.count++;
    return new Promise((resolve) => {
      this.listeners.set(id, (news) => {
        if ('progress' in news) return onProgress?.(news.progress);
        this.listeners.delete(id);
        resolve(news as Ending<Name>);
      });
      (this.worker ??= this.start()).postMessage({ id, name, argument } satisfies Order);
    });
  }

  /** Asks the running jobs for their best results so far. */
  stop(): void {
    this.worker?.postMessage('stop' satisfies Order);
  }

  /** Drops the running jobs. */
  end(): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.listeners.clear();
  }

  private start(): Worker {
    const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }: MessageEvent<News>) => this.listeners.get(data.id)?.(data);
    worker.onerror = () => {
      const fault = { message: 'The worker could not run. Reload the page, and try again.' };
      for (const [id, listener] of this.listeners) listener({ id, fault });
      this.end();
    };
    return worker;
  }
}
