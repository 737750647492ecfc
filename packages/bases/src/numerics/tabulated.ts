/** Cubics at this spacing give about nine digits of a function that varies on a scale of 1. */
const perUnit = 64;

/** A costly smooth function, interpolated within ±`reach`. Each entry is computed when it is first needed. */
export function tabulated(f: (x: number) => number, reach = 12): (x: number) => number {
  const middle = reach * perUnit + 2;
  const table = new Float64Array(2 * middle + 1).fill(NaN);
  const entry = (i: number): number =>
    Number.isNaN(table[i]) ? (table[i] = f((i - middle) / perUnit)) : table[i];
  return (x) => {
    if (!(Math.abs(x) < reach)) return f(x);
    const position = x * perUnit + middle;
    const i = Math.floor(position);
    const t = position - i;
    const outer = (entry(i + 2) * (t + 1) - entry(i - 1) * (t - 2)) * t * (t - 1);
    const inner = (entry(i) * (t - 1) - entry(i + 1) * t) * (t + 1) * (t - 2);
    return outer / 6 + inner / 2;
  };
}
