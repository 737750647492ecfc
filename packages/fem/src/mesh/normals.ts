import { centreOf, type ReferenceCell, referenceCells } from './cells.js';
import { CellMapping, doubles } from './cell-mapping.js';
import type { Mesh } from './mesh.js';
import { lagrangeShapes } from './shapes.js';

/** The outward normal of a facet of the reference cell, as long as the facet is large. */
export function referenceNormal(cell: ReferenceCell, facet: number): number[] {
  const [centre, middle] = [centreOf(cell), centreOf(cell, cell.facets[facet])];
  if (!cell.simplex) return middle.map((t, a) => 2 * (t - centre[a]));
  const size = cell.volume * cell.dimension;
  return centre.map((_, a) => (facet === 0 ? size : a === facet - 1 ? -size : 0));
}

/** Nanson's formula. Writes the unit normal at a mapped point, and returns the facet's size at that scale. */
export function mapNormal(
  mapping: CellMapping,
  reference: readonly number[],
  normal: number[],
): number {
  mapping.gradient(reference, 0, normal);
  const length = Math.hypot(...normal);
  for (let a = 0; a < normal.length; a++) normal[a] /= length;
  return length * mapping.determinant;
}

/** The outward unit normal at the centre of a side: cell × facets per cell + its own facet number. */
export function facetNormal(mesh: Mesh, side: number): number[] {
  const [reference, mapping, normal] = [
    referenceCells[mesh.cellType],
    new CellMapping(mesh),
    doubles(mesh.dimension),
  ];
  const facet = side % reference.facets.length;
  const shapes = lagrangeShapes(reference, 1, centreOf(reference, reference.facets[facet]));
  mapping.moveTo(Math.floor(side / reference.facets.length), shapes);
  mapNormal(mapping, referenceNormal(reference, facet), normal);
  return normal;
}
