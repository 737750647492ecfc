// The entry points of the module for conditional sampling. All are real.
import { reserve as reserveValues } from '../arena';

export { reset } from '../arena';
export { drawIndices, moveLinear } from './nodal';
export { moveSquared } from './squared';

export function reserve(doubles: i32): usize {
  return reserveValues<f64>(doubles);
}
