/** Regula falsi gains about half as many digits again in each step, so these are ample. */
const mostSteps = 100;

/** An end of a bracket, with the function's value there. */
type End = readonly [x: number, value: number];

/** The zero of f between two ends where it differs in sign, by the Illinois method. */
export function findRoot(
  f: (x: number) => number,
  [a, fa]: End,
  [b, fb]: End,
  tolerance = 1e-14,
): number {
  const slack = tolerance * Math.min(Math.abs((fb - fa) / (b - a)), Math.abs(fa), Math.abs(fb));
  for (
    let step = 0;
    step < mostSteps && Math.abs(fb) > slack && Math.abs(b - a) > tolerance;
    step++
  ) {
    const x = b - (fb * (b - a)) / (fb - fa);
    const value = f(x);
    if (value * fb < 0) [a, fa] = [b, fb];
    else fa /= 2;
    [b, fb] = [x, value];
  }
  return b;
}
