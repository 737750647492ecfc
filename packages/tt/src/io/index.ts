/**
 * Trains and arrays as bytes that other programs read.
 * @module @ranktrain/tt/io
 */
export { fromNpy, toNpy } from './npy.js';
export { fromNpz, toNpz } from './npz.js';
export { fromMat, type NameOption, toMat } from './mat.js';
