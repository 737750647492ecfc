import type { Plugin, RealArray } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import {
  apply,
  dot,
  rankOne,
  type RealOperator,
  type RealTrain,
  roundApply,
  type TrainOperator,
  type TrainPreconditioner,
} from '@ranktrain/tt';
import { coreOf } from './cores/automaton.js';
import { separableInverse, uniformModes } from './quasi-periodic/inverse.js';
import { levelWeights, preconditionerFor } from './singular-perturbation/multilevel.js';

function checkReal(name: string, A: TrainOperator): RealOperator {
  if (A.dtype !== 'float64')
    throw invalid(`the preconditioner '${name}'`, 'a real operator', A.dtype);
  return A as RealOperator;
}

/** The levels' weights span many orders, so the products keep more digits than CG itself needs. */
const bpxAccuracy = 1e-8;
/** A preconditioner needs few digits. */
const inverseAccuracy = 1e-3;

/** C², for the P1 matrix of −δ²u″ + cu with a free right end. Two entries of its first row tell δ²/c. */
const bpx: TrainPreconditioner = (given) => {
  const A = checkReal('bpx', given);
  const bits = A.rowShape.length;
  if (A.rowShape.some((n) => n !== 2))
    throw invalid("the preconditioner 'bpx'", 'modes of size 2', A.rowShape, 'shape-mismatch');
  const unit = (last: number): RealTrain =>
    rankOne(
      A.rowShape.map((_, k): RealArray =>
        coreOf([2], (i) => Number(i === (k === bits - 1 ? last : 0))),
      ),
    );
  const [diagonal, beside] = [0, 1].map((j) => dot(unit(0), apply(A, unit(j))));
  const [stiffness, mass] = [(diagonal - 4 * beside) / 6, diagonal + 2 * beside];
  const delta = mass > 0 ? Math.min(1, 2 ** -bits * Math.sqrt(Math.max(0, stiffness) / mass)) : 1;
  const C = preconditionerFor(levelWeights(bits, delta));
  return (r) =>
    [C, C].reduce((x, factor) => roundApply(factor, x, { tolerance: bpxAccuracy }).train, r);
};

/** The inverse of the Q1 Laplacian on the inner nodes of the unit box, with one mode for each axis. */
const exponentialSum: TrainPreconditioner = (given) => {
  const { rowShape } = checkReal('exponential-sum', given);
  if (rowShape.some((n) => n > 4096))
    throw invalid(
      "the preconditioner 'exponential-sum'",
      'modes of at most 4096',
      rowShape,
      'too-large',
    );
  const inverse = separableInverse(rowShape.map((n) => uniformModes(n + 1, 1 / (n + 1), 1, true)));
  return (r) => inverse(r as RealTrain, inverseAccuracy);
};

/** Register it with `use`, to name `'bpx'` or `'exponential-sum'` as the `precondition` of `solve`. */
export const qttPlugin: Plugin = {
  name: '@ranktrain/qtt',
  trainPreconditioners: { bpx, 'exponential-sum': exponentialSum },
};
