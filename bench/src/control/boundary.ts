import { evaluate } from '@ranktrain/fem';
import { solveBoundaryControl } from '@ranktrain/optimize/boundary-control';
import { square } from '../../../validation/src/methods/dirichlet-boundary-control/model.js';
import { brief, type Finding } from '../finding.js';
import { isolated, type Isolated, timed } from '../measure.js';

interface Summary {
  readonly converged: boolean;
  readonly unknowns: number;
  readonly text: string;
}

/** The constrained square at Q = 3, from its mesh on. At 1e-5 the error is that of the mesh. */
export function solveSquare(level: number, method: 'reduced' | 'minres' = 'reduced'): Summary {
  const { status, history, cost, control, state } = solveBoundaryControl(square(level, 0.2), {
    degree: 3,
    tolerance: 1e-5,
    method,
  });
  const steps = history.reduce((sum, step) => sum + step.steps, 0);
  const [probe] = evaluate(control, [[0.5, 1]]);
  return {
    converged: status === 'converged',
    unknowns: 2 * state.coefficients.data.length,
    text: `${status} in ${history.length} Newton and ${steps} Krylov steps; cost ${cost.toFixed(7)}, u(½, 1) = ${probe.toFixed(6)}`,
  };
}

/** The time of a level, which counts only if it converged. */
function timeFinding(level: number, { value, seconds, megabytes }: Isolated<Summary>): Finding {
  return {
    name: `Level ${level}, ${brief(value.unknowns / 1e6)} million unknowns`,
    value: value.converged ? seconds : NaN,
    unit: 's',
    detail: `${value.text}; ${brief(megabytes)} MB`,
  };
}

/** Dirichlet boundary control as the mesh grows. */
export function* boundaryFindings(): Iterable<Finding> {
  const [reduced, minres] = (['reduced', 'minres'] as const).map((method) =>
    timed(() => solveSquare(3, method), 2),
  );
  yield {
    name: 'Level 3: speed of the reduced method over MINRES',
    value: minres.seconds / reduced.seconds,
    unit: '×',
    detail: minres.value.text,
  };
  const costs: number[] = [];
  for (const level of [4, 5, 6, 7]) {
    const result = isolated(import.meta.url, solveSquare, level);
    const finding = timeFinding(level, result);
    costs.push((1e6 * finding.value) / result.value.unknowns);
    yield finding;
  }
  yield {
    name: 'Time for each unknown, levels 4 to 7: most over least',
    value: Math.max(...costs) / Math.min(...costs),
    unit: '×',
    detail: `${costs.map(brief).join(', ')} µs`,
  };
}

/** The paper's finest mesh. */
export function* largestFindings(): Iterable<Finding> {
  const result = isolated(import.meta.url, solveSquare, 8);
  yield timeFinding(8, result);
  yield { name: 'Level 8: peak memory', value: result.megabytes, unit: 'MB' };
}
