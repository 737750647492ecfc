// Running and cancelling the study in the editor.
import type { Progress } from '@ranktrain/core';
import { partOf, show } from '../form.js';
import { Runner } from '../runner.js';
import type { Fault } from '../worker.js';
import type { Written } from './jobs.js';
import { convergence, results } from './results.js';

/** The runs of a form. The last result stays until there is a new one. */
export class Runs {
  private readonly runner = new Runner();
  private readonly form: HTMLFormElement;

  constructor(form: HTMLFormElement) {
    this.form = form;
    this.enter('ready', '');
  }

  /** Drops any study that is under way. Returns the fault that this one met, if any. */
  async start(written: Written): Promise<Fault | undefined> {
    const { form, runner } = this;
    const again = runner.busy ? 'The earlier run was dropped. ' : '';
    if (runner.busy) runner.end();
    this.enter('running', `${again}Running…`);
    form.dataset.stale = '';
    const history: Progress[] = [];
    const ending = await runner.run('study', written, (progress) => {
      history.push(progress);
      if (form.dataset.state !== 'running') return;
      const error = progress.error < Infinity ? `: error ${progress.error.toExponential(1)}` : '';
      show(form, 'running', `${again}Step ${history.length}${error}`);
      partOf(form, '.progress').replaceChildren(...convergence(history, form.clientWidth));
    });
    if ('fault' in ending) {
      this.enter('failed', ending.fault.message);
      return ending.fault;
    }
    this.enter(ending.result.status, ending.result.summary);
    delete form.dataset.stale;
    partOf(form, 'figure').replaceChildren(...results(ending.result));
    return undefined;
  }

  /** The first call waits for the best result so far, however long that takes. The second gives it up. */
  cancel(): void {
    if (!this.runner.busy) return;
    if (this.form.dataset.state === 'running') {
      this.runner.stop();
      this.enter('cancelling', 'Cancelling: the best result so far is being written up…');
    } else {
      this.runner.end();
      this.enter('aborted', 'Stopped, without a result.');
    }
  }

  end(): void {
    this.runner.end();
  }

  private enter(state: string, text: string): void {
    const { form } = this;
    const busy = state === 'running' || state === 'cancelling';
    show(form, state, text);
    partOf(form, '.progress').replaceChildren();
    partOf(form, '[type=submit]').textContent = busy ? 'Restart' : 'Run';
    partOf(form, '[name=cancel]').textContent = state === 'cancelling' ? 'Stop now' : 'Cancel';
  }
}
