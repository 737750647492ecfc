import type { Law } from '@ranktrain/bases';

type Inputs = Record<string, number>;

/** Levels at which each law is tried. */
const levels = Array.from({ length: 16 }, (_, i) => (i + 0.5) / 16);

/** Rounding by more than this share of an input's spread shows in the figures of a study. */
const noticeable = 0.01;

/** Notes on the inputs that a model rounds coarsely. */
export function roundingNotes(
  round: (x: Inputs) => Inputs,
  inputs: readonly string[],
  lawOf: (name: string) => Law,
): string[] {
  const laws = inputs.map(lawOf);
  const points = levels.map((u): Inputs =>
    Object.fromEntries(inputs.map((name, k) => [name, laws[k].quantile(u)])),
  );
  const rounded = points.map(round);
  return inputs.flatMap((name) => {
    const losses = points.map((x, p) => Math.abs(rounded[p][name] - x[name]));
    const worst = losses.indexOf(Math.max(...losses));
    const [low, high] = [points[0][name], points[levels.length - 1][name]];
    // A fixed input has no spread, and its value stands in.
    if (!(losses[worst] > noticeable * (high - low || noticeable * Math.abs(high)))) return [];
    const from = Number(points[worst][name].toPrecision(10));
    return [
      `The format of ${name} is coarse: it turns ${from} into ${rounded[worst][name]}. Give it more digits.`,
    ];
  });
}
