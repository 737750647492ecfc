/**
 * Making and reading an `NdArray` of either scalar type. These serve inner loops and trust their
 * arguments: pass what a user gave through `checkArray` first.
 * @module @ranktrain/core/ndarray
 */
export { allocate, commonType, copy, dtypeOf, promote, sizeOf, view, widthOf } from './arrays.js';
export { maxAbs, norm2 } from './scaling.js';
