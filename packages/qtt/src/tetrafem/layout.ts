// Where a node's patch, and the bits of its numbers along s and t, lie among a train's modes.
import type { RealArray } from '@ranktrain/core';
import { checkChoice, invalid } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { coreOf } from '../cores/automaton.js';
import { embed } from '../cores/embed.js';
import { createGrid, type Grid } from '../grid/grid.js';
import type { Domain } from './domain.js';

/** How the nodes of each patch are numbered. */
export interface Layout {
  /** A patch has 2^bits nodes along each side. */
  readonly bits: number;
  /**
   * `'grouped'` has the bits of s, then the patch, then the bits of t, which gives much the lowest ranks.
   * `'patch-last'` is the paper's: the bits of s, those of t, and then the patch. Where a side along s
   * meets one along t however the patches are turned, both would need a rank of 2^bits. Then each mode is `'fused'` from a bit of
   * each, and the patch comes last.
   */
  readonly order: 'grouped' | 'patch-last' | 'fused';
}

/** The layout that is asked for, or else the one that suits a domain. */
export function layoutOf({ edges }: Domain, bits: number, asked?: Layout['order']): Layout {
  const crossed = edges.find(({ side, twin }) => twin && twin.side % 2 !== side % 2);
  const order = checkChoice('order', asked ?? (crossed ? 'fused' : 'grouped'), [
    'grouped',
    'patch-last',
    'fused',
  ] as const);
  if (crossed && order !== 'fused')
    throw invalid(
      'order',
      `'fused', as patches[${crossed.patch}] cannot be aligned with patches[${crossed.twin?.patch}] and the rest`,
      order,
    );
  return { bits, order };
}

/** The number of the patch's mode. */
export const patchMode = ({ bits, order }: Layout): number =>
  order === 'patch-last' ? 2 * bits : bits;

/** The grid of one patch. */
export const gridOf = ({ bits, order }: Layout): Grid =>
  createGrid({ bits: [bits, bits], order: order === 'fused' ? order : 'grouped' });

/** The modes of the bits, with that of the patch put in. */
export function withPatch<T>(layout: Layout, modes: readonly T[], patch: T): T[] {
  return modes.toSpliced(patchMode(layout), 0, patch);
}

/** The numbers along s and t that an index gives. */
export function nodeOf({ bits, order }: Layout, index: ArrayLike<number>): [number, number] {
  const firstOfT = order === 'grouped' ? bits + 1 : bits;
  let [i, j] = [0, 0];
  for (let k = 0; k < bits; k++) {
    i = 2 * i + (order === 'fused' ? index[k] >> 1 : index[k]);
    j = 2 * j + (order === 'fused' ? index[k] & 1 : index[firstOfT + k]);
  }
  return [i, j];
}

/** The index of a node. */
export function indexOf(layout: Layout, node: readonly number[], patch: number): number[] {
  const { bits, order } = layout;
  const [s, t] = node.map((i) => range(0, bits).map((k) => (i >> (bits - 1 - k)) & 1));
  return withPatch(
    layout,
    order === 'fused' ? s.map((bit, k) => 2 * bit + t[k]) : [...s, ...t],
    patch,
  );
}

/** The cores of the last node along an axis, or of the first. */
export function endCores({ bits }: Layout, last: number): RealArray[] {
  return range(0, bits).map(() => coreOf([1, 2, 1], (_, bit) => Number(bit === last)));
}

/** The factors of an operator that acts on every pair of bits by the 4 × 4 matrix `level`. */
export function levelFactors(layout: Layout, level: RealArray): RealArray[] {
  if (layout.order === 'fused') return range(0, layout.bits).map(() => level);
  // With aligned patches it is the Kronecker product of two matrices of zeros and ones.
  const factors = [1, 0].map((shift) => {
    const own = (digit: number): number => (digit >> shift) & 1;
    const factor = coreOf([2, 2], (i, j) =>
      Number(level.data.some((value, at) => value && own(at >> 2) === i && own(at & 3) === j)),
    );
    return range(0, layout.bits).map(() => factor);
  });
  return factors.flat();
}

/** The cores of a product of functions of s and of t, on one of P patches. */
export function onPatch(
  layout: Layout,
  factors: RealArray[][],
  patch: number,
  P: number,
  value = 1,
): RealArray[] {
  const place = coreOf([P], (p) => (p === patch ? value : 0));
  return withPatch(layout, embed<'float64'>(gridOf(layout), factors), view(place, [1, P, 1]));
}
