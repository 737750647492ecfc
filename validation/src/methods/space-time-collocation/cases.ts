import { type BoxField, tabulate } from '@ranktrain/kinetic';
import type { Coefficient, SpaceTimeProblem } from '@ranktrain/kinetic/collocation';
import { norm, type RealTrain, slice, subtract } from '@ranktrain/tt';

type Timed = (x: number[], t: number) => number;

/** A problem with its solution. */
export interface Manufactured {
  readonly problem: SpaceTimeProblem;
  readonly exact: Timed;
}

export const valueOf = (c: Coefficient | undefined, x: number[], t: number): number =>
  typeof c === 'function' ? c(x, t) : (c ?? 0);

const { PI, sin, cos } = Math;

/** The problem whose solution has the given value, rate of change, gradient and Laplacian. */
function manufactured(
  coefficients: Pick<SpaceTimeProblem, 'diffusivity' | 'reaction'> & { velocity: Coefficient[] },
  exact: Timed,
  derivatives: (x: number[], t: number) => [rate: number, gradient: number[], laplacian: number],
  box = [0, 1, 2].map(() => [-1, 1]),
): Manufactured {
  const { diffusivity, velocity, reaction } = coefficients;
  const source: Timed = (x, t) => {
    const [rate, gradient, laplacian] = derivatives(x, t);
    const convection = velocity.reduce<number>(
      (sum, b, k) => sum + valueOf(b, x, t) * gradient[k],
      0,
    );
    return (
      rate -
      valueOf(diffusivity, x, t) * laplacian +
      convection +
      valueOf(reaction, x, t) * exact(x, t)
    );
  };
  return {
    problem: { ...coefficients, box, source, boundary: exact, initial: (x) => exact(x, 0) },
    exact,
  };
}

const angle: Timed = ([x, y, z], t) => 2 * PI * (t + x + y + z);
const constant = { diffusivity: 1, velocity: [1, 1, 1], reaction: 1 };
const variable = {
  diffusivity: (_: number[], t: number): number => Math.exp(-t * t),
  velocity: [sin, cos, sin].map((f, k) => (x: number[]) => f(2 * PI * x[k])),
  reaction: (x: number[], t: number): number => cos(angle(x, t)),
};

/** The paper's Tests 1 to 3. */
export const tests: Manufactured[] = [
  ...[constant, variable].map((coefficients) =>
    manufactured(
      coefficients,
      (x, t) => sin(angle(x, t)),
      (x, t) => {
        const slope = 2 * PI * cos(angle(x, t));
        return [slope, [slope, slope, slope], -12 * PI * PI * sin(angle(x, t))];
      },
    ),
  ),
  manufactured(
    constant,
    ([x, y, z]) => sin(PI * x) * sin(PI * y) * sin(PI * z) + Math.abs(x) ** 3,
    (x) => {
      const product = (k: number): number =>
        x.reduce((p, s, m) => p * (m === k ? PI * cos(PI * s) : sin(PI * s)), 1);
      return [
        0,
        [product(0) + 3 * x[0] * Math.abs(x[0]), product(1), product(2)],
        -3 * PI * PI * product(-1) + 6 * Math.abs(x[0]),
      ];
    },
  ),
];

/** A wave and a diffusivity that have no low rank, up to T = 2. */
export const swirl: Manufactured = manufactured(
  {
    diffusivity: ([x, y], t) => 0.1 + 0.06 * cos(x * y - 2 * t),
    velocity: [([, y]) => 1 - y * y, 0],
  },
  ([x, y], t) => sin(x * y * (1 + t)),
  ([x, y], t) => {
    const [rate, phase] = [1 + t, x * y * (1 + t)];
    const slope = rate * cos(phase);
    return [x * y * cos(phase), [y * slope, x * slope], -(x * x + y * y) * rate ** 2 * sin(phase)];
  },
  [
    [0, 4],
    [-1, 1],
  ],
);

/** A problem with no known solution, up to T = 0.5. */
export const open: SpaceTimeProblem = {
  box: [
    [0, 1],
    [0, 2],
    [-1, 1],
  ],
  diffusivity: ([x, y, z], t) => 0.3 + 0.2 / (1 + x * x + y * y + z * z + t),
  velocity: [([, y]) => y - 1, ([x]) => 0.5 - x, ([x], t) => t * x],
  reaction: ([x, y]) => x * y,
  source: ([x, y, z], t) => t * Math.exp(-x * y - z * z),
  boundary: ([x, , z], t) => t * x * (1 + z),
  initial: ([x, y, z]) => sin(PI * x) * sin((PI * y) / 2) * cos((PI * z) / 2),
};

/** The values at the unknown nodes. */
export function unknownsOf(train: RealTrain): RealTrain {
  return slice(
    train,
    train.shape.map((n, k) => Array.from({ length: n - (k > 0 ? 2 : 1) }, (_, j) => j + 1)),
  );
}

/** The relative error over the unknown nodes. */
export function errorOf({ axes, train }: BoxField, exact: Timed): number {
  const wanted = unknownsOf(tabulate(([t, ...x]) => exact(x, t), axes, { tolerance: 1e-13 }).train);
  return norm(subtract(unknownsOf(train), wanted)) / norm(wanted);
}
