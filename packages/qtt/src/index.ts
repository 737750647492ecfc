/**
 * Functions and operators on grids of up to 2⁶⁰ nodes for each axis.
 * @module @ranktrain/qtt
 */
export { exponential, impulse, polynomial, sine, step } from './functions/elementary.js';
export { quantize } from './functions/quantize.js';
export { type Field, type FieldResult, fieldFromNpz, fieldToNpz, valuesAt } from './grid/field.js';
export {
  type BitOrder,
  createGrid,
  type Grid,
  type GridSpec,
  type NodePlacement,
} from './grid/grid.js';
export { digitsAt, fromDigits, pointAt, toDigits } from './grid/nodes.js';
export { inverseLaplacian } from './operators/green.js';
export {
  type AxisOptions,
  type Boundary,
  difference,
  laplacian,
  shift,
} from './operators/stencils.js';
export { toeplitz, type ToeplitzKind } from './operators/toeplitz.js';
export { convolve } from './transforms/convolve.js';
export { fourier, fourierOperator, type FourierOptions } from './transforms/fourier.js';
export { prolong, type ProlongOptions } from './transforms/prolong.js';
export { reorder } from './transforms/reorder.js';
export { qttPlugin } from './preconditioners.js';
