import type { RealOperator, RealTrain } from '@ranktrain/tt';
import type { Parts } from './problem.js';
import type { AxisRule } from './quadrature.js';

/** A problem's data, with the rules of one mesh. */
export interface Setting {
  readonly a: Parts;
  readonly a0: Parts;
  readonly f: Parts;
  readonly rules: readonly AxisRule[];
  /** The relative accuracy of everything that is compressed. */
  readonly truncation: number;
  readonly lumped: boolean;
  readonly seed: number;
}

/** The finite element problem on one mesh, in whichever unknowns suit it. */
export interface Discretization {
  readonly A: RealOperator;
  readonly b: RealTrain;
  /** The largest error in compressing the data. */
  readonly dataError: number;
  /** A₀⁻¹r, to the given relative accuracy. */
  inverse(r: RealTrain, accuracy: number): RealTrain;
  /** (∫a₀|∇v|²)^½. */
  norm(v: RealTrain): number;
  /** M, which bounds the distance from v − η to the exact step from v. There is none in three dimensions. */
  majorant?: (v: RealTrain, eta: RealTrain, rho: number) => number;
  /** ∫fv. */
  work(v: RealTrain): number;
  /** The unknowns of the same function, with every element halved. */
  halved(v: RealTrain): RealTrain;
  /** The values at the nodes after the first of each axis. */
  nodal(v: RealTrain): RealTrain;
}
