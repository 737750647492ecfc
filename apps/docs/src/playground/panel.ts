// A form of a few fields, with a worker of its own.
import { partOf, show } from './form.js';
import type { ResultOf } from './jobs.js';
import { Runner } from './runner.js';

/** Makes a form run its job, and draw what that gives. Returns what ends it. */
export function attach<Name extends 'layer' | 'density'>(
  form: HTMLFormElement,
  name: Name,
  draw: (result: ResultOf<Name>, width: number) => Node,
): () => void {
  const runner = new Runner();
  let zoomed = false;

  async function run(): Promise<void> {
    zoomed = false;
    show(form, 'running', 'Running…');
    const fields = Object.fromEntries(new FormData(form)) as Record<string, string>;
    const ending = await runner.run<'layer' | 'density'>(name, fields, ({ error }) =>
      show(form, 'running', `Running: error ${error.toExponential(1)}`),
    );
    if ('fault' in ending) {
      show(form, 'failed', ending.fault.message);
      return;
    }
    const { status, summary, warnings } = ending.result;
    partOf(form, 'figure').replaceChildren(draw(ending.result as ResultOf<Name>, form.clientWidth));
    show(form, status, [`${status}: ${summary}.`, ...warnings].join(' '));
    if (zoomed as boolean) await run();
  }

  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (runner.busy) runner.end();
    void run();
  });
  // The worker holds the solution, so a zoom waits for it and does not restart it.
  form.querySelector('[type=range]')?.addEventListener('input', () => {
    if (runner.busy) zoomed = true;
    else void run();
  });
  partOf(form, '[name=cancel]').addEventListener('click', () => {
    if (!runner.busy) return;
    runner.end();
    show(form, 'aborted', 'Cancelled.');
  });
  show(form, 'ready', '');
  return () => runner.end();
}
