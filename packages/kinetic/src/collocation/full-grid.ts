// The same system with every value stored, for a solution whose ranks would save nothing.
import type { RealArray, Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { allocate, norm2, sizeOf } from '@ranktrain/core/ndarray';
import type { Solver } from '@ranktrain/linalg';
import { arraySpace, refine, solverOf } from '@ranktrain/linalg/internal';
import { addScaled, identity } from '@ranktrain/linalg/ndarray';
import { fromDense, mean, type RealTrain, round, toDense } from '@ranktrain/tt';
import { alongMode, kroneckerSumInverse } from './kronecker-sum.js';
import type { System } from './system.js';
import { lossless } from './terms.js';

/** The most unknowns that are held in full. */
export const maxFullGrid = 2 ** 21;

/** GMRES restarts before its vectors hold more numbers than this, which is 512 MB. */
const maxKrylovEntries = 2 ** 26;
/** Past so many steps, the mean coefficients are too poor a preconditioner. */
const maxSteps = 600;
/** The solve gets this share of the tolerance, and compression the rest. */
const solveShare = 0.5;
/** Each try at compression is this many times as accurate as the last. */
const tighteningFactor = 10;

/** The unknowns, with their true relative residual. */
export interface Solved {
  readonly solution: RealTrain;
  readonly status: Status;
  readonly error: number;
}

function productOf({ terms }: System): (u: RealArray) => RealArray {
  const coefficients = terms.map(({ coefficient }) => toDense(coefficient).data);
  return (u) => {
    const image = allocate(u.shape);
    terms.forEach(({ derivatives }, t) => {
      const parts = derivatives.map(([k, M]) => alongMode(u, k, M));
      const [c, sum] = [coefficients[t], image.data];
      for (const { data } of parts.length > 0 ? parts : [u])
        for (let p = 0; p < data.length; p++) sum[p] += c[p] * data[p];
    });
    return image;
  };
}

/** For each mode, its part of the operator with the mean coefficients. */
function meanMatrices({ stiffness, reaction, transport, rhs }: System): RealArray[] {
  const I = identity(rhs.shape[0]);
  const matrices = [addScaled(allocate(I.shape), Math.max(0, mean(reaction)), I), ...stiffness];
  for (const { coefficient, derivatives } of transport)
    for (const [k, M] of derivatives) matrices[k] = addScaled(matrices[k], mean(coefficient), M);
  return matrices;
}

/** Solves by GMRES, preconditioned by the exact inverse for the mean coefficients, and compresses the result. */
export function onFullGrid(system: System, run: Run, start?: RealTrain): Solved {
  const [apply, b] = [productOf(system), toDense(system.rhs)];
  const cycleLength = maxKrylovEntries / (2 * sizeOf(b.shape));
  const restarted: Solver = (A, unit, done) => {
    let steps = 0;
    return solverOf('gmres')(A, unit, (residual) => done(residual) || ++steps >= cycleLength);
  };
  const found = refine(
    {
      space: arraySpace<'float64'>(),
      apply,
      precondition: kroneckerSumInverse(meanMatrices(system)),
      b,
      start: start && toDense(start),
    },
    restarted,
    new Run(
      {
        ...run.forwarded(),
        maxIterations: Math.min(maxSteps, run.maxIterations - run.history.length),
      },
      { tolerance: solveShare * run.tolerance },
    ),
  );

  const exact = fromDense(found.solution, { tolerance: 0 }).train;
  const goal = Math.max(run.tolerance, found.error / solveShare);
  for (let tolerance = goal; ; tolerance /= tighteningFactor) {
    const { train, status } = round(exact, { tolerance, maxRank: run.maxRank });
    const error = norm2(addScaled(b, -1, apply(toDense(train))).data) / norm2(b.data) || 0;
    if (error <= run.tolerance) return { solution: train, status: 'converged', error };
    if (error > goal && status === 'converged' && tolerance > lossless.tolerance / tighteningFactor)
      continue;
    const blamed = status === 'max-rank' ? status : 'stalled';
    return { solution: train, error, status: found.status === 'converged' ? blamed : found.status };
  }
}
