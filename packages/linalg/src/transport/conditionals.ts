// Points on their way along a train, one variable at a time. A point's result has the same bits
// whatever the batch that it travels in.
import type { RealArray } from '@ranktrain/core';
import type { Arena } from '../wasm/arena.js';
import { type Name, withTransportArena } from './arena.js';

type Kernels = Arena<Name>['kernels'];

/** Points that go down the whole train together. */
const batchSize = 1024;

/** The kernels read and write whole vectors, past the end of an array. */
const slack = 8;

/** A core, and the same with the later variables summed out (r × n). */
export interface NodalCore {
  readonly core: RealArray;
  readonly marginal: RealArray;
}

/** Functions of one variable that are polynomials on each of several cells. */
export interface CellTable {
  readonly breaks: Float64Array;
  /** The first of the m functions that do not vanish on each cell. */
  readonly firsts: Int32Array;
  /** Their Chebyshev coefficients: cells × terms × m. */
  readonly coefficients: RealArray;
  /** Their values at q = 2·terms − 1 nodes of each cell: cells × m × q. */
  readonly samples: Float64Array;
  /** From q such values to the q + 1 Chebyshev coefficients of their integral from −1. */
  readonly integrator: Float64Array;
}

/** A core of a train whose squared length is a density, with the later cores orthogonal. */
export interface SquaredCore {
  readonly core: RealArray;
  readonly table: CellTable;
  /** For each break, the lower triangle of ∫ G Gᵀ up to it, with off-diagonal entries doubled. */
  readonly forms: Float64Array;
}

/** Addresses of one batch. Each point has a row of `state`, `width` long. */
interface Batch {
  readonly size: number;
  readonly points: number;
  readonly logs: number;
  readonly state: number;
  readonly width: number;
  /** One double for each point, for the kernel's own use. */
  readonly spare: number;
}

const loadPadded = (arena: Arena<Name>, data: Float64Array): number =>
  arena.load(data, arena.reserve(data.length + slack));

function inBatches(
  arena: Arena<Name>,
  cores: readonly { readonly core: RealArray }[],
  points: Float64Array,
  logs: Float64Array | undefined,
  advance: (kernels: Kernels, batch: Batch) => void,
): void {
  const d = cores.length;
  const width = cores.reduce((most, { core }) => Math.max(most, core.shape[2]), 1) + slack;
  const [at, sums, state, spare] = [d, 1, width, 1].map((n) => arena.reserve(batchSize * n));
  for (let first = 0; first < points.length / d; first += batchSize) {
    const part = points.subarray(first * d, (first + batchSize) * d);
    const size = part.length / d;
    arena.load(part, at);
    if (logs) arena.load(logs.subarray(first, first + size), sums);
    const heap = arena.doubles;
    for (let p = 0; p < size; p++) heap[state / 8 + p * width] = 1;
    const batch = { size, points: at, logs: sums, state, width, spare };
    advance(arena.kernels, batch);
    part.set(arena.doubles.subarray(at / 8, at / 8 + size * d));
    logs?.set(arena.doubles.subarray(sums / 8, sums / 8 + size), first);
  }
}

/**
 * Takes count × d points from the unit cube to a piecewise-linear density, or back, in place, and
 * adds its logarithm to `logs`. `floor` is the mass of a uniform density that is mixed in.
 */
export function moveLinear(
  cores: readonly (NodalCore & { readonly grid: Float64Array })[],
  floor: number,
  inverse: boolean,
  points: Float64Array,
  logs: Float64Array,
): void {
  withTransportArena((arena) => {
    const loaded = cores.map(({ core, marginal, grid }) => [
      ...core.shape,
      ...[core.data, marginal.data, grid].map((data) => loadPadded(arena, data)),
    ]);
    inBatches(arena, cores, points, logs, (kernels, batch) => {
      const { size, state, width, spare } = batch;
      arena.doubles.fill(floor, spare / 8, spare / 8 + size);
      loaded.forEach((site, k) => {
        const place = [batch.points + 8 * k, cores.length, state, width];
        kernels.moveLinear(inverse, size, ...site, ...place, spare, batch.logs);
      });
    });
  });
}

/** The same for the squared length of a train. `sign` multiplies what is added to `logs`. */
export function moveSquared(
  cores: readonly SquaredCore[],
  sign: number,
  inverse: boolean,
  points: Float64Array,
  logs: Float64Array,
): void {
  withTransportArena((arena) => {
    const tables = new Map<CellTable, number[]>();
    const loaded = cores.map(({ core, table, forms }) => {
      const [cells, terms, m] = table.coefficients.shape;
      const addresses = tables.get(table) ?? [
        ...[table.breaks, table.firsts].map((data) => arena.load(data)),
        ...[table.coefficients.data, table.samples, table.integrator].map((data) =>
          loadPadded(arena, data),
        ),
      ];
      tables.set(table, addresses);
      const own = [loadPadded(arena, core.data), arena.load(forms)];
      return [...core.shape, ...own, cells, m, terms, ...addresses];
    });
    inBatches(arena, cores, points, logs, (kernels, batch) => {
      const { size, state, width, spare } = batch;
      arena.integers(spare, size).fill(-1);
      loaded.forEach((site, k) => {
        const place = [batch.points + 8 * k, cores.length, state, width];
        kernels.moveSquared(inverse, sign, size, ...site, ...place, spare, batch.logs);
      });
    });
  });
}
