import type { Random } from '@ranktrain/core';

/**
 * A random map to at most `width` numbers that keeps norms on average, at one addition for each entry.
 * Entry i is first multiplied by `scales[i]`. A short vector loses nothing.
 */
export function sketcher(
  scales: Float64Array,
  width: number,
  random: Random,
): (x: Float64Array) => Float64Array {
  const factors = scales.map((scale) => (random.integer(2) ? scale : -scale));
  return (x) => {
    const sketch = new Float64Array(Math.min(width, x.length));
    for (let i = 0; i < x.length; i++) sketch[i % width] += factors[i] * x[i];
    return sketch;
  };
}
