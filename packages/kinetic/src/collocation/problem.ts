import { checkList, checkOptions, invalid, type Run } from '@ranktrain/core/authoring';
import { ones, type RealTrain, scale } from '@ranktrain/tt';
import type { Box } from '../box/axis.js';
import { type BoxField, checkBoxField } from '../box/field.js';
import { callOf, crossOnNodes } from '../box/tabulate.js';
import { type ErrorTracker, setUpControls } from '../stepping.js';
import { checkCoefficient, type Coefficient } from './coefficient.js';
import { checkSides, type Side } from './sides.js';

/** The equation uₜ − κΔu + b·∇u + cu = f on a box, with u = g or a given flux on each side, and u = h at the start. */
export interface SpaceTimeProblem {
  /** In any number of dimensions. */
  readonly box: Box;
  /** κ, which must be positive. The term is κΔu, and not div(κ∇u). */
  readonly diffusivity: Coefficient;
  /** b, with one component for each axis. @defaultValue none */
  readonly velocity?: readonly Coefficient[];
  /** c. @defaultValue 0 */
  readonly reaction?: Coefficient;
  /** f. @defaultValue 0 */
  readonly source?: Coefficient;
  /** g, which is asked for only on the sides that hold values. @defaultValue 0 */
  readonly boundary?: Coefficient;
  /** For each axis, the side at both ends, or `[at min, at max]`. @defaultValue 'value' for all */
  readonly sides?: readonly (Side | readonly Side[])[];
  /** h: a constant, a function, or a field of the space axes, such as an earlier result's `final`. @defaultValue 0 */
  readonly initial?: number | ((x: number[]) => number) | BoxField;
}

/** A problem with its defaults, and two sides for each axis. */
export type CheckedProblem = Required<Omit<SpaceTimeProblem, 'sides'>> & {
  readonly sides: Side[][];
};

/** The problem with its defaults, if all but its box is sound. */
export function checkProblem(problem: SpaceTimeProblem): CheckedProblem {
  checkOptions(
    problem,
    ['box', 'diffusivity', 'velocity', 'reaction', 'source', 'boundary', 'sides', 'initial'],
    'field',
  );
  const { box, diffusivity, reaction = 0, source = 0, boundary = 0, initial = 0 } = problem;
  checkList('box', box, 1);
  const { velocity = box.map(() => 0) } = problem;
  checkList('velocity', velocity);
  if (velocity.length !== box.length)
    throw invalid(
      'velocity',
      `a number or a function for each of ${box.length} axes`,
      velocity,
      'shape-mismatch',
    );
  velocity.forEach((component, k) => checkCoefficient(`velocity[${k}]`, component));
  Object.entries({ diffusivity, reaction, source, boundary }).forEach(([name, value]) =>
    checkCoefficient(name, value),
  );
  if (typeof initial === 'object') checkBoxField('initial', initial);
  else checkCoefficient('initial', initial);
  const positive = (value: number, place: () => string): number => {
    if (value <= 0) throw invalid(place(), 'a positive number', value);
    return value;
  };
  const kappa: Coefficient =
    typeof diffusivity === 'number'
      ? positive(diffusivity, () => 'diffusivity')
      : (x, t) => positive(diffusivity(x, t), () => callOf('diffusivity', x, t));
  const sides = checkSides(problem.sides ?? box.map(() => 'value'), box.length);
  if (boundary !== 0 && !sides.flat().includes('value'))
    throw invalid('boundary', "nothing, as no side is 'value'", boundary);
  return { box, diffusivity: kappa, velocity, reaction, source, boundary, sides, initial };
}

/** Gives the train of a coefficient on a product of lists of nodes, of which the first is in time. */
export type Sampler = (
  name: string,
  coefficient: Coefficient,
  nodes: readonly Float64Array[],
) => RealTrain;

/** Below this, a cross would chase rounding error. */
const leastCrossTolerance = 5e-14;
/** The data are this many times as accurate as the solve, so that their error does not show. */
const dataMargin = 100;

/** A sampler whose crosses are well within the run's tolerance. */
export function samplerOf(run: Run, tracker: ErrorTracker): Sampler {
  const options = {
    tolerance: Math.max(leastCrossTolerance, run.tolerance / dataMargin),
    maxRank: run.maxRank,
  };
  return (name, coefficient, nodes) => {
    if (typeof coefficient === 'number')
      return scale(ones(nodes.map(({ length }) => length)), coefficient);
    const result = crossOnNodes(
      ([t, ...x]) => coefficient(x, t),
      nodes,
      ([t, ...x]) => callOf(name, x, t),
      { ...options, ...setUpControls(run) },
    );
    if (result.status !== 'only-zeros') tracker.note(`The cross of ${name}`, result);
    return result.train;
  };
}
