import type { Run } from '@ranktrain/core/authoring';
import { attempt, checkpoint } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { scalarSpace } from '@ranktrain/fem';
import { whileIntegrating } from '@ranktrain/fem/internal';
import type { IndexSet } from '../chaos/index-sets.js';
import { dataOf } from './data.js';
import type { AnyProblem, ChaosSolution, EllipticProblem } from './problem.js';

/** The result of `work`, or nothing if the run was interrupted while it assembled. Meanwhile the run reports progress. */
export const unlessInterrupted = <T>(run: Run, work: () => T): T | undefined =>
  attempt(() => whileIntegrating(() => checkpoint(run), work));

/** What to tell the user of a run that ended before it had a system. */
export const unassembledWarning = 'the run was interrupted during assembly, so nothing was solved';

/** The result of such a run, which is zero. Only a problem with a mesh has an assembly. */
export function zeroSolution(problem: AnyProblem, indices: IndexSet, run: Run): ChaosSolution {
  const onMesh = problem as EllipticProblem;
  const space = scalarSpace(onMesh.mesh, onMesh.element);
  run.warn(unassembledWarning);
  return {
    chaos: { indices, law: dataOf(onMesh).laws.map(({ spec }) => spec) },
    coefficients: allocate([space.size, indices.size]),
    mean: { space, values: new Float64Array(space.size) },
    variance: { space, values: new Float64Array(space.size) },
  };
}
