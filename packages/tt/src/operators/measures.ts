// What a solver learns about its operator before it begins.
import { exponentOf } from '@ranktrain/core/internal';
import { maxAbs, widthOf } from '@ranktrain/core/ndarray';
import { shifted } from '@ranktrain/linalg/internal';
import { logNorm } from '../algebra/orthogonalize.js';
import { addOperators, adjoint, scaleOperator } from './algebra.js';
import {
  assembleOperator,
  operatorAsTrain,
  type TrainOperator,
  valuesOf,
  withValues,
} from './operator.js';
import { balanceOperator } from './products.js';
import { compactCore } from './sparse-core.js';

/** The operator 2^exponent · operator. The exponent is −∞ for zero. */
export interface NormalizedOperator {
  readonly operator: TrainOperator;
  readonly exponent: number;
}

/**
 * `A` rescaled so that each run of leading cores acts on a unit vector with a gain near 1, however
 * many there are. Unlike orthogonalising, this keeps sparsity and every exact cancellation.
 */
export function normalizeOperator(A: TrainOperator): NormalizedOperator {
  const balanced = balanceOperator(assembleOperator(A.cores.map(compactCore)));
  let { exponent } = balanced;
  let gains = Float64Array.of(1);
  const cores = balanced.cores.map((core) => {
    const values = valuesOf(core);
    const [{ data }, [r, , s], w] = [values, values.shape, widthOf(values)];
    const squares = new Float64Array(s);
    for (let a = 0, at = 0; a < r; a++) {
      for (const end = at + data.length / r; at < end;) {
        for (let j = 0; j < s * w; j++) squares[j >> (w - 1)] += (gains[a] * data[at++]) ** 2;
      }
    }
    const next = squares.map((total) => Math.sqrt(total / core.shape[2]));
    const e = exponentOf(maxAbs(next) || 1);
    gains = next.map((gain) => gain * 2 ** -e);
    exponent += e;
    return withValues(core, shifted(values, -e));
  });
  return { operator: assembleOperator(cores), exponent };
}

/** The root mean square of the singular values: ‖Ax‖ for a typical x of norm 1. */
export function typicalGain(A: TrainOperator): number {
  const logSize = A.columnShape.reduce((total, n) => total + Math.log(n), 0);
  return Math.exp(logNorm(operatorAsTrain(A)) - logSize / 2);
}

/** (A + sign · Aᴴ) / 2, for a square A. */
export function hermitianPart(A: TrainOperator, sign: 1 | -1 = 1): TrainOperator {
  return scaleOperator(addOperators(A, scaleOperator(adjoint(A), sign)), 0.5);
}

/** Below this share of the whole, a part of an operator is taken for rounding error. */
const negligible = 1e-13;

/** Whether Aᴴ = sign · A to rounding error, for a normalized square A of the given typical gain. */
export function isHermitian(A: TrainOperator, gain: number, sign: 1 | -1 = 1): boolean {
  const rest = typicalGain(hermitianPart(A, sign === 1 ? -1 : 1));
  return rest <= negligible * Math.sqrt(A.cores.length) * gain;
}
