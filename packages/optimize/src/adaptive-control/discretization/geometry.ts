// A simplex mesh as sparse matrices. A "corner" is a vertex of one cell, so values at the corners
// describe a function that is linear on each cell, and may jump.
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import * as fem from '@ranktrain/fem';
import { facetsOf, QuadratureIterator, type Sampler, selectFacets } from '@ranktrain/fem/internal';
import * as sparse from '@ranktrain/linalg/sparse';

type Matrix = sparse.RealSparseMatrix;

export interface Geometry {
  readonly mesh: fem.Mesh;
  readonly space: fem.Space<'scalar'>;
  /** The vertices at which y is free. */
  readonly interior: Int32Array;
  /** The outer facets on which a flux is given. */
  readonly natural: Int32Array;
  readonly volumes: Float64Array;
  readonly diameters: Float64Array;
  /** The lumped mass of each interior vertex. */
  readonly lumped: Float64Array;
  /** From interior values to those at the corners. */
  readonly corners: Matrix;
  /** From interior values of y to ∫ ∇y·∇λ over its cell, for the function λ of each corner. */
  readonly fluxes: Matrix;
  /** From those to the jump of the normal flux across each inner facet, and then to that out of each natural one, times the facet's size. */
  readonly jumps: Matrix;
}

/** From values at some vertices to those at the corners, each times a factor of its cell. */
export function cornerMatrix(mesh: fem.Mesh, vertices: Int32Array, factors?: Float64Array): Matrix {
  const positions = new Int32Array(mesh.vertexCount).fill(-1);
  vertices.forEach((v, i) => (positions[v] = i));
  const rows = mesh.cells
    .map((_, corner) => corner)
    .filter((corner) => positions[mesh.cells[corner]] >= 0);
  return sparse.fromTriplets([mesh.cells.length, vertices.length], {
    rows,
    columns: rows.map((corner) => positions[mesh.cells[corner]]),
    values: Float64Array.from(
      rows,
      (corner) => factors?.[Math.floor(corner / (mesh.dimension + 1))] ?? 1,
    ),
  });
}

function diametersOf({ cells, points, dimension: d, cellCount }: fem.Mesh): Float64Array {
  return new Float64Array(cellCount).map((_, cell) => {
    let longest = 0;
    for (let i = 0, at = cell * (d + 1); i <= d; i++) {
      for (let j = 0; j < i; j++) {
        let squares = 0;
        for (let a = 0; a < d; a++)
          squares += (points[cells[at + i] * d + a] - points[cells[at + j] * d + a]) ** 2;
        longest = Math.max(longest, squares);
      }
    }
    return Math.sqrt(longest);
  });
}

export function geometryOf(mesh: fem.Mesh, naturalNames: readonly string[] = []): Geometry {
  const [space, n] = [fem.scalarSpace(mesh), mesh.dimension + 1];
  const [natural, { sets, sides: both }] = [selectFacets(mesh, naturalNames), facetsOf(mesh)];
  const free = new Set(natural);
  const held = [...selectFacets(mesh)].filter((facet) => !free.has(facet));
  const interior = fem.freeUnknowns(
    space,
    held.flatMap((facet) => sets.vertices.slice(facet * sets.width, (facet + 1) * sets.width)),
  );
  const [iterator, volumes] = [
    new QuadratureIterator(mesh, { quadrature: 1 }),
    new Float64Array(mesh.cellCount),
  ];
  const [{ functions }, length] = [iterator.track(space), mesh.cells.length * n];
  const local = {
    rows: new Int32Array(length),
    columns: new Int32Array(length),
    values: new Float64Array(length),
  };
  iterator.forEach((cell) => {
    volumes[cell] = iterator.weight;
    for (let i = 0, at = cell * n * n; i < n; i++) {
      for (let j = 0; j < n; j++, at++) {
        local.rows[at] = cell * n + i;
        local.columns[at] = cell * n + j;
        local.values[at] = iterator.weight * fem.inner(functions[i].grad, functions[j].grad);
      }
    }
  });
  const corners = cornerMatrix(mesh, interior);
  // A facet has the number of the corner opposite, whose gradient is its inward normal over the height.
  const inner = both.filter((_, at) => both[at | 1] >= 0);
  const sides = Int32Array.from([...inner, ...natural.map((facet) => both[2 * facet])]);
  const shares = Float64Array.from(mesh.cells, (_, corner) => volumes[Math.floor(corner / n)] / n);
  return {
    mesh,
    space,
    interior,
    natural,
    volumes,
    diameters: diametersOf(mesh),
    lumped: sparse.multiply(sparse.transpose(corners), shares),
    corners,
    fluxes: sparse.multiply(
      sparse.fromTriplets([mesh.cells.length, mesh.cells.length], local),
      corners,
    ),
    jumps: sparse.fromTriplets([inner.length / 2 + natural.length, mesh.cells.length], {
      rows: sides.map((_, at) => (at < inner.length ? at >> 1 : at - inner.length / 2)),
      columns: sides,
      values: new Float64Array(sides.length).fill(n - 1),
    }),
  };
}

