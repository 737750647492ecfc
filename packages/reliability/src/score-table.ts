import type { Law } from '@ranktrain/bases';
import { fromScore } from '@ranktrain/bases/internal';

/** The table's cells in each unit of the normal score, and how far out it goes. */
const cellsPerUnit = 16;
const reach = 12;

/** A cubic stands for a cell if its middle is right to this share of the cell's rise. */
const cellTolerance = 1e-5;

/**
 * The value of a law at a normal score. A quantile costs a microsecond or more, and an estimate
 * needs millions, so each cell is interpolated once its cubic has been checked against the law.
 */
export function scoreTable(law: Law): (z: number) => number {
  const count = 2 * reach * cellsPerUnit;
  const cubics = new Float64Array(4 * count);
  const [unknown, smooth, rough] = [0, 1, 2];
  const states = new Uint8Array(count);
  const cubic = (at: number, s: number): number =>
    cubics[at] +
    s * (cubics[at + 1] + (s - 1 / 3) * (cubics[at + 2] + (s - 2 / 3) * cubics[at + 3]));
  const fill = (cell: number): number => {
    const [a, b, c, d, middle] = [0, 1 / 3, 2 / 3, 1, 1 / 2].map((s) =>
      fromScore(law, (cell + s) / cellsPerUnit - reach),
    );
    cubics.set([a, 3 * (b - a), 4.5 * (c - b - (b - a)), 4.5 * (d - a - 3 * (c - b))], 4 * cell);
    const fits = law.atoms
      ? a === d
      : Math.abs(cubic(4 * cell, 1 / 2) - middle) <= cellTolerance * (d - a);
    return (states[cell] = fits ? smooth : rough);
  };
  return (z) => {
    const position = (z + reach) * cellsPerUnit;
    const cell = Math.floor(position);
    if (!(cell >= 0 && cell < count)) return fromScore(law, z);
    const state = states[cell] === unknown ? fill(cell) : states[cell];
    return state === smooth ? cubic(4 * cell, position - cell) : fromScore(law, z);
  };
}
