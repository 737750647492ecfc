// What a transient run is given, and its checks.
import { createRandom } from '@ranktrain/core';
import { checkOptions, invalid, type Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { type RealTrain, round } from '@ranktrain/tt';
import { trainOfFactors } from '@ranktrain/tt/internal';
import { type Axis, boxAxes } from '../../box/axis.js';
import { type BoxField, checkBoxField, checkCoordinate } from '../../box/field.js';
import { integral } from '../../box/integrals.js';
import { callOf, resample, tabulateNamed } from '../../box/tabulate.js';
import {
  type ErrorTracker,
  setUpControls,
  steppingOptions,
  type SteppingOptions,
} from '../../stepping.js';
import { noticeable } from '../diagnostics.js';
import type { FluxForm } from '../flux-form/flux-form.js';
import { type Dynamics, type NoisySystem, systemFields } from '../system.js';

/** A noisy system with the density from which it starts. */
export interface DensityProblem extends NoisySystem {
  /** A function; a field on any grid, such as an earlier result; or the point at which all paths start. */
  readonly initial: ((x: number[]) => number) | BoxField | readonly number[];
}

/** A density at one time. It is not rescaled; moments and expectations divide by its mass. */
export interface DensityState extends BoxField {
  readonly time: number;
  /** Its integral over the box, which absorbing walls and the scheme's errors change. */
  readonly mass: number;
}

/** Options of {@link evolveDensity}. By default `tolerance` is 1e-6 and `maxRank` 128. */
export interface DensityOptions extends SteppingOptions<DensityState> {
  /** Chebyshev nodes for all axes, or for each. @defaultValue those of an initial field, or else 48 */
  readonly nodes?: number | readonly number[];
  /** @defaultValue 'splitting' where it applies: with constant noise, absorbing walls and a density to start from */
  readonly scheme?: 'splitting' | 'implicit';
  /** The longest step. Without `stepTolerance`, all steps are equal. */
  readonly step?: number;
  /** The relative error that its length may add to one step; at least 10 × `tolerance`. @defaultValue without `step`, 1e-5 or that least */
  readonly stepTolerance?: number;
  /** Points where the initial density is known to matter, such as narrow peaks. */
  readonly hints?: readonly ArrayLike<number>[];
}

/** The names of the options that {@link DensityOptions} and its relatives share. */
export const densityOptions = [...steppingOptions, 'nodes', 'stepTolerance'];

/** The defaults of a run. */
export const densityDefaults = { tolerance: 1e-6, maxRank: 128 };

/** Whether all paths start at one point. */
export const isPoint = (initial: DensityProblem['initial']): initial is readonly number[] =>
  Array.isArray(initial);

/** The grid of a problem, if its fields and the kind of its start are sound. */
export function axesOf(problem: DensityProblem, { nodes }: DensityOptions): Axis[] {
  checkOptions(problem, systemFields, 'field');
  const { box, initial } = problem;
  if (typeof initial === 'function' || isPoint(initial)) return boxAxes(box, nodes ?? 48);
  checkBoxField('initial', initial);
  return boxAxes(box, nodes ?? initial.train.shape);
}

/** `point`, if it lies in the box. */
export function checkPoint(point: readonly number[], axes: readonly Axis[]): number[] {
  if (point.length !== axes.length)
    throw invalid('initial', `a point with ${axes.length} coordinates`, point, 'shape-mismatch');
  return axes.map((axis, k) => checkCoordinate(`initial[${k}]`, point[k], axis));
}

/** The unknowns of a unit mass at a point. */
export function pointMass(
  form: FluxForm,
  point: readonly number[],
  axes: readonly Axis[],
): RealTrain {
  const factors = checkPoint(point, axes).map((x, k) => {
    if ([axes[k].min, axes[k].max].some((wall, side) => x === wall && form.open[k][side]))
      throw invalid(`initial[${k}]`, 'a point off the absorbing wall', x);
    return form.elements[k].pointMass(x);
  });
  return trainOfFactors(factors);
}

/** A divergence may differ from the drift's differences by this share, far above their error. */
const divergenceTolerance = 1e-3;

/** Refuses a `steady` or a `divergence` that contradicts the drift, as either would spoil the result unseen. */
export function checkDeclarations(
  problem: DensityProblem,
  dynamics: Dynamics,
  axes: Axis[],
  [from, to]: number[],
): void {
  const random = createRandom(1, 'promises');
  const g = new Float64Array(axes.length);
  const contradictions: Error[] = [];
  const trials = 8;
  for (let trial = 0; trial < trials; trial++) {
    const x = Float64Array.from(
      axes,
      ({ min, max }) => min + (max - min) * (0.25 + random.uniform() / 2),
    );
    const t = from + (to - from) * random.uniform();
    dynamics.drift(x, from, g);
    const change =
      dynamics.steady && dynamics.changeBetween(x, from, t, 'the system is called steady');
    if (change) throw change;
    dynamics.drift(x, t, g);
    if (!problem.divergence) continue;
    const [given, found] = [dynamics.divergence(x, t), dynamics.divergenceByDifferences(x, t)];
    const scale =
      Math.abs(found) + maxAbs(g.map((value, k) => value / (axes[k].max - axes[k].min)));
    if (Math.abs(given - found) > divergenceTolerance * scale)
      contradictions.push(
        invalid(callOf('divergence', x, t), `about ${found.toPrecision(6)}, from the drift`, given),
      );
  }
  // One contradiction may be a kink of the drift.
  if (contradictions.length > 1) throw contradictions[0];
}

/** The values of an initial density on the grid. */
export function initialTrain(
  initial: ((x: number[]) => number) | BoxField,
  axes: Axis[],
  options: DensityOptions,
  run: Run,
  tracker: ErrorTracker,
): RealTrain {
  const { tolerance, maxRank } = run;
  const limits = { tolerance: Math.max(1e-14, tolerance / 10), maxRank };
  const { train } = tracker.note(
    'The initial density',
    typeof initial === 'function'
      ? tabulateNamed('initial', initial, axes, {
          ...limits,
          ...setUpControls(run),
          hints: options.hints,
        })
      : round(resample('initial', initial, axes), { tolerance: 1e-15, maxRank }),
  );
  const mass = integral({ axes, train });
  if (!(mass > 0))
    throw invalid(
      'initial',
      'a positive mass on the grid; for a narrow peak, give hints and enough nodes',
      mass,
    );
  const before = typeof initial === 'function' ? 1 : integral(initial);
  if (Math.abs(mass / before - 1) > noticeable) {
    run.warn(
      `The initial density has mass ${mass.toPrecision(4)} on the grid. If it should be ${Number(before.toPrecision(4))}, widen the box, add nodes, or give hints to its peaks.`,
    );
  }
  return train;
}
