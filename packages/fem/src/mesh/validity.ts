import { RanktrainError } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { referenceCells } from './cells.js';
import { CellMapping } from './cell-mapping.js';
import { centroid, cornersOf, type Mesh, showPoint } from './mesh.js';
import { lagrangeShapes } from './shapes.js';
import { facetsOf } from './topology.js';

/** What the user calls a cell: its place in a list, or its tag in a file. */
export type CellLabel = (cell: number) => string;

function fault(mesh: Mesh, label: CellLabel, cell: number, cause: string): RanktrainError {
  const place = showPoint(centroid(mesh, mesh.cells, cell * cornersOf(mesh), cornersOf(mesh)));
  return new RanktrainError('invalid-argument', `${label(cell)}, near ${place}, ${cause}`);
}

/** A volume this small beside the product of the edges is rounding error. */
const flatness = 1e-13;

/** The sign of the volume at a mapped point, or 0 if it is lost in the rounding of the coordinates. */
function orientation({ jacobian: J, determinant, x }: CellMapping): number {
  let [box, shortest] = [1, Infinity];
  for (let b = 0; b < x.length; b++) {
    const length = Math.sqrt(J[b] ** 2 + J[3 + b] ** 2 + J[6 + b] ** 2);
    box *= length;
    shortest = Math.min(shortest, length);
  }
  const noise = flatness + (4 * Number.EPSILON * maxAbs(x)) / shortest;
  return Math.abs(determinant) > noise * box ? Math.sign(determinant) : 0;
}

/** Mirrors, in place, each negatively oriented cell. Refuses a flat or twisted one. */
export function orientCells(mesh: Mesh, label: CellLabel): void {
  const reference = referenceCells[mesh.cellType];
  const corners = reference.simplex ? reference.vertices.slice(0, 1) : reference.vertices;
  const shapes = corners.map((ξ) => lagrangeShapes(reference, 1, ξ));
  const [mapping, n] = [new CellMapping(mesh), cornersOf(mesh)];
  for (let cell = 0; cell < mesh.cellCount; cell++) {
    let total = 0;
    for (const corner of shapes) {
      mapping.moveTo(cell, corner);
      total += orientation(mapping);
    }
    if (total === shapes.length) continue;
    if (total !== -shapes.length) {
      const flat = `it has no ${['length', 'area', 'volume'][mesh.dimension - 1]}`;
      const cause = reference.simplex ? flat : 'it is flat, twisted or not convex at a corner';
      throw fault(mesh, label, cell, `is degenerate: ${cause}`);
    }
    const mirrored = reference.mirror.map((i) => mesh.cells[cell * n + i]);
    mesh.cells.set(mirrored, cell * n);
  }
}

/** Refuses two cells on the same side of a facet: a repeated cell, or a fold. */
export function checkOverlaps(mesh: Mesh, label: CellLabel): void {
  const { ofCell, perCell, sets } = facetsOf(mesh);
  const [{ facets }, n, w] = [referenceCells[mesh.cellType], cornersOf(mesh), sets.width];
  const owners = new Int32Array(2 * sets.count).fill(-1);
  ofCell.forEach((facet, side) => {
    const cell = Math.floor(side / perCell);
    const ring = facets[side % perCell].map((i) => mesh.cells[cell * n + i]);
    const least = ring.indexOf(Math.min(...ring));
    // Neighbours run round their common facet in opposite directions.
    const forward = w > 2 ? ring[(least + 1) % w] < ring[(least + w - 1) % w] : least === 0;
    const slot = 2 * facet + (w === 1 ? side % 2 : Number(forward));
    if (owners[slot] >= 0) throw fault(mesh, label, cell, `overlaps ${label(owners[slot])}`);
    owners[slot] = cell;
  });
}
