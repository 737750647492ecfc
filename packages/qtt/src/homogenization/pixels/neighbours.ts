// The neighbours of pixels in a periodic image.

/** Gives the pixels that share a face with pixel i: the next along axis k at 2k, and the previous at 2k + 1. The list is reused. */
export function neighboursIn(shape: readonly number[]): (i: number) => Int32Array {
  const [sizes, around] = [Int32Array.from(shape), new Int32Array(2 * shape.length)];
  return (i) => {
    for (let k = sizes.length - 1, rest = i, stride = 1; k >= 0; k--) {
      const n = sizes[k];
      const above = (rest / n) | 0;
      const x = rest - above * n;
      around[2 * k] = x + 1 < n ? i + stride : i - x * stride;
      around[2 * k + 1] = x > 0 ? i - stride : i + (n - 1) * stride;
      rest = above;
      stride *= n;
    }
    return around;
  };
}
