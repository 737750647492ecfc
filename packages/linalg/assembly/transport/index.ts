// The entry points of the module for conditional sampling. All are real.
import { reserve as reserveValues } from '../arena';
import * as slices from '../slices';

export { reset } from '../arena';
export { applySlices, tameRows } from '../slices';
export { drawIndices, moveLinear, negativeShare } from './nodal';
export { moveSquared } from './squared';
export { uniformPoints } from './threefry';

export function reserve(doubles: i32): usize {
  return reserveValues<f64>(doubles);
}

export function packSlices(_complex: bool, r: i32, n: i32, s: i32, core: usize, out: usize): void {
  slices.packSlices<f64>(r, n, s, core, out);
}
