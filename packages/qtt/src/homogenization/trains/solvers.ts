// Two ways to a corrector in train form.
import type { Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { checkpoint, sharedControls } from '@ranktrain/core/internal';
import {
  dot,
  norm,
  type RealOperator,
  type RealTrain,
  solve,
  type TrainSolver,
} from '@ranktrain/tt';
import { maxRankOf, prepareMatrix, solveToError } from '@ranktrain/tt/internal';
import { image } from '../../cores/product.js';
import type { Field } from '../../grid/field.js';
import { roundedCg } from '../../rounded-cg.js';
import type { CellOperator } from './cell-operator.js';
import { startingBases } from './start.js';

/** A right-hand side, and the energy of its mean gradient without a corrector. */
interface Load {
  readonly b: RealTrain;
  readonly energy: number;
}

/** Solves Aφ = b for one load after another. */
export interface CorrectorSolver {
  /** `rank` is the largest of any iterate. An `earlier` corrector may guide it. */
  solve(
    load: Load,
    tolerance: number,
    earlier?: RealTrain,
  ): { solution: RealTrain; status: Status; rank: number };
  /** Aφ, to a relative accuracy. */
  apply(phi: RealTrain, accuracy: number): RealTrain;
}

/** Passes go on while a few of them lower the energy by this share of it, which is that of the tensor. */
const leastGain = 1e-4;
/** The passes between two such looks. */
const passesPerLook = 4;

/**
 * Under a cap, passes lower the energy while the residual may stay above that of zero. So `solve`,
 * which returns the iterate of least residual, can miss the best tensor by far.
 */
function ofLeastEnergy(
  A: RealOperator,
  { b, energy }: Load,
  start: RealTrain,
  [scheme, maxRank]: ['amen' | 'mals', number],
  run: Run,
): RealTrain {
  const shareLeft = (phi: RealTrain): number =>
    1 - (2 * dot(b, phi) - dot(phi, image(A, phi, leastGain / 100))) / energy;
  const matrix = prepareMatrix([{ row: 0, column: 0, operator: A }], 1, 'float64');
  for (let [phi, before] = [start, shareLeft(start)]; ;) {
    const own = new Run(
      { ...run.forwarded(), maxRank, maxIterations: passesPerLook },
      { tolerance: 0 },
    );
    const { solutions, error } = solveToError(
      matrix,
      b,
      phi,
      own,
      (x) => shareLeft(x as RealTrain),
      scheme,
    );
    if (!(before - error > leastGain * error) || run.exhaustion()) return solutions[0] as RealTrain;
    [phi, before] = [solutions[0] as RealTrain, error];
  }
}

/** A method of `solve`, on the formed operator. */
export function bySweeps(
  A: RealOperator,
  field: Field<'float64'>,
  method: string | TrainSolver,
  maxRank: number,
  run: Run,
): CorrectorSolver {
  return {
    solve(load, tolerance, earlier) {
      // ALS would keep the ranks of its start.
      const start = method === 'als' ? undefined : startingBases(field, load.b, earlier);
      const options = { ...run.forwarded(), method, tolerance, start, maxRank };
      const { solution, status, history } = solve(A, load.b, options);
      const rank = history.reduce(
        (most, step) => Math.max(most, step.rank ?? 1),
        maxRankOf(solution),
      );
      if (status !== 'max-rank' || !start || (method !== 'amen' && method !== 'mals'))
        return { solution, status, rank };
      const from = norm(solution) > 0 ? solution : start;
      return { solution: ofLeastEnergy(A, load, from, [method, maxRank], run), status, rank };
    },
    apply: (phi, accuracy) => image(A, phi, accuracy),
  };
}

/** The roundings of a product together stay this far below the residual that is asked for. */
const roundingShare = 0.02;
/** The uniform material is a preconditioner, so a rough solve with it will do. */
const uniformLimits = { tolerance: 0.1, maxIterations: 6 };

/**
 * CG on the operator's factors, preconditioned by AMEn on the uniform material. Its steps depend on
 * the contrast alone, and no operator has the image's rank.
 */
export function byFactors(
  A: CellOperator,
  condition: number,
  maxRank: number,
  run: Run,
): CorrectorSolver {
  // A load is rough and its corrector smooth, so a rounding of that grows by this root in the residual.
  const accuracyFor = (tolerance: number): number =>
    Math.max(1e-14, (roundingShare * tolerance) / Math.sqrt(Math.max(1, condition)));
  function precondition(r: RealTrain): RealTrain {
    const { solution } = solve(A.uniform, r, { ...sharedControls(run), ...uniformLimits, maxRank });
    checkpoint(run);
    return solution;
  }
  return {
    solve({ b }, tolerance) {
      const own = new Run(
        { ...run.forwarded(), tolerance, maxRank },
        { tolerance, maxIterations: 1000 },
      );
      const { solution, status } = roundedCg(
        { apply: (x, accuracy) => A.apply(x, accuracy, run), precondition, b },
        { accuracy: accuracyFor(tolerance) },
        own,
      );
      return { solution, status, rank: maxRankOf(solution) };
    },
    apply: (phi, accuracy) => A.apply(phi, accuracy),
  };
}
