import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import type { Estimate } from './estimator.js';

/** An error, split into relative parts. */
export interface Parts {
  /** The squared parts of the cells. */
  readonly cells: Float64Array;
  readonly variables: Float64Array;
  readonly algebraic: number;
}

/** Below this share of a solution, its fluctuation is not resolved for its own sake. */
const leastFluctuation = 1e-4;

/** The mesh is judged against the solution. All else is judged against its fluctuation, or the variance would be lost. */
export function partsOf({ sources, shares, gains }: Estimate): Parts {
  const { norm, fluctuation, variables, interpolation, algebraic } = sources;
  // Polynomials of high degree dwell near the ends of their interval, where κ is least.
  const gain = maxAbs(gains) ** 1.5;
  const ζ = variables.map((value, k) => gain * (value + interpolation[k]));
  const cells = shares.map((share, cell) => share * gains[cell] ** 2);
  const whole = Math.sqrt(cells.reduce((a, b) => a + b, norm ** 2)) || 1;
  const varying =
    fluctuation === 0 && norm2(ζ) === 0
      ? whole
      : Math.max(Math.hypot(fluctuation, norm2(ζ)), leastFluctuation * whole);
  return {
    cells: cells.map((square) => square / whole ** 2),
    variables: ζ.map((value) => value / varying),
    algebraic: (gain * algebraic) / varying,
  };
}

export const meshPart = ({ cells }: Parts): number => Math.sqrt(cells.reduce((a, b) => a + b));

/** The relative error that parts make together. */
export const errorOf = (parts: Parts): number =>
  Math.hypot(meshPart(parts), norm2(parts.variables), parts.algebraic);

/** The largest of several such errors. */
export const worstOf = (errors: readonly Parts[]): number => Math.max(...errors.map(errorOf));

/** Several errors as one, in mean square. */
export const joined = (errors: readonly Parts[]): Parts => ({
  cells: errors[0].cells.map((_, cell) => errors.reduce((sum, { cells }) => sum + cells[cell], 0)),
  variables: errors[0].variables.map((_, k) =>
    Math.hypot(...errors.map(({ variables }) => variables[k])),
  ),
  algebraic: Math.hypot(...errors.map(({ algebraic }) => algebraic)),
});
