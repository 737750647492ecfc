// Many small products in one call.
import { PLAIN, product } from './product';
import { add, at, doubles, fromReal, multiply } from './scalar';
import { axpy, clear } from './vector';

/** M (m × k) times each of `count` matrices X (k × c) that lie one after another. */
export function denseTimesEach<T>(
  count: i32,
  m: i32,
  k: i32,
  c: i32,
  matrix: usize,
  x: usize,
  y: usize,
): void {
  for (; count > 0; count--, x = at<T>(x, k * c), y = at<T>(y, m * c)) {
    product<T>(m, c, k, 1, matrix, k, PLAIN, x, c, PLAIN, y, c, false);
  }
}

/** The same for an M in compressed rows. */
export function sparseTimesEach<T>(
  count: i32,
  m: i32,
  k: i32,
  c: i32,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
): void {
  for (; count > 0; count--, x = at<T>(x, k * c)) {
    for (let i = 0, p = 0; i < m; i++, y = at<T>(y, c)) {
      const end = load<i32>(at<i32>(starts, i + 1));
      if (c == 1) {
        let sum = fromReal<T>(0);
        for (; p < end; p++) {
          const entry = load<T>(at<T>(x, load<i32>(at<i32>(columns, p))));
          sum = add<T>(sum, multiply<T>(load<T>(at<T>(values, p)), entry));
        }
        store<T>(y, sum);
        continue;
      }
      clear(doubles<T>(c), y);
      for (; p < end; p++) {
        const row = at<T>(x, c * load<i32>(at<i32>(columns, p)));
        axpy<T>(c, load<T>(at<T>(values, p)), row, y);
      }
    }
  }
}

/** Row (a, b) of the result is row a of X times row b of Y, entry by entry. All rows have length n. */
export function khatriRao<T>(p: i32, q: i32, n: i32, x: usize, y: usize, out: usize): void {
  const length = at<T>(0, n);
  for (; p > 0; p--, x += length) {
    for (let b = 0; b < q; b++, out += length) {
      const row = at<T>(y, b * n);
      let j: usize = 0;
      if (!isVector<T>()) {
        for (; j + 16 <= length; j += 16)
          v128.store(out + j, f64x2.mul(v128.load(x + j), v128.load(row + j)));
      }
      for (; j < length; j += sizeof<T>())
        store<T>(out + j, multiply<T>(load<T>(x + j), load<T>(row + j)));
    }
  }
}
