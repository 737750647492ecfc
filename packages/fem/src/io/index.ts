/**
 * Meshes in, fields out: Gmsh, VTU and SVG, as text.
 * @module @ranktrain/fem/io
 */
export { fromGmsh } from './gmsh.js';
export { type SvgOptions, toSvg } from './svg.js';
export { toVtu } from './vtu.js';
