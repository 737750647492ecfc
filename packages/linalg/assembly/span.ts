// A basis for the rows of a real matrix that arrives a block at a time.
import { List } from './list';
import { PLAIN, product, TRANSPOSE } from './product';
import { at } from './scalar';
import { axpy, copy, dot, norm, scale } from './vector';

/**
 * Takes from the m × n block its projection on the k orthonormal rows of `basis`, and adds rows until
 * the remainder's square is within `tolerance`² of all blocks' so far. `sums` holds those two squares,
 * and `coordinates` (m × `most`) receives the block's. Returns the new k, or −1 if `most` will not do.
 */
export function extendSpan(
  m: i32,
  n: i32,
  k: i32,
  most: i32,
  tolerance: f64,
  block: usize,
  basis: usize,
  coordinates: List<f64>,
  sums: List<f64>,
): i32 {
  const found = coordinates.at(0);
  sums[1] += dot<f64>(m * n, block, block);
  if (!(sums[1] > 1e-200 && sums[1] < 1e200)) return -1;
  if (k > 0) {
    product<f64>(m, k, n, 1, block, n, PLAIN, basis, n, TRANSPOSE, found, most, false);
    product<f64>(m, n, k, -1, found, most, PLAIN, basis, n, PLAIN, block, n, true);
  }
  for (; k <= most; k++) {
    let remainder = sums[0],
      largest = 0.0,
      longest = block;
    for (let i = 0, row = block; i < m; i++, row = at<f64>(row, n)) {
      const square = dot<f64>(n, row, row);
      remainder += square;
      if (square > largest) longest = row;
      largest = max(largest, square);
    }
    if (remainder <= tolerance * tolerance * sums[1]) {
      sums[0] = remainder;
      return k;
    }
    if (k == most) break;

    // Twice is enough, even for a row that is mostly rounding error.
    const v = at<f64>(basis, k * n);
    copy(n, longest, v);
    for (let j = 0; j < 2 * k; j++) {
      const other = at<f64>(basis, (j % k) * n);
      axpy<f64>(n, -dot<f64>(n, other, v), other, v);
    }
    const length = norm(n, v);
    if (!(length * length > 1e-4 * largest)) break;
    scale<f64>(n, 1 / length, v);
    for (let i = 0, row = block; i < m; i++, row = at<f64>(row, n)) {
      coordinates[i * most + k] = dot<f64>(n, v, row);
      axpy<f64>(n, -coordinates[i * most + k], v, row);
    }
  }
  return -1;
}
