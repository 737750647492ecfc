// The built-in bases as numbers, from which another language can evaluate them.
import type { BasisDefinition } from '../basis.js';
import type { Coordinate } from '../quadrature/coordinates.js';
import type { Recurrence } from '../quadrature/recurrence.js';

/** Polynomials of t = (u − centre)/radius, for u in `coordinate`, with t kept within `limits`. */
export interface PolynomialForm {
  readonly kind: 'polynomials';
  readonly coordinate: Coordinate;
  readonly centre: number;
  readonly radius: number;
  readonly limits?: readonly [number, number];
  readonly recurrence: Recurrence;
}

/** How a basis computes its functions. */
export type BasisForm = (
  | PolynomialForm
  /** 1, cos θ, sin θ, cos 2θ, …, for θ = frequency·(x − origin). */
  | { readonly kind: 'harmonics'; readonly origin: number; readonly frequency: number }
  /** The cardinal polynomials of the basis's nodes, in the element between two `breaks`. */
  | { readonly kind: 'elements'; readonly breaks: Float64Array; readonly degree: number }
  /** Function i is 1 from starts[i] to the next, and the outer two go on for ever. */
  | { readonly kind: 'steps'; readonly starts: Float64Array }
) & {
  /** What function i is then multiplied by, if anything. */
  readonly factor?: (i: number) => number;
};

/** By the function that they describe, as a basis that is derived from another copies all else. */
const forms = new WeakMap<BasisDefinition['values'], BasisForm>();

/** The definition, after noting its form. */
export function withForm(form: BasisForm, definition: BasisDefinition): BasisDefinition {
  forms.set(keyOf(definition), form);
  return definition;
}

/** A built-in basis's form. A plug-in's has none. */
export const formOf = (basis: BasisDefinition): BasisForm | undefined => forms.get(keyOf(basis));

const keyOf = (basis: { readonly values: BasisDefinition['values'] }): BasisDefinition['values'] =>
  basis.values;
