// A study's fits never wait on the event loop, so answers are read from a port as they are needed.
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { completed } from '@ranktrain/core/internal';
import {
  type Optimum,
  searchSteps,
  setSpareThread,
  type SpareThread,
} from '@ranktrain/regression/internal';

/** What the thread is doing, in a word that both share. */
const [starting, idle, busy] = [0, 1, 2];

/** A search takes a second or so. After this many milliseconds the thread is taken for dead, and this one searches. */
const patience = 30_000;

const script = `import('node:worker_threads').then(async ({ workerData: { url, port, state } }) => {
  const { searchSteps } = await import(url);
  port.on('message', ({ search, number }) => {
    let step = {};
    try {
      for (const steps = searchSteps(search); !step.done; ) step = steps.next();
    } catch {}
    port.postMessage({ optimum: step.value, number });
    Atomics.store(state, 0, ${idle});
    Atomics.notify(state, 0);
  });
  Atomics.store(state, 0, ${idle});
})`;

function spareThread(): SpareThread {
  const state = new Int32Array(new SharedArrayBuffer(4));
  const { port1: own, port2: port } = new MessageChannel();
  /** The latest search's answer, and the one before it, which its fit may not have read yet. */
  const answers = new Map<number, Optimum | undefined>();
  let worker: Worker | undefined;
  let count = 0;

  const receive = (): void => {
    for (let next = receiveMessageOnPort(own); next; next = receiveMessageOnPort(own)) {
      const { optimum, number } = next.message as { optimum?: Optimum; number: number };
      answers.set(number, optimum).delete(number - 2);
    }
  };
  return {
    ready() {
      if (!worker) {
        const url = import.meta.resolve('@ranktrain/regression/internal');
        const workerData = { url, port, state };
        worker = new Worker(script, { eval: true, workerData, transferList: [port] });
        // Without it the fits only take longer.
        worker.on('error', () => Atomics.store(state, 0, starting)).unref();
      }
      return Atomics.load(state, 0) !== starting;
    },
    begin(search) {
      if (Atomics.compareExchange(state, 0, idle, busy) !== idle) return undefined;
      const [number, deadline] = [++count, performance.now() + patience];
      own.postMessage({ search, number });
      return (wait) => {
        if (number === count) Atomics.wait(state, 0, busy, wait);
        receive();
        const lost = answers.has(number) || number < count || performance.now() > deadline;
        return answers.get(number) ?? (lost ? completed(searchSteps(search)) : undefined);
      };
    },
  };
}

/**
 * Lets later studies and fits in this thread share their work with a second one, which starts when
 * it is first needed and does not keep the process alive. Results keep their bits.
 */
export function useSpareThread(): void {
  setSpareThread(spareThread());
}
