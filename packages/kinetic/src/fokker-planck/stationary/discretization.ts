// What the stationary solvers need of a grid, from collocation or from the flux form.
import type { RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { times } from '@ranktrain/linalg/internal';
import { identity } from '@ranktrain/linalg/ndarray';
import {
  type LocalTerm,
  ones,
  operatorFromTerms,
  type RealOperator,
  type RealTrain,
  scale,
} from '@ranktrain/tt';
import type { CpTensor } from '@ranktrain/tt/cp';
import { type Axis, interior, weightsOf } from '../../box/axis.js';
import type { BoxField } from '../../box/field.js';
import type { ErrorTracker } from '../../stepping.js';
import { FluxForm } from '../flux-form/flux-form.js';
import type { Dynamics } from '../system.js';
import { GridDrift, separated, type Separation } from './drift.js';
import { type DriftForm, FokkerPlanckOperator } from './operator.js';

/** A density in the unknowns, of any scale. */
export interface InnerSolution {
  readonly train: RealTrain;
  readonly cp?: CpTensor;
  readonly status: Status;
  readonly error: number;
  /** LW. */
  readonly residual: RealTrain;
  /** ‖LV‖ / ‖V‖, for V the density times a function g of axis k, given at its nodes. */
  readonly residualWith: (k: number, g: Float64Array) => number;
}

/** The operator L, and the term against whose norm a residual is measured. */
export interface Operators<T> {
  readonly L: T;
  readonly diffusion: T;
}

/** A system on a grid. */
export interface Discretization {
  /** The unknowns on each axis. */
  readonly shape: number[];
  /** The typical diffusion. */
  readonly D: number[][];
  /** For each axis, the weights of the unknowns in the mass, as a column. */
  readonly quadrature: RealArray[];
  /** Their weights in the inner product. */
  readonly metric: RealArray[];
  /** For each axis, from its unknowns to its nodes. */
  readonly toAxis: RealArray[];
  /** And back. */
  readonly fromAxis: RealArray[];
  /** For each axis and end, whether mass may leave there. */
  readonly open: boolean[][];
  readonly whole: (unknowns: RealTrain) => BoxField;
  readonly asTrains: () => Operators<RealOperator>;
  readonly asTerms: (separation: Separation) => Operators<LocalTerm<'float64'>[]>;
}

const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });

/** The factors by which a function g of axis k, given at its nodes, multiplies the unknowns. */
export function multipliers(
  { fromAxis }: Discretization,
  k: number,
  g: Float64Array,
): Float64Array {
  const [values, unit] = [g, g.map(() => 1)].map((data) => times(fromAxis[k], column(data)).data);
  return values.map((value, j) => value / unit[j]);
}

/** Collocation at the inner nodes, for a constant D and a density that vanishes on the walls. */
export function collocated(
  dynamics: Dynamics,
  axes: Axis[],
  form: DriftForm,
  run: Run,
  tracker: ErrorTracker,
): Discretization {
  const drift = new GridDrift(dynamics, axes, run, tracker);
  const L = new FokkerPlanckOperator(axes, dynamics.D, form);
  const { shape, quadrature, diffusion } = L;
  const [fromAxis, toAxis] = [0, 1].map((side) =>
    axes.map(({ size }) => interior(identity(size), [side])),
  );
  return {
    shape,
    D: dynamics.D,
    quadrature,
    metric: quadrature,
    toAxis,
    fromAxis,
    open: axes.map(() => [true, true]),
    whole: (unknowns) => L.whole(unknowns),
    asTrains: () => ({
      L: L.train(drift.trains()),
      diffusion: operatorFromTerms(shape, diffusion),
    }),
    asTerms: (separation) => ({ L: L.terms(drift.sums(separation)), diffusion }),
  };
}

/** The flux form, for any noise and any walls. */
export function inFluxForm(
  dynamics: Dynamics,
  axes: Axis[],
  run: Run,
  tracker: ErrorTracker,
): Discretization {
  const form = new FluxForm(dynamics, axes, run, tracker);
  const { shape, elements } = form;
  const { all, diffusion: curvature } = form.formsAt(0);
  // A uniform density has no diffusion term, so the rate at which noise mixes the box is added to it.
  const rate = axes.reduce((sum, { min, max }, k) => sum + dynamics.D[k][k] / (max - min) ** 2, 0);
  const coefficient = scale(ones(elements.map(({ nodes }) => nodes.length)), -rate);
  const diffusion = [...curvature, { coefficient, test: {}, trial: {} }];
  const toAxis = elements.map((element) => element.toAxis);
  return {
    shape,
    D: dynamics.D,
    quadrature: axes.map((axis, k) => times(toAxis[k], column(weightsOf(axis)), 'transpose')),
    metric: shape.map((m) => column(new Float64Array(m).fill(1))),
    toAxis,
    fromAxis: elements.map((element) => element.fromAxis),
    open: form.open,
    whole: (unknowns) => form.whole(unknowns),
    asTrains: () => ({ L: form.operatorOf(all), diffusion: form.operatorOf(diffusion) }),
    asTerms(separation) {
      const separate = (c: RealTrain): CpTensor =>
        separated(c, 'a coefficient', separation === 'fit', run, tracker);
      return { L: form.termsOf(all, separate), diffusion: form.termsOf(diffusion, separate) };
    },
  };
}
