import { gaussRule } from '@ranktrain/bases';
import {
  checkFinite,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
  type Run,
} from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { cross } from '@ranktrain/cross';
import type { RealTrain } from '@ranktrain/tt';
import type { Grid } from '../grid/grid.js';
import { pointReader } from '../grid/nodes.js';
import { causeOf } from '../functions/quantize.js';

/** −δ²u″ + cu = f on (0, 1). */
export interface LayerProblem {
  /** δ, which is about the width of the layers. */
  readonly delta: number;
  /** Positive. @defaultValue 1 */
  readonly c?: number | ((x: number) => number);
  /** @defaultValue 0 */
  readonly f?: number | ((x: number) => number);
  /** u(0). @defaultValue 0 */
  readonly left?: number;
  /** u(1), or u′(1) as `{ slope }`. @defaultValue 0 */
  readonly right?: number | { readonly slope: number };
}

/** A problem, checked, as v = u − g for the linear g that has its end values. */
export interface Lifted {
  readonly delta: number;
  readonly c: (x: number) => number;
  /** f − cg. */
  readonly load: (x: number) => number;
  /** g(0) and g′. */
  readonly lift: [number, number];
  /** u′(1), where that is what is given. */
  readonly endSlope: number | undefined;
}

export function lifted(problem: LayerProblem): Lifted {
  checkOptions(problem, ['delta', 'c', 'f', 'left', 'right'], 'field');
  const delta = checkPositive('delta', problem.delta);
  if (delta < 1e-100 || delta > 1e100)
    throw invalid('delta', 'a number from 1e-100 to 1e100', delta);
  const checked =
    (name: string, given: LayerProblem['c'], check: typeof checkFinite) => (x: number) => {
      const value = typeof given === 'function' ? given(x) : given;
      return Number.isFinite(value) && (name === 'f' || (value as number) > 0)
        ? (value as number)
        : check(`${name}(${x})`, value);
    };
  const [c, f] = [
    checked('c', problem.c ?? 1, checkPositive),
    checked('f', problem.f ?? 0, checkFinite),
  ];
  const { right = 0 } = problem;
  const left = checkFinite('left', problem.left ?? 0);
  if (isRecord(right)) checkOptions(right, ['slope'], 'field');
  const endSlope = isRecord(right) ? checkFinite('right.slope', right.slope) : undefined;
  const slope = isRecord(right) ? 0 : checkFinite('right', right) - left;
  return { delta, c, load: (x) => f(x) - c(x) * (left + slope * x), lift: [left, slope], endSlope };
}

/** The means of g, gt and gt² over the element of width h that begins at x, with t from −1 to 1. */
export function momentsOf(g: (x: number) => number, h: number): (x: number) => number[] {
  const { points, weights } = gaussRule({ distribution: 'uniform', min: -1, max: 1 }, 5);
  return (x) => {
    const moments = [0, 0, 0];
    points.forEach((t, q) => {
      const value = weights[q] * g(x + (h * (1 + t)) / 2);
      for (let power = 0; power < 3; power++) moments[power] += value * t ** power;
    });
    return moments;
  };
}

/** Below this, a cross would chase rounding error. */
const leastCrossTolerance = 3e-14;

/** Random entries that check each cross, since the data may have small features. */
const probeCount = 200;

/** Those moments on every cell of `grid`, in a last mode. Returns their error too. */
export function elementMoments(
  g: (x: number) => number,
  grid: Grid,
  h: number,
  run: Run,
): { train: RealTrain; error: number } {
  const [pointOf, moments] = [pointReader(grid), momentsOf(g, h)];
  const hints = [grid.shape.map(() => 0), grid.shape.map(() => 1)];
  const tolerance = Math.max(run.tolerance / 10, leastCrossTolerance);
  const { train, error, status } = causeOf(() =>
    cross((index) => moments(pointOf(index)[0]), grid.shape, {
      ...sharedControls(run),
      tolerance,
      hints,
      probes: probeCount,
    }),
  );
  return { train, error: status === 'only-zeros' ? 0 : error };
}
