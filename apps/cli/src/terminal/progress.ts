import type { Progress } from '@ranktrain/core';
import { formatError } from '@ranktrain/study/internal';
import { SingleBar } from 'cli-progress';
import { warn } from './output.js';

/** Digits of accuracy gained, as a bar on a terminal, and otherwise as a line each ten seconds. */
export class ProgressBar {
  private readonly bar: SingleBar | undefined;
  private readonly tolerance: number;
  private evaluations = 0;
  private error = Infinity;
  private shown = process.stderr.isTTY ? -Infinity : performance.now();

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
    if (performance.now() - this.shown < (this.bar ? (iteration ? 0 : 80) : 10_000)) return;
    this.shown = performance.now();
    const measured =
      this.error < Infinity
        ? `, error ${formatError(this.error)} (tolerance ${formatError(this.tolerance)})`
        : '';
    const state = `${evaluations.toLocaleString('en')} ${this.counted}${measured}`;
    if (this.bar) {
      // Not before the first run, so that notes on the journal have the line to themselves.
      if (!this.bar.isActive) this.bar.start(1, 0, { state });
      this.bar.update(Math.max(0, Math.min(1, Math.log(this.error) / Math.log(this.tolerance))), {
        state,
      });
      this.bar.render();
    } else warn(state);
  }

  /** Shows how much of the summary is done, once the runs are over. */
  summarise(share: number): void {
    if (performance.now() - this.shown < (this.bar ? 80 : 10_000)) return;
    this.shown = performance.now();
    const state = `summarising, ${Math.floor(100 * share)}%`;
    if (!this.bar) warn(state);
    else if (this.bar.isActive) this.bar.update(share, { state });
    this.bar?.render();
  }

  stop(): void {
    this.bar?.stop();
  }
}
