// A bond can carry a smooth function of the digits still to come, by its values at these points.

/** Chebyshev points of [0, 1], as many as interpolate a wave of one period to rounding error. */
export const chebyshevPoints = (): number[] =>
  Array.from({ length: 22 }, (_, k) => Math.sin((Math.PI * k) / 42) ** 2);

/** At y, the polynomial that is 1 at point α and 0 at the others. */
export function lagrange(points: ArrayLike<number>, alpha: number, y: number): number {
  let product = 1;
  for (let k = 0; k < points.length; k++)
    if (k !== alpha) product = (product * (y - points[k])) / (points[alpha] - points[k]);
  return product;
}
