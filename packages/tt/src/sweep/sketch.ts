import type { NdArray, Random } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { backend } from '@ranktrain/linalg/internal';
import { concatenate, section } from '@ranktrain/linalg/ndarray';
import { asOpen, type OpenInterface } from './open.js';

/** A matrix of independent entries ±1/√rows, which keeps squared norms on average. */
function randomSigns(rows: number, columns: number, random: Random): NdArray {
  const signs = allocate([rows, columns]);
  const [{ data }, size] = [signs, rows ** -0.5];
  for (let at = 0, bits = 0; at < data.length; at++, bits >>= 1) {
    if (at % 32 === 0) bits = random.integer(2 ** 32) | 0;
    data[at] = size * (2 * (bits & 1) - 1);
  }
  return signs;
}

/**
 * Keeps interfaces to at most `size` rows without changing what they say about norms:
 * exactly, by QR, while they have no more columns than that, and otherwise on average.
 */
export class Sketch {
  /** Whether no random step has been taken since this was last set. */
  exact = true;
  readonly size: number;
  private readonly random: Random;

  constructor(size: number, random: Random) {
    this.size = size;
    this.random = random;
  }

  /** Interfaces with as many rows, side by side as M, become S with SᴴS = MᴴM or with that as its mean. */
  reduce(parts: readonly OpenInterface[]): NdArray[] {
    const [[rows], columns] = [parts[0].shape, parts.reduce((sum, { shape }) => sum + shape[1], 0)];
    if (rows > this.size && columns > this.size) {
      this.exact = false;
      const signs = randomSigns(this.size, rows, this.random);
      return parts.map(({ after }) => after(signs));
    }
    const matrices = parts.map(({ matrix }) => matrix());
    if (rows <= columns) return matrices;
    const { R } = backend().qr(concatenate(matrices, 1), { orthogonal: false, deflate: false });
    let end = 0;
    return parts.map(({ shape }) => section(R, 1, end, (end += shape[1])));
  }

  /** The same as the reduction of a sweep. */
  readonly reduction = (opened: NdArray[]): NdArray[] => this.reduce(opened.map(asOpen));
}
