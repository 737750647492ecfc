import { referenceCells } from '../mesh/cells.js';
import { type CellMapping, doubles } from '../mesh/cell-mapping.js';
import type { Point } from '../mesh/mesh.js';
import { lagrangeShapes, type Shapes } from '../mesh/shapes.js';
import { facetsOf } from '../mesh/topology.js';
import { degreeOf, type Space, type SpaceKind, unknownsPerCell } from './space.js';

/** A scalar function at a point. */
export interface ScalarValue {
  /** Its value. */
  readonly value: number;
  /** Its gradient. */
  readonly grad: readonly number[];
}

/** A vector function at a point. */
export interface VectorValue {
  /** Its components. */
  readonly value: readonly number[];
  /** The gradient of each component in turn. */
  readonly grad: readonly number[];
  /** The symmetric part of the gradient; NaN unless there is a component for each dimension. */
  readonly strain: readonly number[];
  /** The divergence; NaN likewise. */
  readonly div: number;
}

/** A function of a space at a point. */
export type ValueOf<Kind extends SpaceKind> = Kind extends 'scalar' ? ScalarValue : VectorValue;

interface Scalar {
  value: number;
  readonly grad: number[];
}

interface Vector {
  readonly value: number[];
  readonly grad: number[];
  readonly strain: number[];
  div: number;
}

/** The basis functions that do not vanish at a point, which move with it. */
export interface LocalBasis<Kind extends SpaceKind = SpaceKind> {
  /** In the order of the cell's unknowns. */
  readonly functions: readonly ValueOf<Kind>[];
  /** Takes them to a cell mapping, whose reference point gave `shapes`. */
  moveTo(mapping: CellMapping, shapes: Shapes): void;
  /** Their combination with a field's unknowns on a cell, valid until the next call. */
  combine(values: Float64Array, cell: number): ValueOf<Kind>;
}

/** What a space's basis is built from at the reference point ξ. */
export function shapesOf(space: Space, ξ: Point): Shapes {
  if (space.element === 'P0') return { values: [1], slopes: ξ.map(() => 0) };
  const { values, slopes } = lagrangeShapes(
    referenceCells[space.mesh.cellType],
    degreeOf(space),
    ξ,
  );
  // A space of bubbles lacks the functions of the vertices, which come first.
  const count = unknownsPerCell(space) / space.components;
  return { values: values.slice(-count), slopes: slopes.slice(-count * ξ.length) };
}

function scalarBasis(space: Space): LocalBasis<'scalar'> {
  const [d, n] = [space.mesh.dimension, unknownsPerCell(space)];
  const blank = (): Scalar => ({ value: NaN, grad: doubles(d) });
  const [functions, sum] = [Array.from({ length: n }, blank), blank()];
  return {
    functions,
    moveTo(mapping, { values, slopes }) {
      for (let i = 0; i < n; i++) {
        functions[i].value = values[i];
        mapping.gradient(slopes, i * d, functions[i].grad);
      }
    },
    combine(values, cell) {
      sum.value = 0;
      for (let a = 0; a < d; a++) sum.grad[a] = 0;
      for (let i = 0; i < n; i++) {
        const c = values[space.cellUnknowns[cell * n + i]];
        sum.value += c * functions[i].value;
        for (let a = 0; a < d; a++) sum.grad[a] += c * functions[i].grad[a];
      }
      return sum;
    },
  };
}

/** Fills in what follows from the gradient. */
function derive(v: Vector, d: number): Vector {
  if (v.value.length !== d) return v;
  v.div = 0;
  for (let a = 0; a < d; a++) {
    v.div += v.grad[a * d + a];
    for (let b = 0; b < d; b++) v.strain[a * d + b] = (v.grad[a * d + b] + v.grad[b * d + a]) / 2;
  }
  return v;
}

/** φᵢ = ±‖∇λᵢ‖ (x − pᵢ), whose normal component is ±1 on the facet opposite pᵢ and 0 on the others. */
function moveRaviartThomas(
  space: Space,
  functions: Vector[],
  mapping: CellMapping,
  { slopes }: Shapes,
): void {
  const { points, cells, dimension: d } = space.mesh;
  const { sides } = facetsOf(space.mesh);
  functions.forEach(({ value, grad }, i) => {
    const side = mapping.cell * (d + 1) + i;
    mapping.gradient(slopes, i * d, value);
    const scale =
      Math.sqrt(inner(value, value)) * (sides[2 * space.cellUnknowns[side]] === side ? 1 : -1);
    for (let a = 0; a < d; a++) {
      value[a] = scale * (mapping.x[a] - points[cells[side] * d + a]);
      grad[a * d + a] = scale;
    }
  });
}

function vectorBasis(space: Space): LocalBasis<'vector'> {
  const [d, n] = [space.mesh.dimension, unknownsPerCell(space)];
  const m = space.element === 'RT0' ? d : space.components;
  const blank = (): Vector => ({
    value: doubles(m),
    grad: doubles(m * d),
    strain: doubles(d * d).fill(NaN),
    div: NaN,
  });
  const [functions, sum] = [Array.from({ length: n }, blank), blank()];
  return {
    functions,
    moveTo(mapping, shapes) {
      if (space.element === 'RT0') moveRaviartThomas(space, functions, mapping, shapes);
      else {
        for (let i = 0; i < n; i++) {
          const node = Math.floor(i / m);
          functions[i].value[i % m] = shapes.values[node];
          mapping.gradient(shapes.slopes, node * d, functions[i].grad, (i % m) * d);
        }
      }
      for (const φ of functions) derive(φ, d);
    },
    combine(values, cell) {
      sum.value.fill(0);
      sum.grad.fill(0);
      for (let i = 0; i < n; i++) {
        const c = values[space.cellUnknowns[cell * n + i]];
        for (let a = 0; a < m; a++) sum.value[a] += c * functions[i].value[a];
        for (let a = 0; a < m * d; a++) sum.grad[a] += c * functions[i].grad[a];
      }
      return derive(sum, d);
    },
  };
}

/** A fresh local basis of a space. */
export function localBasis<Kind extends SpaceKind>(space: Space<Kind>): LocalBasis<Kind> {
  return (space.kind === 'scalar' ? scalarBasis(space) : vectorBasis(space)) as LocalBasis<Kind>;
}

/** The inner product of two vectors, or of two gradients or strains. */
export function inner(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}
