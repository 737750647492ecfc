// What diffusion and Darcy flow offer to the choice of a mesh and a solver.
import { type Controls, type Outcome, RanktrainError, type RealArray } from '@ranktrain/core';
import type { Mesh, Space } from '@ranktrain/fem';
import { checkAnchored } from '@ranktrain/fem/internal';
import type { FieldOutput } from '../result.js';
import type { DataReader } from './data.js';

/** An equation on one mesh. Its values are the unknowns of `space`, then the outputs, then any flux, cell by cell. */
export interface Discrete {
  readonly space: Space<'scalar'>;
  /** The size of one linear system. */
  readonly unknowns: number;
  /** The values when the variables are y. */
  readonly solveAt: (y: Float64Array) => Float64Array;
  /** Their coefficients in the polynomials of a total degree, if the model is `expandable`. */
  readonly project: (
    degree: number,
    controls: Pick<Controls, 'signal' | 'maxSeconds' | 'seed'>,
  ) => Outcome & { coefficients: RealArray };
}

/** An equation whose file has been read. */
export interface Model {
  readonly mesh: Mesh;
  readonly reader: DataReader;
  readonly outputs: Pick<FieldOutput, 'kind' | 'name'>[];
  /** Whether a Galerkin solver takes it. */
  readonly expandable: boolean;
  /** The elements, and the Galerkin solver, in words. */
  readonly words: { readonly elements: string; readonly galerkin: string };
  /** The degree of the rule by which a datum is integrated. */
  readonly quadrature: { readonly material: number; readonly other: number };
  readonly on: (mesh: Mesh) => Discrete;
}

/** The relative residual of every linear solve, far below any error that is measured. */
export const residualTolerance = 1e-10;
/** A solve that stalls below this residual has only met rounding error. */
const usableResidual = 1e-7;

/** Whether a linear solve went as far as it needs to. */
export const isSolved = ({ status, error }: Outcome): boolean =>
  status === 'converged' || (status === 'stalled' && error < usableResidual);

/** A deterministic solve, if it succeeded. */
export function solved<Result extends Outcome>(result: Result): Result {
  if (isSolved(result)) return result;
  const message = `a linear solve ended as ${result.status}, at a residual of ${result.error.toPrecision(2)}; the material's contrast, or the cells' aspect ratio, may be too large`;
  throw new RanktrainError('no-convergence', message);
}

/** Refuses conditions that leave a constant free on some piece of the mesh. */
export function checkUnique(mesh: Mesh, names: readonly string[], remedy: string): void {
  try {
    checkAnchored(
      'boundaries',
      names.map((name) => ({ name })),
      mesh,
    );
  } catch (cause) {
    if (!(cause instanceof RanktrainError)) throw cause;
    throw new RanktrainError(cause.code, `${cause.message}; ${remedy}`, { place: 'boundaries' });
  }
}

/** The boundaries that have facets, in the mesh's order. */
export const boundaryNames = (mesh: Mesh): string[] =>
  Object.keys(mesh.boundaries).filter((name) => mesh.boundaries[name].length > 0);
