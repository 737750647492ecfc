// The indices (row, i, column) around mode k, of size n. Rows lie behind the sweep, and columns ahead.
import {
  addToHash,
  type HashedPoints,
  hashLength,
  joinedHashes,
} from '@ranktrain/blackbox/internal';
import { packIndices } from './problem.js';

/** All of them, row by row. */
export function fibres(
  rows: Int32Array[],
  k: number,
  n: number,
  columns: Int32Array[],
  forward: boolean,
): Int32Array {
  const d = rows[0].length;
  const indices = new Int32Array(rows.length * n * columns.length * d);
  const slab = columns.length * d;
  const from = forward ? 0 : k;
  const to = forward ? k : d;
  const ahead = packIndices(columns);
  for (let a = 0; a < rows.length; a++) {
    const start = a * n * slab;
    const row = rows[a];
    indices.set(ahead, start);
    for (let at = start; at < start + slab; at += d)
      for (let mode = from; mode < to; mode++) indices[at + mode] = row[mode];
    for (let i = 0; i < n; i++) {
      if (i > 0) indices.copyWithin(start + i * slab, start, start + slab);
      for (let at = start + i * slab + k; at < start + (i + 1) * slab; at += d) indices[at] = i;
    }
  }
  return indices;
}

function hashesOfModes(indices: Int32Array[], [from, to]: number[]): Int32Array {
  const hashes = new Int32Array(hashLength * indices.length);
  indices.forEach((index, p) => addToHash(hashes, p, index, 0, from, to));
  return hashes;
}

/** The same by their hashes. Pivots mostly stay, so most of a block is known, and is never written out. */
export function hashedFibres(
  rows: Int32Array[],
  k: number,
  n: number,
  columns: Int32Array[],
  forward: boolean,
): HashedPoints<Int32Array> {
  const d = rows[0].length;
  const sides = [
    [0, k],
    [k + 1, d],
  ];
  const [behind, ahead] = forward ? sides : sides.toReversed();
  const [along, index] = [new Int32Array(hashLength * n), new Int32Array(d)];
  for (; index[k] < n; index[k]++) addToHash(along, index[k], index, 0, k, k + 1);
  return {
    hashes: joinedHashes(
      joinedHashes(hashesOfModes(rows, behind), along),
      hashesOfModes(columns, ahead),
    ),
    at(places) {
      const indices = new Int32Array(places.length * d);
      for (let p = 0, at = 0; p < places.length; p++, at += d) {
        const fibre = Math.floor(places[p] / columns.length);
        const row = rows[Math.floor(fibre / n)];
        const column = columns[places[p] - fibre * columns.length];
        const head = forward ? row : column;
        const tail = forward ? column : row;
        for (let mode = 0; mode < k; mode++) indices[at + mode] = head[mode];
        indices[at + k] = fibre % n;
        for (let mode = k + 1; mode < d; mode++) indices[at + mode] = tail[mode];
      }
      return indices;
    },
  };
}

/** Some of the indices (row, i), by their places, as whole indices. They share one buffer, as each new one is dear. */
export function indicesAt(
  places: readonly number[],
  rows: Int32Array[],
  k: number,
  n: number,
): Int32Array[] {
  const d = rows[0].length;
  const all = packIndices(places.map((place) => rows[Math.floor(place / n)]));
  return places.map((place, p) => {
    all[p * d + k] = place % n;
    return all.subarray(p * d, (p + 1) * d);
  });
}
