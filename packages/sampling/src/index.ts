/**
 * Probability densities: transport maps, samples and their corrections.
 * @module @ranktrain/sampling
 */
export { sampleIndices } from './indices.js';
export type { DrawOptions } from './points/random.js';
