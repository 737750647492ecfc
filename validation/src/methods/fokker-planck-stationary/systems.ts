import { type BoxField, moments } from '@ranktrain/kinetic';
import type { NoisySystem, ProductTerm } from '@ranktrain/kinetic/fokker-planck';

const boxOf = (radii: number[]): number[][] => radii.map((radius) => [-radius, radius]);

/** Example 1, an oscillator with a limit cycle. */
export const limitCycle: NoisySystem = {
  drift: ([x, v]) => [v, -x + 0.5 * v - 0.125 * (x * x + v * v) * v],
  diffusion: [0, 0.2],
  box: boxOf([4, 4]),
};

export const ring = ([x, v]: number[]): number =>
  0.005901851470568653 * Math.exp(1.25 * (x * x + v * v) - 0.15625 * (x * x + v * v) ** 2);

/** Example 2, a suspension. */
export const suspension = (radii: number[]): NoisySystem => ({
  drift: ([x, y, u, v]) => [
    u,
    v,
    -0.5 * x ** 3 - 0.375 * x * y * y - x - 0.5 * u,
    -0.375 * x * x * y - 0.25 * y ** 3 + y - v,
  ],
  diffusion: [0, 0, 2, 4],
  box: boxOf(radii),
});

export const suspensionMarginal = ([x, y]: number[]): number =>
  0.04471616813008883 *
  Math.exp(
    -(0.5 * x * x - 0.5 * y * y + 0.125 * x ** 4 + 0.0625 * y ** 4 + 0.1875 * x * x * y * y) / 4,
  );

/** Where the position and the velocity of each oscillator stand among the states. */
export type Layout = (oscillator: number) => [position: number, velocity: number];

export const positionsFirst =
  (count: number): Layout =>
  (i) => [i, count + i];

/** For a train of five: each velocity beside its position, and the first oscillator, which is tied to all, in the middle. */
export const hubInTheMiddle: Layout = (i) =>
  [
    [4, 5],
    [1, 0],
    [3, 2],
    [6, 7],
    [8, 9],
  ][i] as [number, number];

/** Cases I to III: damped oscillators, of which the first may be cubic and coupled to all others. */
export function oscillators(
  kind: 1 | 2 | 3,
  count: number,
  radius: number,
  layout = positionsFirst(count),
): NoisySystem {
  const linear = (coefficient: number, axis: number): ProductTerm => ({
    coefficient,
    factors: { [axis]: (x) => x },
  });
  const [drift, diffusion]: [ProductTerm[][], number[]] = [[], []];
  for (let i = 0; i < count; i++) {
    const [x, v] = layout(i);
    const partners =
      kind === 1 ? [] : i > 0 ? [0] : Array.from({ length: count - 1 }, (_, j) => j + 1);
    const spring =
      kind === 3 && i === 0
        ? { coefficient: -1 / 8, factors: { [x]: (s: number) => s ** 3 } }
        : linear(-1, x);
    [drift[x], drift[v]] = [
      [linear(1, v)],
      [spring, linear(-1, v), ...partners.map((j) => linear(-0.25, layout(j)[0]))],
    ];
    [diffusion[x], diffusion[v]] = [0, kind === 1 || (kind === 3 && i === 0) ? 1 : 2];
  }
  return { drift, diffusion, box: boxOf(drift.map(() => radius)) };
}

/** The largest entry of a density's covariance less the identity. */
export function fromIdentity(density: BoxField): number {
  return Math.max(
    ...moments(density).covariance.flatMap((row, i) =>
      row.map((value, j) => Math.abs(value - Number(i === j))),
    ),
  );
}
