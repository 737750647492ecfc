/**
 * Topology optimisation with its samples on several threads. Node only.
 * @module @ranktrain/optimize/topology/node
 */
import { checkInteger } from '@ranktrain/core/authoring';
import { onThreads, type ThreadOptions } from '@ranktrain/core/node';
import { rowsOf } from '../../random-data/draws.js';
import { type Batch, solveBatch } from '../mechanics/elasticity.js';
import type { TopologyProblem } from '../problem.js';
import { optimization, type TopologyOptions, type TopologyResult } from '../solve.js';

/** What each thread runs. @internal */
export default function solveOnThread(batch: Batch): Float64Array {
  return solveBatch(batch);
}

async function solveShared(batch: Batch, threads?: number): Promise<Float64Array> {
  const [count] = batch.materials.shape;
  if (count === 1) {
    // Timers and signals get their turn, as they do while threads work.
    await new Promise((resolve) => setImmediate(resolve));
    return solveBatch(batch);
  }
  const argumentsFor = (first: number, size: number): [Batch] => [
    { ...batch, materials: rowsOf(batch.materials, first, first + size) },
  ];
  return onThreads({ module: import.meta.url, count, argumentsFor }, { threads });
}

/** `optimizeTopology`, with the samples of a random material shared among threads. It gives the same bits. */
export async function optimizeTopologyOnThreads(
  problem: TopologyProblem,
  options: TopologyOptions & Pick<ThreadOptions, 'threads'> = {},
): Promise<TopologyResult> {
  const { threads, ...rest } = options;
  checkInteger('threads', threads ?? 1, 1, 256);
  const work = optimization(problem, rest);
  let state = work.next();
  while (!state.done) {
    state = await solveShared(state.value, threads).then(
      (displacements) => work.next(displacements),
      (error: unknown) => work.throw(error),
    );
  }
  return state.value;
}
