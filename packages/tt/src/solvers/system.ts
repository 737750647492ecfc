// A linear system as a sweep wants it: scaled near 1, and with the index of its components, if it
// has several, ready to join whichever mode is the centre.
import type { DType, NdArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { shifted } from '@ranktrain/linalg/internal';
import { sumOfCores } from '../algebra/arithmetic.js';
import type { TensorTrain } from '../format/train.js';
import { addOperators } from '../operators/algebra.js';
import { isHermitian, normalizeOperator, typicalGain } from '../operators/measures.js';
import {
  assembleOperator,
  type OperatorCore,
  promoteOperator,
  type TrainOperator,
  valuesOf,
  withValues,
} from '../operators/operator.js';
import { embedCore } from '../operators/sparse-core.js';
import { embedSlices } from '../sweep/components.js';
import { type AtSite, type Factor, operatorSites } from '../sweep/site.js';
import { commonExponent, unitCores } from '../lazy/operands.js';

/** One block of a system's matrix. */
export interface OperatorBlock {
  readonly row: number;
  readonly column: number;
  readonly operator: TrainOperator;
}

/** The matrix 2^exponent · A. One is prepared once for any number of right-hand sides. */
export interface PreparedMatrix {
  readonly components: number;
  readonly exponent: number;
  /** The whole of A, with the components joined to mode 0. */
  readonly operator: TrainOperator;
  /** The cores that interfaces pass through. */
  readonly passing: AtSite<Factor>;
  /** The cores at the centre, whose mode includes the component. */
  readonly central: AtSite<Factor>;
  readonly gain: number;
  readonly hermitian: boolean;
}

/** The matrix of the given square blocks, which all have one shape. */
export function prepareMatrix(
  blocks: readonly OperatorBlock[],
  components: number,
  dtype: DType,
): PreparedMatrix {
  const normalized = blocks.map(({ operator }) =>
    normalizeOperator(promoteOperator(operator, dtype)),
  );
  const exponent = commonExponent(normalized);
  const terms = normalized.map(({ operator: { cores }, exponent: own }) =>
    cores.with(0, withValues(cores[0], shifted(valuesOf(cores[0]), own - exponent))),
  );
  const sum = (place: (core: OperatorCore, block: OperatorBlock) => OperatorCore): OperatorCore[] =>
    addOperators(
      ...terms.map((cores, t) => assembleOperator(cores.map((core) => place(core, blocks[t])))),
    ).cores;
  const plain = components === 1 ? terms[0] : sum((core) => core);
  const embedded =
    components === 1
      ? plain
      : sum((core, { row, column }) => {
          const n = core.shape[1];
          return embedCore(core, [row * n, column * n], [components * n, components * n]);
        });
  const operator = assembleOperator(plain.with(0, embedded[0]));
  const [passing, gain] = [operatorSites(plain), typicalGain(operator)];
  const central = components === 1 ? passing : operatorSites(embedded);
  return {
    components,
    exponent,
    operator,
    passing,
    central,
    gain,
    hermitian: isHermitian(operator, gain),
  };
}

/** The vector 2^exponent · b, of several components, where b has a norm near 1. */
export interface PreparedVector {
  readonly exponent: number;
  readonly norm: number;
  readonly passing: NdArray[];
  readonly central: NdArray[];
}

/** The vector of the given components, which all have one shape. */
export function prepareVector(parts: readonly TensorTrain[], dtype: DType): PreparedVector {
  const units = parts.map((x) => unitCores(x, dtype));
  const exponent = commonExponent(units);
  const terms = units.map(({ cores, exponent: own }) =>
    cores.with(0, shifted(cores[0], own - exponent)),
  );
  const norm = Math.hypot(...terms.map(([first]) => norm2(first.data)));
  if (parts.length === 1) return { exponent, norm, passing: terms[0], central: terms[0] };
  const embedded = terms.map((cores, c) =>
    cores.map((core) => embedSlices(core, c * core.shape[1], parts.length * core.shape[1])),
  );
  return { exponent, norm, passing: sumOfCores(terms), central: sumOfCores(embedded) };
}

/** The cores of a prepared vector as one train, with the components joined to mode 0. */
export function joinedCores({ passing, central }: PreparedVector): NdArray[] {
  return passing.with(0, central[0]);
}
