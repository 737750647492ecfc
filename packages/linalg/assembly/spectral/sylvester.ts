// The substitution of Bartels and Stewart, for matrices in Schur form.
import { exchange, List, newList } from '../list';
import { add, doubles, magnitude, negate, reciprocal } from '../scalar';
import { axpy, clear, scale } from '../vector';

/** Gauss–Jordan elimination on `size` rows of 5, with the right side last. False at a tiny pivot. */
function solveSmall<T>(size: i32, M: List<T>, tiny: f64): bool {
  for (let k = 0; k < size; k++) {
    for (let i = k + 1; i < size; i++) {
      if (magnitude<T>(M[5 * i + k]) <= magnitude<T>(M[6 * k])) continue;
      for (let j = 0; j < 5; j++) exchange<T>(M, 5 * i + j, 5 * k + j);
    }
    if (!(magnitude<T>(M[6 * k]) > tiny)) return false;
    scale<T>(5, reciprocal<T>(M[6 * k]), M.at(5 * k));
    for (let i = 0; i < size; i++)
      if (i != k) axpy<T>(5, negate<T>(M[5 * i + k]), M.at(5 * k), M.at(5 * i));
  }
  return true;
}

/** Overwrites C (m × n) by the X of SX + XR = C. False if S and −R share an eigenvalue. */
export function sylvester<T>(m: i32, n: i32, S: List<T>, R: List<T>, C: List<T>, tiny: f64): bool {
  const M = newList<T>(20);
  for (let end = m; end > 0;) {
    const height = end > 1 && magnitude<T>(S[(end - 1) * m + end - 2]) > 0 ? 2 : 1,
      i = end - height;
    for (let a = i; a < end; a++) {
      for (let k = end; k < m; k++) axpy<T>(n, negate<T>(S[a * m + k]), C.at(k * n), C.at(a * n));
    }
    for (let j = 0; j < n;) {
      // The block's unknown (a, b) has the number a·width + b.
      const width = j + 1 < n && magnitude<T>(R[(j + 1) * n + j]) > 0 ? 2 : 1,
        next = j + width;
      clear(doubles<T>(20), M.at(0));
      for (let a = 0; a < height; a++) {
        for (let b = 0; b < width; b++) {
          const row = M.from(5 * (a * width + b));
          for (let k = 0; k < height; k++) row[k * width + b] = S[(i + a) * m + i + k];
          for (let k = 0; k < width; k++)
            row[a * width + k] = add<T>(row[a * width + k], R[(j + k) * n + j + b]);
          row[4] = C[(i + a) * n + j + b];
        }
      }
      if (!solveSmall<T>(height * width, M, tiny)) return false;
      for (let a = 0; a < height; a++) {
        for (let b = 0; b < width; b++) {
          const x = M[5 * (a * width + b) + 4];
          C[(i + a) * n + j + b] = x;
          axpy<T>(n - next, negate<T>(x), R.at((j + b) * n + next), C.at((i + a) * n + next));
        }
      }
      j = next;
    }
    end = i;
  }
  return true;
}
