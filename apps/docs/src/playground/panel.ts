// One form, with a worker of its own. Whatever a user typed reaches the page as text only.
import type { Progress } from '@ranktrain/core';
import type { JobName, ResultOf } from './jobs.js';
import type { News, Order } from './worker.js';

/** How a panel shows its job. Each function gives what replaces the figure. */
export interface View<Name extends JobName> {
  readonly progress?: (history: Progress[], width: number) => Node[];
  readonly result: (result: ResultOf<Name>, history: Progress[], width: number) => Node[];
}

/** Milliseconds that a job has to hand in its best result, before its worker is ended. */
const grace = 3000;

/** Makes a form run its job. Returns what ends it. */
export function attach<Name extends JobName>(
  form: HTMLFormElement,
  name: Name,
  view: View<Name>,
): () => void {
  const part = (selector: string): HTMLElement => form.querySelector(selector) as HTMLElement;
  const [status, figure] = [part('output'), part('figure')];
  let worker: Worker | undefined;
  let history: Progress[] = [];
  let [busy, again, timer] = [false, false, 0];

  function show(state: string, text: string): void {
    busy = state === 'running';
    form.dataset.state = state;
    status.textContent = text;
    if (!busy) clearTimeout(timer);
  }

  function end(): void {
    worker?.terminate();
    worker = undefined;
  }

  function hear(news: News): void {
    if ('progress' in news) {
      history.push(news.progress);
      show('running', `Step ${history.length}: error ${news.progress.error.toExponential(1)}`);
      if (view.progress) figure.replaceChildren(...view.progress(history, form.clientWidth));
      return;
    }
    if ('fault' in news) {
      show('failed', news.fault);
      figure.replaceChildren();
    } else {
      const { status: ending, summary, warnings } = news.result;
      figure.replaceChildren(
        ...view.result(news.result as ResultOf<Name>, history, form.clientWidth),
      );
      show(ending, [`${ending}: ${summary}.`, ...warnings].join(' '));
    }
    if (again) run();
  }

  function run(): void {
    // What changed in the meantime is run next.
    again = busy;
    if (busy) return;
    if (!worker) {
      worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
      worker.onmessage = ({ data }: MessageEvent<News>) => hear(data);
      worker.onerror = () => {
        end();
        show('failed', 'The worker could not run in this browser.');
      };
    }
    history = [];
    show('running', 'Running…');
    const fields: Record<string, string> = {};
    new FormData(form).forEach((value, key) => (fields[key] = value as string));
    worker.postMessage({ name, fields } satisfies Order);
  }

  form.addEventListener('submit', (event) => {
    event.preventDefault();
    run();
  });
  form.querySelector('[type=range]')?.addEventListener('input', run);
  part('[name=cancel]').addEventListener('click', () => {
    if (!busy) return;
    again = false;
    worker?.postMessage('stop' satisfies Order);
    clearTimeout(timer);
    timer = window.setTimeout(
      () => {
        end();
        show('aborted', 'Cancelled.');
      },
      name === 'study' ? grace : 0,
    );
  });
  show('ready', '');
  return end;
}
