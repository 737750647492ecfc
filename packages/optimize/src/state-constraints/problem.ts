import type { Basis, BasisSpec, LawLike } from '@ranktrain/bases';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { Bounds } from '../common/bounds.js';

/** A state, with the derivatives of the solver there. S is the derivative of the state by the control. */
export interface SolvedState<Adjoint = ArrayLike<number>> {
  /** y. */
  readonly state: ArrayLike<number>;
  /** Sᵀ·load, with no mass matrix. Without it, S comes from one more solve for each control. */
  readonly adjoint?: (load: Float64Array) => Adjoint;
  /** S·direction. With it, steps are Newton's; `adjoint` must then return at once. */
  readonly tangent?: (direction: Float64Array) => ArrayLike<number>;
  /** The derivative of Sᵀ·load by the control, along `direction`. It makes the Hessian of a nonlinear model exact. */
  readonly curvature?: (direction: Float64Array, load: Float64Array) => ArrayLike<number>;
}

/** One number for all entries of the state, one for each, or either as a function of the variables. */
export type StateData =
  number | ArrayLike<number> | ((variables: Float64Array) => number | ArrayLike<number>);

/** A symmetric positive definite matrix: a multiple of the identity, a diagonal, or a sparse matrix. */
export type Mass = number | ArrayLike<number> | RealSparseMatrix;

/**
 * Minimise E[½‖y − target‖² + cost] + ½α‖u‖² over the controls u within their bounds, while y ≤ limit
 * almost surely. The constraint enters as the penalty ½γ E‖softplus(y − limit)‖².
 */
export interface StateConstrainedProblem<Solved = ArrayLike<number> | SolvedState> extends Bounds {
  /** The independent random variables: each a law, or a basis whose own rule is to be used. */
  readonly variables: readonly (LawLike | Basis | BasisSpec)[];
  /** The number of entries of the control. */
  readonly controls: number;
  /** The state for a control and values of the variables. `guess` is a state nearby, once there is one. */
  readonly solve: (control: Float64Array, variables: Float64Array, guess?: Float64Array) => Solved;
  /** The state's upper limit. Entries of Infinity are free. @defaultValue none */
  readonly limit?: StateData;
  /** The state that is wanted. */
  readonly target?: StateData;
  /** Any further cost. */
  readonly cost?: (state: Float64Array, control: Float64Array, variables: Float64Array) => number;
  /** Its partial derivatives; one that is left out is zero. @defaultValue differences of `cost` */
  readonly costGradient?: (
    state: Float64Array,
    control: Float64Array,
    variables: Float64Array,
  ) => { readonly state?: ArrayLike<number>; readonly control?: ArrayLike<number> };
  /** α. @defaultValue 0 */
  readonly weight?: number;
  /** The matrix of the state's norm. @defaultValue 1 */
  readonly mass?: Mass;
  /** That of the control's. @defaultValue 1 */
  readonly controlMass?: Mass;
  /** γ. The violation falls like 1/√γ, or faster. @defaultValue 100 */
  readonly penalty?: number;
  /** The softplus's width ε, in the units of the state. @defaultValue 0.5/√γ */
  readonly smoothing?: number;
}

/** A problem whose `solve`, and whose `adjoint` if there is no `tangent`, may return promises. */
export type AsyncStateConstrainedProblem = StateConstrainedProblem<
  | ArrayLike<number>
  | SolvedState<ArrayLike<number> | PromiseLike<ArrayLike<number>>>
  | PromiseLike<ArrayLike<number> | SolvedState<ArrayLike<number> | PromiseLike<ArrayLike<number>>>>
>;
