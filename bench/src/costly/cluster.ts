import { createRandom } from '@ranktrain/core';

/** Milliseconds after which a study that has asked for nothing more is taken to be waiting. */
const settling = 3;

const processorSeconds = (): number => {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
};

/**
 * Runs with lognormal durations, on a simulated clock. The study's own processor time moves the
 * clock too, so it counts in full; only the waiting is skipped.
 */
export class SimulatedCluster {
  /** The sum of the runs' durations. */
  busy = 0;
  private waited = 0;
  private readonly start = processorSeconds();
  private readonly running: { end: number; finish: () => void }[] = [];
  private readonly duration: () => number;
  private timer: NodeJS.Timeout | undefined;

  /** Durations have the median 1 s, and their logarithm the standard deviation `sigma`. */
  constructor(sigma: number, seed: number) {
    const random = createRandom(seed, 'durations');
    this.duration = () => Math.exp(sigma * random.normal());
  }

  /** The study's own seconds so far. */
  get own(): number {
    return processorSeconds() - this.start;
  }

  get now(): number {
    return this.own + this.waited;
  }

  /** Settles when one more run would have ended. */
  run(): Promise<void> {
    const seconds = this.duration();
    this.busy += seconds;
    return new Promise((finish) => {
      this.running.push({ end: this.now + seconds, finish });
      this.running.sort((a, b) => a.end - b.end);
      this.schedule();
    });
  }

  private schedule(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      const first = this.running.shift();
      if (!first) return;
      this.waited += Math.max(0, first.end - this.now);
      first.finish();
      this.schedule();
    }, settling);
  }
}
