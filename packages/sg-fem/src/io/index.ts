/**
 * Meshes in, fields out: Gmsh, VTU and SVG, as text.
 * @module @ranktrain/sg-fem/io
 */
export { readGmsh } from './gmsh.js';
export { type SvgOptions, toSvg } from './svg.js';
export { toVtu } from './vtu.js';
