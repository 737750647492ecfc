import { type Basis, type BasisSpec, createBasis } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import type { DType } from '@ranktrain/core';
import { checkList, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { transformMode } from '../format/cores.js';
import { assemble, checkSameShape, checkTrain, type TensorTrain } from '../format/train.js';

/**
 * f(x) = Σᵢ coefficients[i] Πₖ φₖ,ᵢₖ(xₖ), where the variables are independent with their bases' laws.
 * Bases hold functions, so send it to a worker as the bytes of {@link functionalToNpz}.
 */
export interface FunctionalTrain<D extends DType = DType> {
  /** One for each variable. */
  readonly bases: Basis[];
  /** Mode k runs over the functions of `bases[k]`. */
  readonly coefficients: TensorTrain<D>;
}

/** The function with the given coefficients. */
export function functionalTrain<D extends DType>(
  coefficients: TensorTrain<D>,
  bases: readonly (Basis | BasisSpec)[],
): FunctionalTrain<D> {
  checkTrain('coefficients', coefficients);
  checkList('bases', bases);
  const made = bases.map((basis, k) => within(`bases[${k}]`, () => createBasis(basis)));
  checkSameShape(
    coefficients.shape,
    made.map((basis) => basis.size),
    ['the train', 'the bases'],
  );
  return { bases: made, coefficients };
}

/**
 * The function that takes the given values on the grid of the bases' nodes.
 *
 * @example
 * const basis = createBasis({ basis: 'legendre', degree: 1, min: 0, max: 1 });
 * const nodes = { shape: [2], data: basis.nodes };
 * const f = interpolate(rankOne([nodes, nodes]), [basis, basis]); // f(x, y) = xy
 * evaluate(f, [0.5, 0.2]); // [0.1]
 */
export function interpolate<D extends DType>(
  values: TensorTrain<D>,
  bases: readonly (Basis | BasisSpec)[],
): FunctionalTrain<D> {
  const made = functionalTrain(values, bases).bases;
  const cores = values.cores.map((core, k) => transformMode(core, interpolationMatrix(made[k])));
  return { bases: made, coefficients: assemble(cores) };
}

/** Refuses anything but a functional train. */
export function checkFunctional(f: FunctionalTrain): void {
  if (!isRecord(f) || !Array.isArray(f.bases)) throw invalid('f', 'a functional train', f);
  checkTrain('f.coefficients', f.coefficients);
}
