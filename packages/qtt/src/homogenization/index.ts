/**
 * Effective properties of periodic materials, from their images.
 * @module @ranktrain/qtt/homogenization
 */
export {
  correctorArray,
  homogenize,
  type HomogenizationOptions,
  type Homogenized,
  type Microstructure,
  smallestRank,
} from './homogenize.js';
export { compressImage, voronoiImage, type VoronoiSpec } from './image.js';
export type { Phases } from './material.js';