/** What is needed of a function on each cell. */
export interface Integrals {
  /** ∫ f λ for each corner. */
  readonly moments: Float64Array;
  readonly means: Float64Array;
  readonly variances: Float64Array;
}

/** The integrals of several functions, in one pass. */
export function integralsOf(
  { mesh, space, volumes }: Geometry,
  samplers: readonly Sampler[],
): Integrals[] {
  const [iterator, n] = [new QuadratureIterator(mesh, {}), mesh.dimension + 1];
  const { functions } = iterator.track(space);
  const all = samplers.map(() => ({
    moments: new Float64Array(mesh.cells.length),
    means: volumes.map(() => 0),
    variances: volumes.map(() => 0),
  }));
  iterator.forEach((cell) => {
    const share = iterator.weight / volumes[cell];
    for (let t = 0; t < samplers.length; t++) {
      const value = samplers[t](iterator.x, cell);
      if (value === 0) continue;
      const { moments, means, variances } = all[t];
      means[cell] += share * value;
      variances[cell] += share * value * value;
      for (let i = 0; i < n; i++)
        moments[cell * n + i] += iterator.weight * value * functions[i].value;
    }
  });
  for (const { means, variances } of all)
    variances.forEach((square, cell) => (variances[cell] = Math.max(0, square - means[cell] ** 2)));
  return all;
}

/** How mode 0 of a train stands for a density in the equation. */
export interface LoadMap {
  /** To ∫ density · v, for each interior vertex. */
  readonly load: Matrix;
  /** To the density at the corners. */
  readonly corners: Matrix;
  /** To its integral over each row of `jumps`, if some of it lies on the boundary. */
  readonly facets?: Matrix;
}

/** The load map of some functions, one for each index of the mode. At the corners stand their projections. */
export function loadMapOf(
  { mesh, volumes, corners }: Geometry,
  functions: readonly Integrals[],
): LoadMap {
  const [n, k] = [mesh.dimension + 1, functions.length];
  const [loads, values]: RealArray[] = [0, 1].map(() => allocate([mesh.cells.length, k]));
  functions.forEach(({ moments, means }, t) =>
    moments.forEach((moment, corner) => {
      const cell = Math.floor(corner / n);
      loads.data[corner * k + t] = moment;
      values.data[corner * k + t] = (n * (n + 1) * moment) / volumes[cell] - n * means[cell];
    }),
  );
  return {
    load: sparse.fromDense(sparse.multiply(sparse.transpose(corners), loads)),
    corners: sparse.fromDense(values),
  };
}

/** ∫ f² on each cell, summed over the columns of values at the corners. */
export function cellSquares(
  { mesh, volumes }: Geometry,
  { shape: [, k], data }: RealArray,
): Float64Array {
  const n = mesh.dimension + 1;
  return volumes.map((volume, cell) => {
    let squares = 0;
    for (let j = 0; j < k; j++) {
      let sum = 0;
      for (let i = 0, at = cell * n * k + j; i < n; i++, at += k) {
        sum += data[at];
        squares += data[at] * data[at];
      }
      squares += sum * sum;
    }
    return (volume * squares) / (n * (n + 1));
  });
}
