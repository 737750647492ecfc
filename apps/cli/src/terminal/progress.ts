import type { Progress } from '@ranktrain/core';
import { formatError } from '@ranktrain/study/internal';
import { SingleBar } from 'cli-progress';
import { warn } from './output.js';

/** Milliseconds between redrawings of the bar, at least and at most. */
const leastPause = 80;
const tick = 500;

/** Without a terminal: milliseconds before the first line, and between lines. */
const firstLine = 1500;
const linePause = 10_000;

/** Digits of accuracy gained, as a bar on a terminal, and otherwise as a line now and then. */
export class ProgressBar {
  private readonly bar: SingleBar | undefined;
  private readonly tolerance: number;
  private readonly start = performance.now();
  private readonly timer = setInterval(() => this.show(), tick).unref();
  private evaluations = 0;
  private error = Infinity;
  /** The share of the summary that is done, once the runs are over. */
  private summarised: number | undefined;
  private shown = process.stderr.isTTY ? -Infinity : this.start + firstLine - linePause;

  /** @param counted - What `evaluations` counts. */
  constructor(
    tolerance: number,
    private readonly counted = 'runs',
  ) {
    this.tolerance = Math.max(1e-16, Math.min(0.5, tolerance));
    if (!process.stderr.isTTY) return;
    this.bar = new SingleBar({
      format: '{bar} {state}',
      barsize: 24,
      barCompleteChar: '█',
      barIncompleteChar: '░',
      clearOnComplete: true,
      linewrap: true,
      gracefulExit: false,
    });
  }

  /** @param anew - Whether this error replaces a smaller one, as it does when a run goes on to another of its parts. */
  update(
    { evaluations = this.evaluations, error = this.error, iteration }: Partial<Progress>,
    anew = false,
  ): void {
    [this.evaluations, this.error] = [evaluations, anew ? error : Math.min(error, this.error)];
    this.show(iteration ? 0 : leastPause);
  }

  /** Shows how much of the summary is done. */
  summarise(share: number): void {
    this.summarised = share;
    this.show();
  }

  stop(): void {
    clearInterval(this.timer);
    this.bar?.stop();
  }

  private get state(): string {
    const { evaluations, error, tolerance, summarised } = this;
    if (summarised !== undefined) return `summarising, ${Math.floor(100 * summarised)}%`;
    const done =
      evaluations > 0 ? `${evaluations.toLocaleString('en')} ${this.counted}` : 'working';
    return error < Infinity
      ? `${done}, error ${formatError(error)} (tolerance ${formatError(tolerance)})`
      : done;
  }

  private show(pause = leastPause): void {
    const { bar, error, tolerance } = this;
    if (performance.now() - this.shown < (bar ? pause : linePause)) return;
    this.shown = performance.now();
    const seconds = Math.floor((this.shown - this.start) / 1000);
    const state = seconds > 0 ? `${this.state}, ${seconds} s` : this.state;
    if (!bar) {
      warn(state);
      return;
    }
    // Not at once, so that notes on the journal have the line to themselves.
    if (!bar.isActive) bar.start(1, 0, { state });
    const digits = Math.max(0, Math.min(1, Math.log(error) / Math.log(tolerance)));
    bar.update(this.summarised ?? digits, { state });
    bar.render();
  }
}
