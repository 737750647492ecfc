// The last steps of the chain rule, from W = K⁻¹ − ααᵀ to the points and the features.
import { List } from '../list';
import { axpy, clear } from '../vector';

/** Overwrites M·X (n × q), for M = W∘k′, with the gradient by the points X: 2(diag(M·1) − M)·X. */
export function pointGradient(
  n: i32,
  q: i32,
  x: List<f64>,
  rowSums: List<f64>,
  out: List<f64>,
): void {
  for (let i = 0, at = 0; i < n; i++) {
    for (let j = 0; j < q; j++, at++) out[at] = 2 * (rowSums[i] * x[at] - out[at]);
  }
}

/** The diagonal of FᵀWF, for features F (n × p), given K⁻¹F. `loads` is room for Fᵀα. */
export function featureGradient(
  n: i32,
  p: i32,
  f: List<f64>,
  solved: List<f64>,
  alpha: List<f64>,
  loads: List<f64>,
  out: List<f64>,
): void {
  clear(p, out.at(0));
  clear(p, loads.at(0));
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < p; j++) out[j] += f[i * p + j] * solved[i * p + j];
    axpy<f64>(p, alpha[i], f.at(i * p), loads.at(0));
  }
  for (let j = 0; j < p; j++) out[j] -= loads[j] * loads[j];
}
