// Steffen's cubic (1990): it has the slopes of local parabolas, limited so that it never overshoots a jump.
import type { Axis } from '@ranktrain/cross/surrogate';

/** A run may stop this share of the span short of an end, as printed numbers are rounded. */
const endSlack = 1e-5;

/** The places in rising order, each with its value. Of equal places, as at a solver's event, the last counts. */
function rising(
  curve: string,
  { name, values: at }: Axis,
  values: readonly number[],
): [number[], number[]] {
  const sign = at[at.length - 1] < at[0] ? -1 : 1;
  const [x, y]: number[][] = [[], []];
  at.forEach((place, j) => {
    if (j > 0 && sign * (place - at[j - 1]) < 0)
      throw new Error(
        `the axis of ${curve} turns back, from ${name} = ${at[j - 1]} to ${place}, so it cannot be interpolated`,
      );
    if (place === at[j + 1]) return;
    x.push(place);
    y.push(values[j]);
  });
  return sign > 0 ? [x, y] : [x.reverse(), y.reverse()];
}

function slopesOf(x: readonly number[], y: readonly number[]): number[] {
  const n = x.length;
  const h = x.slice(1).map((place, i) => place - x[i]);
  const s = h.map((step, i) => (y[i + 1] - y[i]) / step);
  if (n === 2) return [s[0], s[0]];
  const end = (a: number, b: number): number => {
    const p = s[a] + ((s[a] - s[b]) * h[a]) / (h[a] + h[b]);
    return p * s[a] <= 0 ? 0 : Math.sign(p) * Math.min(Math.abs(p), 2 * Math.abs(s[a]));
  };
  return x.map((_, i) => {
    if (i === 0 || i === n - 1) return i === 0 ? end(0, 1) : end(n - 2, n - 3);
    const p = (s[i - 1] * h[i] + s[i] * h[i - 1]) / (h[i - 1] + h[i]);
    // Where the curve turns smoothly, a flat slope would cost an order of accuracy.
    if (i > 1 && i < n - 2 && bendsOneWay(s[i - 2], s[i - 1], s[i], s[i + 1])) return p;
    return (
      (Math.sign(s[i - 1]) + Math.sign(s[i])) *
      Math.min(Math.abs(s[i - 1]), Math.abs(s[i]), Math.abs(p) / 2)
    );
  });
}

/** Slopes change smoothly if successive changes have one sign, and are within this factor of each other. */
const mostBendRatio = 4;

function bendsOneWay(...slopes: number[]): boolean {
  const [a, b, c] = slopes.slice(1).map((slope, i) => slope - slopes[i]);
  return [a / b, c / b].every((ratio) => ratio > 1 / mostBendRatio && ratio < mostBendRatio);
}

/** A curve at the places `wanted`, from its values along its own axis. It is never extrapolated. */
export function interpolate(
  curve: string,
  own: Axis,
  values: readonly number[],
  wanted: readonly number[],
): number[] {
  const [x, y] = rising(curve, own, values);
  const [low, high] = [x[0], x[x.length - 1]];
  const slack = endSlack * (high - low);
  const beyond = wanted.findLast((place) => place < low - slack || place > high + slack);
  if (beyond !== undefined)
    throw new Error(
      `${curve} runs from ${own.name} = ${low} to ${high}, and is needed at ${beyond}; give it values that every run covers, as in axes: { ${curve}: { from: …, to: …, count: … } }`,
    );
  if (x.length === 1) return wanted.map(() => y[0]);
  const slopes = slopesOf(x, y);
  let i = 0;
  return wanted.map((place) => {
    while (i > 0 && place < x[i]) i--;
    while (i < x.length - 2 && place >= x[i + 1]) i++;
    const h = x[i + 1] - x[i];
    const t = Math.min(1, Math.max(0, (place - x[i]) / h));
    const [rise, a, b] = [y[i + 1] - y[i], h * slopes[i], h * slopes[i + 1]];
    return t === 1
      ? y[i + 1]
      : y[i] + t * (a + t * (3 * rise - 2 * a - b + t * (a + b - 2 * rise)));
  });
}
