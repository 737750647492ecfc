// A law cut to an interval so far in its tail that the mass there underflows. The logarithm of the
// density does not, so the density is rescaled and integrated afresh.
import { clenshawCurtisWeights, unitLobattoPoints } from '../chebyshev/lobatto.js';
import type { LawDefinition } from './law.js';

/** The most that the log-density falls across a panel. */
const panelDrop = 2;
/** This order integrates such a panel to rounding error. */
const order = 16;
/** Panels end where the density has fallen by e to this power, close to the least double. */
const totalDrop = 700;
/** Newton's method starts within a panel's width, and needs about five steps. */
const newtonSteps = 8;

/** The ends of panels from `near` towards `far`, along which `logDensity` falls. */
function panelEnds(logDensity: (x: number) => number, near: number, far: number): number[] {
  const ends = [near];
  let step = Math.sign(far - near) * (Math.abs(near) || 1);
  for (let x = near; x !== far && logDensity(near) - logDensity(x) < totalDrop; step *= 2) {
    if (Math.abs(step) >= Math.abs(far - x)) step = far - x;
    while (!(logDensity(x) - logDensity(x + step) <= panelDrop)) step /= 2;
    if (x + step === x) break;
    x = step === far - x ? far : x + step;
    ends.push(x);
  }
  return ends;
}

/** The law on [min, max] whose density is monotone there, or nothing if doubles cannot resolve it. */
export function farTail(
  logDensity: (x: number) => number,
  min: number,
  max: number,
):
  | Required<Pick<LawDefinition, 'density' | 'cdf' | 'survival' | 'quantile' | 'upperQuantile'>>
  | undefined {
  const falling = logDensity(min) > logDensity(max) || Number.isNaN(logDensity(max));
  const peak = logDensity(falling ? min : max);
  if (!(min < max && Number.isFinite(peak))) return undefined;
  const ends = falling
    ? panelEnds(logDensity, min, max)
    : panelEnds(logDensity, max, min).reverse();
  if (ends.length < 2) return undefined;

  const height = (x: number): number => Math.exp(logDensity(x) - peak);
  const [nodes, weights] = [unitLobattoPoints(order), clenshawCurtisWeights(order, 1)];
  const area = (a: number, b: number): number =>
    (b - a) * nodes.reduce((sum, t, j) => sum + weights[j] * height(a + t * (b - a)), 0);

  /** The mass from the first of `breaks` up to a point, and its inverse. Each tail sums from its own end, to keep digits. */
  const tail = (
    breaks: number[],
  ): { mass: number; at: (x: number) => number; inverse: (p: number) => number } => {
    const sign = Math.sign(breaks[1] - breaks[0]);
    const sums = [0];
    for (let i = 1; i < breaks.length; i++)
      sums.push(sums[i - 1] + sign * area(breaks[i - 1], breaks[i]));
    const mass = sums[sums.length - 1];
    const at = (x: number): number => {
      const i = breaks.findLastIndex((end) => sign * (x - end) >= 0);
      if (i < 0 || i === breaks.length - 1) return i < 0 ? 0 : 1;
      return (sums[i] + sign * area(breaks[i], x)) / mass;
    };
    const inverse = (p: number): number => {
      const i = Math.min(
        breaks.length - 2,
        sums.findLastIndex((sum) => sum <= p * mass),
      );
      const [a, b, rest] = [breaks[i], breaks[i + 1], p * mass - sums[i]];
      let x = a + ((b - a) * rest) / (sums[i + 1] - sums[i]);
      for (let step = 0; step < newtonSteps; step++) x -= (area(a, x) - sign * rest) / height(x);
      return Math.min(max, Math.max(min, x));
    };
    return { mass, at, inverse };
  };
  const [lower, upper] = [tail(ends), tail(ends.toReversed())];
  const locate = (p: number, q: number): number => {
    if (p <= 0 || q <= 0) return p <= 0 ? min : max;
    return p <= q ? lower.inverse(p) : upper.inverse(q);
  };
  return {
    density: (x) => (x >= min && x <= max ? height(x) / lower.mass || 0 : 0),
    cdf: lower.at,
    survival: upper.at,
    quantile: (p) => locate(p, 1 - p),
    upperQuantile: (q) => locate(1 - q, q),
  };
}
