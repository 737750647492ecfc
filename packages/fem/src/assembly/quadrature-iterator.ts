import { invalid } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { type ReferenceCell, referenceCells } from '../mesh/cells.js';
import { CellMapping, doubles } from '../mesh/cell-mapping.js';
import type { Mesh, Point } from '../mesh/mesh.js';
import { mapNormal, referenceNormal } from '../mesh/normals.js';
import { lagrangeShapes, type Shapes } from '../mesh/shapes.js';
import { type BoundaryPart, facetsOf, namedPart, selectFacets } from '../mesh/topology.js';
import { type LocalBasis, localBasis, shapesOf, type ValueOf } from '../spaces/basis.js';
import { checkField, type Field, type Space, type SpaceKind } from '../spaces/space.js';
import { type Coefficient, samplerOf } from './coefficient.js';
import { knownPoints } from './known-points.js';
import { cellRule, type Node } from './quadrature.js';
import { notifyWatcher } from './watch.js';

/** Where and how exactly to integrate. */
export interface IntegralOptions {
  /** The polynomial degree to integrate exactly; 1 takes the centre of each cell. @defaultValue 5 */
  readonly quadrature?: number;
  /** Integrate over this part of the boundary, or with `true` over all of it. */
  readonly boundary?: BoundaryPart | true;
  /** Integrate over this region only. */
  readonly region?: string;
}

export const integralOptions = ['quadrature', 'boundary', 'region'] as const;

/** The quadrature point at which a form is being evaluated. */
export interface At {
  /** Its coordinates. */
  readonly x: Point;
  /** The cell that holds it. */
  readonly cell: number;
  /** The outward unit normal; NaN except on a boundary. */
  readonly normal: Point;
  /** The value and derivatives here of a field on the same mesh. Make the field outside the form. */
  field<Kind extends SpaceKind>(field: Field<Kind>): ValueOf<Kind>;
  /** The value here of a coefficient, computed once for each point. */
  coefficient(coefficient: Coefficient): number;
}

/** The rule on one facet, in the coordinates of its cell. */
function facetRule(cell: ReferenceCell, facet: number, degree?: number): Node[] {
  const [origin, ...others] = cell.facets[facet].map((v) => cell.vertices[v]);
  const ends = cell.dimension === 3 ? [others[0], others[others.length - 1]] : others;
  return cellRule(cell.dimension - 1, cell.simplex, degree).map(({ ξ, weight }) => ({
    ξ: origin.map((o, a) => ξ.reduce((sum, t, b) => sum + t * (ends[b][a] - o), o)),
    weight,
  }));
}

/** A form with more distinct fields and coefficients must be making them at each point. */
const maxCached = 1000;

/** Iterates over the quadrature points of a mesh, patch by patch. A patch is a cell or a boundary facet. */
export class QuadratureIterator implements At {
  readonly x: Point;
  readonly normal: number[];
  cell = -1;
  /** The quadrature weight of the current point. */
  weight = NaN;
  /** The cell of each patch. */
  readonly cells: Int32Array;
  readonly pointsPerPatch: number;
  private readonly reference: ReferenceCell;
  readonly mapping: CellMapping;
  /** On a boundary: which facet of its cell each patch is, and the normal of each such facet. */
  private readonly facets?: { readonly local: Int32Array; readonly normals: number[][] };
  /** The rule on the cell, or those on all its facets in a row. */
  readonly nodes: Node[];
  private readonly linear: Shapes[];
  private readonly bases: { space: Space; basis: LocalBasis; shapes: Shapes[] }[] = [];
  private readonly cache = new Map<
    unknown,
    { visit: number; value: unknown; read: () => unknown }
  >();
  /** Which of them the current point is. */
  node = -1;
  private visit = 0;

