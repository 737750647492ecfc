// Polynomials in train form, between their coefficients and their values.
import { type Basis, basisMatrix, createBasis } from '@ranktrain/bases';
import { chebyshevNodes, interpolationMatrix } from '@ranktrain/bases/internal';
import type { Controls, Outcome, RealArray } from '@ranktrain/core';
import { checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { solveDense } from '@ranktrain/linalg';
import { identity } from '@ranktrain/linalg/ndarray';
import { type RealTrain, roundHadamard } from '@ranktrain/tt';
import type { FunctionalTrain } from '@ranktrain/tt/functional';
import { assemble, transformMode } from '@ranktrain/tt/internal';

/** A real function of independent uniform variables. */
export type Polynomial = FunctionalTrain<'float64'>;

/** Whether a basis spans the polynomials in the variable itself. */
export const isPolynomial = ({ basis, coordinate = 'linear' }: Basis['spec']): boolean =>
  basis === 'polynomial' ? coordinate === 'linear' : basis === 'legendre' || basis === 'chebyshev';

/** Refuses bases that are not polynomials under uniform laws. */
export function checkPolynomial(place: string, bases: readonly Basis[]): void {
  bases.forEach(({ spec, law }, k) => {
    if (law.spec.distribution !== 'uniform')
      throw invalid(`${place}: variable ${k}`, 'a uniform law', law.spec.distribution);
    if (!isPolynomial(spec))
      throw invalid(`${place}: variable ${k}`, 'a basis of polynomials', spec.basis);
  });
}

/** The first `size` orthonormal polynomials on the interval of `like`. Their nodes are Gauss's. */
export function legendre(like: Basis, size: number): Basis {
  const [min, max] = like.law.support;
  return createBasis({ basis: 'legendre', degree: size - 1, min, max });
}

/** As many Chebyshev nodes as the basis has functions, on its interval. */
export function chebyshevGrid({
  size,
  law: {
    support: [min, max],
  },
}: Basis): Float64Array {
  return chebyshevNodes(size).map((t) => min + ((t + 1) * (max - min)) / 2);
}

/** The cores of a function's values on a grid (4.3). */
export function valuesOn(
  cores: readonly RealArray[],
  bases: readonly Basis[],
  grids: readonly Float64Array[],
): RealArray[] {
  return cores.map((core, k) => transformMode(core, basisMatrix(bases[k], grids[k])));
}

/** The function with the given values on a grid (4.7), or else at the bases' own nodes. */
export function fromValues(
  { cores }: RealTrain,
  bases: Basis[],
  grids?: readonly Float64Array[],
): Polynomial {
  const matrixOf = (k: number): RealArray =>
    grids
      ? solveDense(basisMatrix(bases[k], grids[k]), identity(bases[k].size))
      : interpolationMatrix(bases[k]);
  return {
    bases,
    coefficients: assemble(cores.map((core, k) => transformMode(core, matrixOf(k)))),
  };
}

/** Refuses two functions that do not share their variables' intervals. */
export function checkSameBox(place: string, bases: readonly Basis[], like: readonly Basis[]): void {
  const box = (list: readonly Basis[]): number[] => list.flatMap(({ law }) => law.support);
  if (box(bases).join() !== box(like).join())
    throw invalid(
      place,
      `variables on the intervals ${box(like).join(', ')}`,
      box(bases),
      'shape-mismatch',
    );
}

/**
 * The product of two polynomials of uniform variables, by interpolation on as many nodes as its
 * degree needs (Remark 3.5). By default `tolerance` is 1e-12.
 */
export function productOf(
  f: FunctionalTrain<'float64'>,
  g: FunctionalTrain<'float64'>,
  options: Pick<Controls, 'tolerance' | 'maxRank'> = {},
): Outcome & { product: FunctionalTrain<'float64'> } {
  checkOptions(options, ['tolerance', 'maxRank']);
  for (const [name, h] of Object.entries({ f, g })) {
    if (!isRecord(h) || !Array.isArray(h.bases)) throw invalid(name, 'a functional train', h);
    checkPolynomial(name, h.bases);
  }
  checkSameBox('g', g.bases, f.bases);
  const bases = f.bases.map((basis, k) => legendre(basis, basis.size + g.bases[k].size - 1));
  const grids = bases.map(chebyshevGrid);
  const [x, y] = [f, g].map((h) => assemble(valuesOn(h.coefficients.cores, h.bases, grids)));
  const { train, ...outcome } = roundHadamard(x, y, options);
  return { product: fromValues(train, bases, grids), ...outcome };
}
