/**
 * Meshes, finite element spaces, assembly and mesh files.
 * @module @ranktrain/fem
 */
export {};
