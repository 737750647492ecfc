// The entry points of the module for radial kernel matrices. All are real and row-major.
import { reserve as reserveValues } from '../arena';
import * as products from '../product';
import * as triangular from '../triangular';

export { reset } from '../arena';
export { invertFactored, lowerGram } from '../symmetric';
export { featureGradient, pointGradient } from './gradient';
export { addProfile, profileGradient, radialRows } from './profile';

export function reserve(doubles: i32): usize {
  return reserveValues<f64>(doubles);
}

export function cholesky(n: i32, a: usize): i32 {
  return triangular.cholesky<f64>(n, a);
}

/** C (m × n) = A·B, for A of m × k. */
export function multiply(m: i32, n: i32, k: i32, a: usize, b: usize, c: usize): void {
  products.product<f64>(m, n, k, 1, a, k, products.PLAIN, b, n, products.PLAIN, c, n, false);
}
