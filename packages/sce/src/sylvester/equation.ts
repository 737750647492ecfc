import type { RealArray } from '@ranktrain/core';
import { checkChoice, checkList, checkOptions, invalid } from '@ranktrain/core/authoring';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { checkMatrix, isSparse, twoSidedProduct } from '@ranktrain/linalg/internal';
import { addScaled, scaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  checkCoefficient,
  checkReal,
  checkSameShape,
  frobeniusNorm,
  leftProduct,
  type Matrix,
  rightProduct,
  transposeOf,
} from '../matrix.js';

/** A real matrix, dense or sparse. */
export type RealMatrix = Matrix<'float64'>;

/** The sizes against which changes of the data are measured. A weight of 0 makes a datum exact. */
export interface Weights {
  /** One for each Aᵢ. @defaultValue ‖Aᵢ‖_F */
  readonly alpha?: readonly number[];
  /** One for each Bᵢ. @defaultValue ‖Bᵢ‖_F */
  readonly beta?: readonly number[];
  /** For C. @defaultValue ‖C‖_F */
  readonly gamma?: number;
}

/** The equation Σᵢ AᵢXBᵢ = C for an n × m matrix X. Its matrix is P = Σᵢ Bᵢᵀ ⊗ Aᵢ. */
export interface SylvesterEquation {
  /** The p left coefficients, n × n. */
  readonly A: readonly RealMatrix[];
  /** The p right coefficients, m × m. */
  readonly B: readonly RealMatrix[];
  /** The right-hand side. */
  readonly C: RealArray;
  /** How uncertain each of these is. */
  readonly weights?: Weights;
  /** The norm of coefficients and their inverses in the bounds; `'spectral'` is sharper. @defaultValue 'frobenius' */
  readonly norm?: 'frobenius' | 'spectral';
}

/** An equation that has been checked, with its defaults filled in. */
export interface Equation extends Required<Omit<SylvesterEquation, 'weights'>>, Required<Weights> {
  readonly n: number;
  readonly m: number;
}

function checkWeight(place: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value < Infinity) return value;
  throw invalid(place, 'a finite number of at least 0', value);
}

/** Refuses anything but a real matrix of finite numbers with the shape of C. */
export function checkUnknown(place: string, X: RealArray, { C }: Pick<Equation, 'C'>): void {
  checkMatrix(place, X);
  checkReal(place, X);
  checkSameShape(place, X, C.shape);
}

export function checkEquation(equation: SylvesterEquation): Equation {
  checkOptions(equation, ['A', 'B', 'C', 'weights', 'norm'], 'field');
  const { A, B, C, weights = {}, norm = 'frobenius' } = equation;
  checkMatrix('C', C);
  checkReal('C', C);
  checkOptions(weights, ['alpha', 'beta', 'gamma'], 'weight');
  checkList('A', A, 1);
  const checkSide = (
    name: string,
    list: readonly RealMatrix[],
    order: number,
    weight: 'alpha' | 'beta',
  ): number[] => {
    for (const [place, items] of [
      [name, list],
      [`weights.${weight}`, weights[weight] ?? list],
    ] as const) {
      checkList(place, items);
      if (items.length !== A.length)
        throw invalid(place, `${A.length} terms, like A`, items.length, 'shape-mismatch');
    }
    return list.map((matrix, i) => {
      checkCoefficient(`${name}[${i}]`, matrix);
      checkReal(`${name}[${i}]`, matrix);
      if (matrix.shape[0] !== order)
        throw invalid(
          `${name}[${i}].shape`,
          `[${order}, ${order}], to fit C`,
          matrix.shape,
          'shape-mismatch',
        );
      return checkWeight(`weights.${weight}[${i}]`, weights[weight]?.[i] ?? frobeniusNorm(matrix));
    });
  };
  const [n, m] = C.shape;
  return {
    A,
    B,
    C,
    n,
    m,
    alpha: checkSide('A', A, n, 'alpha'),
    beta: checkSide('B', B, m, 'beta'),
    gamma: checkWeight('weights.gamma', weights.gamma ?? norm2(C.data)),
    norm: checkChoice('norm', norm, ['frobenius', 'spectral']),
  };
}

/** X ↦ Σᵢ AᵢXBᵢ. Nothing is checked. */
export function operatorOf({ A, B }: Pick<Equation, 'A' | 'B'>): (X: RealArray) => RealArray {
  if (A.every((a) => isSparse(a)) && B.every((b) => isSparse(b)))
    return twoSidedProduct(A.map((a, i) => [a, sparse.transpose(B[i])]));
  return (X) =>
    A.reduce(
      (sum: RealArray, a, i) => addScaled(sum, 1, leftProduct(a, rightProduct(X, B[i]))),
      scaled(X, 0),
    );
}

/** The equation whose matrix is Pᵀ. */
export function adjointOf(equation: Equation): Equation {
  return { ...equation, A: equation.A.map(transposeOf), B: equation.B.map(transposeOf) };
}

/** R = C − Σᵢ AᵢYBᵢ. */
export function residualOf(equation: Equation, Y: RealArray): RealArray {
  return addScaled(equation.C, -1, operatorOf(equation)(Y));
}

/** The map X ↦ Σᵢ AᵢXBᵢ, which never forms P. */
export function sylvesterOperator(
  terms: Pick<SylvesterEquation, 'A' | 'B'> & Partial<SylvesterEquation>,
): (X: RealArray) => RealArray {
  checkOptions(terms, ['A', 'B', 'C', 'weights', 'norm'], 'field');
  const shape = (['A', 'B'] as const).map((side) => {
    checkList(side, terms[side], 1);
    checkCoefficient(`${side}[0]`, terms[side][0]);
    return terms[side][0].shape[0];
  });
  const equation = checkEquation({ ...terms, C: terms.C ?? allocate(shape) });
  const apply = operatorOf(equation);
  return (X) => {
    checkUnknown('X', X, equation);
    return apply(X);
  };
}

/** The ordinary Sylvester equation AX + XB = C, whose two identities are exact. */
export function ordinarySylvester(A: RealMatrix, B: RealMatrix, C: RealArray): SylvesterEquation {
  checkCoefficient('A', A);
  checkCoefficient('B', B);
  return {
    A: [A, sparse.identity(A.shape[0])],
    B: [sparse.identity(B.shape[0]), B],
    C,
    weights: { alpha: [frobeniusNorm(A), 0], beta: [0, frobeniusNorm(B)] },
    norm: 'spectral',
  };
}
