/** The last i, up to `last`, with sorted[i] ≤ x; 0 if there is none. */
export function locate(sorted: Float64Array, x: number, last: number): number {
  let low = 0;
  for (let high = last; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (sorted[middle] <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}
