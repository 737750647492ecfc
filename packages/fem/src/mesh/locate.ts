import { RanktrainError } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { centreOf, referenceCells } from './cells.js';
import { CellMapping } from './cell-mapping.js';
import { cornersOf, memoized, type Mesh, type Point, showPoint } from './mesh.js';
import { lagrangeShapes } from './shapes.js';

/** A point of a mesh, as a cell and reference coordinates. */
export interface Location {
  readonly cell: number;
  readonly ξ: number[];
}

/** A node of a tree of bounding boxes, which stays balanced however graded the mesh is. */
interface Branch {
  /** The least coordinates, then the greatest. */
  readonly box: Float64Array;
  readonly cells: Int32Array;
  halves?: readonly Branch[];
}

/** How far outside a cell, in reference coordinates, a point still counts as inside. */
const insideTolerance = 1e-8;

/** Newton's method needs few steps inside a convex cell, so more mean that the point is outside. */
const maxNewtonSteps = 20;
/** A cap on the allowance for rounding, which grows for small cells far from the origin. */
const maxMargin = 1e-3;

/** Finds the cells that hold points. The tree grows only where it is searched. */
export class Locator {
  private readonly mapping: CellMapping;
  private root?: Branch;

  constructor(private readonly mesh: Mesh) {
    this.mapping = new CellMapping(mesh);
  }

  /** @throws RanktrainError if x is outside the mesh. */
  locate(x: Point, likely = -1): Location {
    const found = this.find(x, likely);
    if (found) return found;
    throw new RanktrainError('invalid-argument', `the point ${showPoint(x)} is outside the mesh`);
  }

  /** The same, or nothing for a point outside. */
  find(x: Point, likely = -1): Location | undefined {
    this.root ??= this.branch(new Int32Array(this.mesh.cellCount).map((_, cell) => cell));
    return (likely < 0 ? undefined : this.within(likely, x)) ?? this.search(this.root, x);
  }

  /** Inverts the map of one cell by Newton's method, which takes one step on a simplex. */
  private within(cell: number, x: Point): Location | undefined {
    const [{ mapping }, reference] = [this, referenceCells[this.mesh.cellType]];
    const ξ = centreOf(reference);
    let [change, margin] = [Infinity, insideTolerance];
    for (let step = 0; step < maxNewtonSteps && change > margin; step++) {
      mapping.moveTo(cell, lagrangeShapes(reference, 1, ξ));
      const δ = ξ.map((_, b) =>
        x.reduce((sum, xa, a) => sum + mapping.inverse[3 * b + a] * (xa - mapping.x[a]), 0),
      );
      δ.forEach((δb, b) => (ξ[b] += δb));
      margin =
        insideTolerance +
        Math.min(maxMargin, 8 * Number.EPSILON * maxAbs(x) * maxAbs(mapping.inverse));
      change = reference.simplex ? 0 : maxAbs(δ);
    }
    const top = reference.simplex ? ξ.reduce((sum, t) => sum + t) : Math.max(...ξ);
    const inside = change <= margin && Math.min(...ξ) >= -margin && top <= 1 + margin;
    return inside ? { cell, ξ } : undefined;
  }

  private search(branch: Branch, x: Point): Location | undefined {
    const { box, cells } = branch;
    for (let a = 0, d = x.length; a < d; a++) {
      const margin = insideTolerance * (box[d + a] - box[a]) + 8 * Number.EPSILON * Math.abs(x[a]);
      if (!(x[a] >= box[a] - margin && x[a] <= box[d + a] + margin)) return undefined;
    }
    if (cells.length === 1) return this.within(cells[0], x);
    branch.halves ??= this.halve(branch);
    return this.search(branch.halves[0], x) ?? this.search(branch.halves[1], x);
  }

  private halve({ box, cells }: Branch): Branch[] {
    const [{ points, cells: corners, dimension: d }, n] = [this.mesh, cornersOf(this.mesh)];
    const widths = Array.from({ length: d }, (_, a) => box[d + a] - box[a]);
    const axis = widths.indexOf(Math.max(...widths));
    cells.sort((p, q) => points[corners[p * n] * d + axis] - points[corners[q * n] * d + axis]);
    const half = cells.length >> 1;
    return [this.branch(cells.subarray(0, half)), this.branch(cells.subarray(half))];
  }

  private branch(cells: Int32Array): Branch {
    const [{ points, cells: corners, dimension: d }, n] = [this.mesh, cornersOf(this.mesh)];
    const box = new Float64Array(2 * d).fill(Infinity, 0, d).fill(-Infinity, d);
    for (const cell of cells) {
      for (let at = cell * n; at < (cell + 1) * n; at++) {
        for (let a = 0; a < d; a++) {
          box[a] = Math.min(box[a], points[corners[at] * d + a]);
          box[d + a] = Math.max(box[d + a], points[corners[at] * d + a]);
        }
      }
    }
    return { box, cells };
  }
}

export const locatorOf = memoized((mesh: Mesh) => new Locator(mesh));

/** For each cell of `fine`, the cell of `coarse` that holds it, if refinement led from one to the other. */
export function ancestorsIn(coarse: Mesh, fine: Mesh): Int32Array | undefined {
  let cells = new Int32Array(fine.cellCount).map((_, cell) => cell);
  for (let mesh = fine; mesh.cells !== coarse.cells;) {
    const { parent } = mesh;
    if (!parent) return undefined;
    cells = cells.map((cell) => parent.cells[cell]);
    mesh = parent.mesh;
  }
  return cells;
}
