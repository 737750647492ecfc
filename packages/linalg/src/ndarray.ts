/**
 * Slicing, joining, permuting and scaling dense arrays of either scalar type. These serve inner
 * loops and trust their arguments: shapes must fit, and axes and indices be in range.
 * @module @ranktrain/linalg/ndarray
 */
export { addScaled, scaleAxis, scaled } from './dense/elementwise.js';
export {
  concatenate,
  identity,
  permuteAxes,
  range,
  section,
  take,
  transpose,
} from './dense/layout.js';
