// Data at the vertices of a mesh: bounds, and first controls.
import { isRecord } from '@ranktrain/core/authoring';
import type { Coefficient, Field, Mesh, Point } from '@ranktrain/fem';
import { cornersOf, samplerOf, showPoint } from '@ranktrain/fem/internal';
import { type Bounds, type Box, boxOf } from '../common/bounds.js';

export const vertexPoint = ({ points, dimension: d }: Mesh, v: number): Point =>
  Array.from(points.subarray(v * d, (v + 1) * d));

/** Whether data is a field, and not values by name. */
export const isField = (data: unknown): data is Field<'scalar'> =>
  isRecord(data) && isRecord(data.space) && 'mesh' in data.space;

/** A coefficient at the given vertices. Where it jumps, `pick` chooses among the cells' values. */
export function atVertices(
  place: string,
  coefficient: Coefficient,
  mesh: Mesh,
  vertices: Int32Array,
  pick: (a: number, b: number) => number = (_, later) => later,
): Float64Array {
  const [sample, corners] = [samplerOf(place, coefficient, mesh), cornersOf(mesh)];
  const positions = new Int32Array(mesh.vertexCount).fill(-1);
  vertices.forEach((v, i) => (positions[v] = i));
  const values = new Float64Array(vertices.length).fill(NaN);
  const jumps = isRecord(coefficient) && !isField(coefficient);
  mesh.cells.forEach((v, at) => {
    const i = positions[v];
    if (i < 0 || !(jumps || Number.isNaN(values[i]))) return;
    const value = sample(vertexPoint(mesh, v), Math.floor(at / corners));
    values[i] = Number.isNaN(values[i]) ? value : pick(values[i], value);
  });
  return values;
}

/** Checks bounds at vertices, naming the point at which they cross. */
export const boxAt = (bounds: Bounds, mesh: Mesh, vertices: Int32Array): Box =>
  boxOf(bounds, vertices.length, (i) => showPoint(vertexPoint(mesh, vertices[i])));

/** The values at some vertices, with zeros at all others. */
export function scattered(size: number, vertices: Int32Array, values: Float64Array): Float64Array {
  const whole = new Float64Array(size);
  vertices.forEach((v, i) => (whole[v] = values[i]));
  return whole;
}

/** The values at some vertices. */
export const gathered = (whole: Float64Array, vertices: Int32Array): Float64Array =>
  Float64Array.from(vertices, (v) => whole[v]);

/**
 * Interpolation must not lift a value off its bound by rounding, so within this share it is on it.
 */
const boundTolerance = 1e-12;

/** A first control within its bounds, from a coefficient or an earlier result. */
export function firstControl(
  start: Coefficient | { readonly control: Field<'scalar'> },
  { lower, upper }: Box,
  mesh: Mesh,
  vertices: Int32Array,
): Float64Array {
  const given =
    isRecord(start) && 'status' in start && isField(start.control) ? start.control : start;
  return atVertices('start', given, mesh, vertices).map((u, i) => {
    const margin = boundTolerance * Math.abs(u);
    return u + margin >= upper[i] ? upper[i] : u - margin <= lower[i] ? lower[i] : u;
  });
}
