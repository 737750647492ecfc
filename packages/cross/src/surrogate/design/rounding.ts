import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';

/** From a model's inputs, by name, to those with which it would really run. */
export type Rounding = (inputs: Record<string, number>) => Record<string, number>;

/** `round` for rows of points. A value stays as it is where rounding would take it out of its law. */
export function roundingOf(
  round: Rounding,
  names: readonly string[],
  laws: readonly Law[],
): (points: RealArray) => RealArray {
  const d = names.length;
  return ({ shape, data }) => {
    const moved = data.slice();
    for (let first = 0; first < data.length; first += d) {
      const rounded = round(Object.fromEntries(names.map((name, k) => [name, data[first + k]])));
      laws.forEach(({ atoms, logarithmic, support: [low, high] }, k) => {
        const x = rounded[names[k]];
        if (!atoms && x >= low && x <= high && !(logarithmic && x <= 0)) moved[first + k] = x;
      });
    }
    return { shape, data: moved };
  };
}
