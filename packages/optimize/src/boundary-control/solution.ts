import type { RealArray, Status } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import type { Field } from '@ranktrain/fem';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { scattered } from '../random-data/nodal.js';
import { sidesOf } from '../common/bounds.js';
import type { OptimizationOutcome, OptimizationStep } from '../common/history.js';
import { plus } from '../common/vectors.js';
import type { Spatial } from './assembly.js';
import type { ChaosBox, Stochastic } from './stochastic.js';
import type { ControlSystem, Measured } from './system.js';
import type { Unknowns } from './unknowns.js';

/** One Newton step. */
export interface BoundaryControlStep extends OptimizationStep {
  /** The vertices held at a bound. */
  readonly active: number;
  /** The Krylov steps that it took on the whole chaos. */
  readonly steps: number;
}

/** A random field on a mesh. */
export interface ChaosField {
  /** A row for each vertex, and a column for each polynomial of each box in turn. */
  readonly coefficients: RealArray;
  /** Its mean. */
  readonly mean: Field<'scalar'>;
  /** Its variance at the vertices. */
  readonly variance: Field<'scalar'>;
}

/**
 * Its `error` is the largest relative residual of the state, the adjoint and the projected gradient.
 * The fields that belong to the controlled boundary are zero at all other vertices.
 */
export interface BoundaryControlSolution extends OptimizationOutcome<BoundaryControlStep> {
  /** u. */
  readonly control: Field<'scalar'>;
  /** The vertices of each controlled facet in turn. */
  readonly controlled?: Int32Array;
  /** y. */
  readonly state: ChaosField;
  /** p, with −∇·(a∇p) = y − target, and p = 0 where y is controlled or given. */
  readonly adjoint: ChaosField;
  /** The polynomials of both. There is one box unless more were asked for. */
  readonly boxes: ChaosBox[];
  /** The variational E[a ∂p/∂n]. The gradient in L² of the boundary is αu less this. */
  readonly conormalDerivative: Field<'scalar'>;
  /** The vertices at each bound. */
  readonly active: { readonly lower: Int32Array; readonly upper: Int32Array };
  /** At each vertex, the rate at which raising its active bound would lower the cost. */
  readonly multipliers: Float64Array;
}

/** Where a method ended. */
export interface Ending {
  readonly x: Measured;
  readonly status: Status;
}

export const activeCount = ({ box, fixed }: Spatial, u: Float64Array): number =>
  sidesOf(box, u).filter((side, i) => side && !fixed[i]).length;

function chaosField(system: ControlSystem, inside: RealArray, along?: RealArray): ChaosField {
  const [{ space, interior, boundary }, { size, boxes }] = [system.spatial, system.stochastic];
  const whole = allocate([space.size, size]);
  const place = (vertices: Int32Array, { data }: RealArray): void =>
    vertices.forEach((v, row) =>
      whole.data.set(data.subarray(row * size, (row + 1) * size), v * size),
    );
  place(interior, inside);
  if (along) place(boundary, along);
  const mean = system.expectation(whole);
  const variance = squaresAlong(addScaled(whole, -1, system.certain(mean)), 0);
  // On its own box, each polynomial is orthonormal without the box's probability.
  if (boxes.length > 1)
    whole.data.forEach((c, at) => (whole.data[at] = c * Math.sqrt(boxes.length)));
  return {
    coefficients: whole,
    mean: { space, values: mean },
    variance: { space, values: variance },
  };
}

/** A control that there was no time to solve for. All that would follow from it is NaN. */
export function unsolved(
  { space, boundary, controlled, fixed, box }: Unknowns,
  { size, boxes }: Stochastic,
  u: Float64Array,
): Omit<BoundaryControlSolution, keyof OptimizationOutcome> {
  const unknown = (): Field<'scalar'> => ({
    space,
    values: new Float64Array(space.size).fill(NaN),
  });
  const chaos = (): ChaosField => {
    const coefficients = allocate([space.size, size]);
    coefficients.data.fill(NaN);
    return { coefficients, mean: unknown(), variance: unknown() };
  };
  const sides = sidesOf(box, u).map((side, i) => (fixed[i] ? 0 : side));
  return {
    control: { space, values: scattered(space.size, boundary, u) },
    controlled,
    state: chaos(),
    adjoint: chaos(),
    boxes,
    conormalDerivative: unknown(),
    active: {
      lower: boundary.filter((_, i) => sides[i] < 0),
      upper: boundary.filter((_, i) => sides[i] > 0),
    },
    multipliers: unknown().values,
  };
}

/** All that an iterate stands for. */
export function fieldsOf(
  system: ControlSystem,
  { u, Y, P, derivative }: Measured,
): Omit<BoundaryControlSolution, keyof OptimizationOutcome> {
  const { space, boundary, controlled, fixed, boundaryFactor, box, α } = system.spatial;
  const onBoundary = (values: Float64Array): Float64Array =>
    scattered(
      space.size,
      boundary,
      values.map((value, i) => (fixed[i] ? 0 : value)),
    );
  const sides = sidesOf(box, u).map((side, i) =>
    fixed[i] ? 0 : box.lower[i] === box.upper[i] && derivative[i] > 0 ? -1 : side,
  );
  const conormal = plus(
    u.map((value) => α * value),
    -1,
    sparse.solve(boundaryFactor, derivative),
  );
  return {
    control: { space, values: onBoundary(u) },
    controlled,
    state: chaosField(system, Y, system.trace(u, true)),
    adjoint: chaosField(system, P),
    boxes: system.stochastic.boxes,
    conormalDerivative: { space, values: onBoundary(conormal) },
    active: {
      lower: boundary.filter((_, i) => sides[i] < 0),
      upper: boundary.filter((_, i) => sides[i] > 0),
    },
    multipliers: onBoundary(derivative.map((g, i) => (sides[i] * g < 0 ? -g : 0))),
  };
}