  constructor(
    readonly mesh: Mesh,
    { quadrature, boundary, region }: IntegralOptions,
  ) {
    const reference = (this.reference = referenceCells[mesh.cellType]);
    this.mapping = new CellMapping(mesh);
    this.x = this.mapping.x;
    this.normal = doubles(mesh.dimension).fill(NaN);
    if (boundary === undefined) {
      this.cells =
        region === undefined
          ? Int32Array.from(range(0, mesh.cellCount))
          : namedPart(mesh, 'regions', region);
      this.nodes = cellRule(mesh.dimension, reference.simplex, quadrature);
    } else {
      if (region !== undefined)
        throw invalid('region', 'nothing, since a boundary is given', region);
      const { sides, perCell } = facetsOf(mesh);
      const chosen = selectFacets(mesh, boundary === true ? undefined : boundary).map(
        (f) => sides[2 * f],
      );
      this.cells = chosen.map((side) => Math.floor(side / perCell));
      this.nodes = reference.facets.flatMap((_, facet) => facetRule(reference, facet, quadrature));
      this.facets = {
        local: chosen.map((side) => side % perCell),
        normals: reference.facets.map((_, facet) => referenceNormal(reference, facet)),
      };
    }
    this.pointsPerPatch = this.nodes.length / (this.facets?.normals.length ?? 1);
    this.linear = this.nodes.map(({ ξ }) => lagrangeShapes(reference, 1, ξ));
    knownPoints.set(this.x, this);
  }

  /** The local basis of a space, which from now on moves with the iterator. */
  track<Kind extends SpaceKind>(space: Space<Kind>): LocalBasis<Kind> {
    if (space.mesh.cells !== this.mesh.cells) {
      throw invalid('space', 'one on the mesh of the integral; transfer fields to it first', space);
    }
    const [basis, shapes] = [localBasis(space), this.nodes.map(({ ξ }) => shapesOf(space, ξ))];
    this.bases.push({ space, basis, shapes });
    if (this.node >= 0) basis.moveTo(this.mapping, shapes[this.node]);
    return basis;
  }

  /** Goes to point q of a patch. */
  moveTo(patch: number, q: number): void {
    const { mapping, facets } = this;
    const facet = facets ? facets.local[patch] : 0;
    const node = (this.node = facet * this.pointsPerPatch + q);
    mapping.moveTo((this.cell = this.cells[patch]), this.linear[node]);
    const size = facets
      ? mapNormal(mapping, facets.normals[facet], this.normal)
      : mapping.determinant * this.reference.volume;
    this.weight = this.nodes[node].weight * size;
    for (const { basis, shapes } of this.bases) basis.moveTo(mapping, shapes[node]);
    notifyWatcher(++this.visit);
  }

  /** Visits every point. */
  forEach(action: (patch: number) => void): void {
    for (let patch = 0; patch < this.cells.length; patch++) {
      for (let q = 0; q < this.pointsPerPatch; q++) {
        this.moveTo(patch, q);
        action(patch);
      }
    }
  }

  field<Kind extends SpaceKind>(field: Field<Kind>): ValueOf<Kind> {
    if (!this.cache.has(field)) {
      checkField('field', field);
      const basis = this.track(field.space);
      this.register(field, () => basis.combine(field.values, this.cell));
    }
    return this.cached(field) as ValueOf<Kind>;
  }

  coefficient(coefficient: Coefficient): number {
    if (typeof coefficient === 'number') return coefficient;
    let key = this.samplers.get(coefficient);
    if (!key) {
      const sample = (key = samplerOf('coefficient', coefficient, this.mesh));
      this.samplers.set(coefficient, sample);
      this.register(sample, () => sample(this.x, this.cell));
    }
    return this.cached(key) as number;
  }

  private readonly samplers = new Map<Coefficient, unknown>();

  private register(key: unknown, read: () => unknown): void {
    if (this.cache.size >= maxCached) {
      throw invalid('form', 'fields and coefficients made outside it', 'a new one at each point');
    }
    this.cache.set(key, { visit: -1, value: undefined, read });
  }

  private cached(key: unknown): unknown {
    const entry = this.cache.get(key);
    if (entry && entry.visit !== this.visit)
      [entry.visit, entry.value] = [this.visit, entry.read()];
    return entry?.value;
  }
}
