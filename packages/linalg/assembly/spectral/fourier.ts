// The discrete Fourier transform by Stockham's method, which needs no reordering.
// Each stage splits a length n into p interleaved transforms of length n/p.
import { List, listAt, newList } from '../list';
import { multiply, timesI } from '../scalar';
import { copy } from '../vector';

/** `roots[k·step]` is exp(−2πik/n), and each of the n entries is a run of `run` numbers. */
function radixFour(
  n: i32,
  run: i32,
  roots: List<v128>,
  step: i32,
  x: List<v128>,
  y: List<v128>,
): void {
  const quarter = (n >> 2) * run;
  for (let k = 0; k < n >> 2; k++) {
    const w1 = roots[k * step],
      w2 = roots[2 * k * step],
      w3 = roots[3 * k * step];
    for (let from = k * run, to = 4 * k * run; from < (k + 1) * run; from++, to++) {
      const sumEven = f64x2.add(x[from], x[from + 2 * quarter]),
        gapEven = f64x2.sub(x[from], x[from + 2 * quarter]),
        sumOdd = f64x2.add(x[from + quarter], x[from + 3 * quarter]),
        gapOdd = timesI(f64x2.sub(x[from + quarter], x[from + 3 * quarter]));
      y[to] = f64x2.add(sumEven, sumOdd);
      y[to + run] = multiply<v128>(f64x2.sub(gapEven, gapOdd), w1);
      y[to + 2 * run] = multiply<v128>(f64x2.sub(sumEven, sumOdd), w2);
      y[to + 3 * run] = multiply<v128>(f64x2.add(gapEven, gapOdd), w3);
    }
  }
}

function anyRadix(
  p: i32,
  n: i32,
  run: i32,
  roots: List<v128>,
  step: i32,
  x: List<v128>,
  y: List<v128>,
): void {
  const m = n / p;
  for (let k = 0; k < m; k++) {
    for (let j = 0; j < p; j++) {
      const twiddle = roots[j * k * step];
      for (let q = 0; q < run; q++) {
        let sum = x[k * run + q];
        for (let i = 1, power = j; i < p; i++, power += power + j < p ? j : j - p)
          sum = f64x2.add(sum, multiply<v128>(x[(k + i * m) * run + q], roots[power * m * step]));
        y[(p * k + j) * run + q] = multiply<v128>(sum, twiddle);
      }
    }
  }
}

/** Transforms the middle axis of an outer × n × inner array in place, given the n roots of unity. */
export function fft(outer: i32, n: i32, inner: i32, roots: List<v128>, data: usize): void {
  const spare = newList<v128>(n * inner);
  for (let slab = 0; slab < outer; slab++) {
    const home = listAt<v128>(data).from(slab * n * inner);
    let x = home,
      y = spare;
    for (let rest = n, step = 1; rest > 1;) {
      let p = rest % 4 == 0 ? 4 : 2;
      while (rest % p != 0) p++;
      if (p == 4) radixFour(rest, step * inner, roots, step, x, y);
      else anyRadix(p, rest, step * inner, roots, step, x, y);
      const filled = y;
      y = x;
      x = filled;
      rest /= p;
      step *= p;
    }
    if (x.at(0) != home.at(0)) copy(2 * n * inner, x.at(0), home.at(0));
  }
}
