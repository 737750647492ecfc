import { exponential } from '@ranktrain/qtt';
import type { LayerSolution } from '@ranktrain/qtt/singular-perturbation';
import { add, norm, type RealTrain, scale, subtract } from '@ranktrain/tt';

/**
 * The energy error against u = sinh(x/δ)/sinh(1/δ), with no array of the grid's size. On each element,
 * u splits into a linear part, which is compared in train form, and a remainder known in closed form.
 */
export function layerError(solution: LayerSolution, delta: number): number {
  const { grid, spacing: h, train, slopes, endSlope } = solution;
  const z = h / delta;
  // The means of e, et and e² over an element, for the e = exp((x − right end)/δ), and t from −1 to 1.
  const mean = -Math.expm1(-z) / z;
  const tilt = z < 0.01 ? (z / 6) * (1 - z / 2) : (1 + Math.exp(-z) - 2 * mean) / z;
  const variance = z < 0.01 ? ((z * z) / 12) * (1 - z) : -Math.expm1(-2 * z) / (2 * z) - mean ** 2;
  const amplitude = -1 / Math.expm1(-2 / delta);

  // The rising exponential at each element's right end, and the falling one at its left end.
  const rising = scale(exponential(grid, { rate: 1 / delta, origin: 1 }), amplitude);
  const falling = scale(
    exponential(grid, { rate: -1 / delta, origin: h }),
    amplitude * Math.exp(-1 / delta),
  );
  const exact = (c: number, sign: number): RealTrain => scale(add(rising, scale(falling, sign)), c);
  const gaps = [
    [subtract(scale(slopes, delta), exact(mean, 1)), delta * endSlope - amplitude * mean],
    [
      subtract(subtract(train, scale(slopes, h / 2)), exact(mean, -1)),
      1 - (endSlope * h) / 2 - amplitude * mean,
    ],
    [
      scale(subtract(scale(slopes, h / 2), exact(3 * tilt, 1)), 3 ** -0.5),
      ((endSlope * h) / 2 - 3 * amplitude * tilt) / Math.sqrt(3),
    ],
  ] as const;
  const linear = gaps.reduce((sum, [inner, last]) => sum + norm(inner) ** 2 + last ** 2, 0);
  const remainder =
    (norm(rising) ** 2 + amplitude ** 2 + norm(falling) ** 2) * (2 * variance - 3 * tilt ** 2);
  return Math.sqrt(h * (linear + remainder));
}
