/**
 * Topology optimisation with its samples on several threads. Node only.
 * @module @ranktrain/optimize/topology/node
 */
import { Interruption } from '@ranktrain/blackbox';
import { checkInteger, type Run } from '@ranktrain/core/authoring';
import { onThreads, type ThreadOptions } from '@ranktrain/core/node';
import { rowsOf } from '../../random-data/draws.js';
import { type Batch, solveBatch } from '../mechanics/batch.js';
import type { TopologyProblem } from '../problem.js';
import { optimization, type TopologyOptions, type TopologyResult } from '../solve.js';

/** What each thread runs. @internal */
export default function solveOnThread(batch: Batch): Float64Array {
  return solveBatch(batch);
}

/** While threads work, the run is looked at this often. */
const pollMilliseconds = 100;

async function solveShared(batch: Batch, run: Run, threads?: number): Promise<Float64Array> {
  const [count] = batch.materials.shape;
  // An interrupted run has only a little work left, which only this thread can count.
  if (count === 1 || run.interruption()) {
    // Timers and signals get their turn, as they do while threads work.
    await new Promise((resolve) => setImmediate(resolve));
    return solveBatch(batch, run);
  }
  const argumentsFor = (first: number, size: number): [Batch] => [
    { ...batch, materials: rowsOf(batch.materials, first, first + size) },
  ];
  const ended = new AbortController();
  const timer = setInterval(() => {
    try {
      const status = run.interruption();
      if (status) throw new Interruption(status);
    } catch (thrown) {
      ended.abort(thrown);
    }
  }, pollMilliseconds);
  try {
    const job = { module: import.meta.url, count, argumentsFor };
    return await onThreads(job, { threads, signal: ended.signal });
  } finally {
    clearInterval(timer);
  }
}

/** `optimizeTopology`, with the samples of a random material shared among threads. It gives the same bits. */
export async function optimizeTopologyOnThreads(
  problem: TopologyProblem,
  options: TopologyOptions & Pick<ThreadOptions, 'threads'> = {},
): Promise<TopologyResult> {
  const { threads, ...rest } = options;
  checkInteger('threads', threads ?? 1, 1, 256);
  const { work, run } = optimization(problem, rest);
  let state = work.next();
  while (!state.done) {
    state = await solveShared(state.value, run, threads).then(
      (displacements) => work.next(displacements),
      (error: unknown) => work.throw(error),
    );
  }
  return state.value;
}
