import type { DType, NdArray } from '@ranktrain/core';
import { checkChoice, checkOptions } from '@ranktrain/core/authoring';
import { promote, view } from '@ranktrain/core/ndarray';
import { permuteAxes, range } from '@ranktrain/linalg/ndarray';
import type { TensorTrain, TrainOperator } from '@ranktrain/tt';
import {
  assembleOperator,
  checkSameShape,
  checkTrain,
  transformMode,
} from '@ranktrain/tt/internal';
import { automaton, carryMove } from '../cores/automaton.js';
import { embed, fusedCore } from '../cores/embed.js';
import { checkGrid, type Grid, modesOf } from '../grid/grid.js';

/**
 * How entry (i, j) follows from the generator g, on each axis of N nodes: g at i − j modulo N;
 * g at i − j, or zero above the diagonal; or g at i − j + N, where g has one more bit.
 */
export type ToeplitzKind = 'circulant' | 'lower' | 'full';

/** The tensor that is 1 where k + j = i, as cores (r, k, i, j, r′). */
function addition(bits: number, kind: ToeplitzKind): NdArray[] {
  const extra = kind === 'full' ? [[2, 1, 1]] : [];
  return automaton<number>({
    digits: [...extra, ...range(0, bits).map(() => [2, 2, 2])],
    starts: kind === 'circulant' ? [0, -1] : [0],
    next: (carry, [k, i, j], level) =>
      carryMove(2 * carry + k + j - (level < extra.length ? 1 : i)),
    accept: (carry) => Number(carry === 0),
  });
}

/** The multilevel Toeplitz matrix of a generator, circulant by default. Each axis doubles the ranks. */
export function toeplitz<D extends DType>(
  grid: Grid,
  generator: TensorTrain<D>,
  options: { readonly kind?: ToeplitzKind } = {},
): TrainOperator<D> {
  checkGrid(grid);
  checkTrain('generator', generator);
  checkOptions(options, ['kind']);
  const kind = checkChoice('kind', options.kind ?? 'circulant', ['circulant', 'lower', 'full']);
  const wide = { ...grid, bits: grid.bits.map((bits) => bits + Number(kind === 'full')) };
  checkSameShape(
    generator.shape,
    modesOf(wide).map((mode) => 2 ** mode.length),
    ['generator', `the grid of a ${kind} generator`],
  );

  const cores: NdArray<D>[] = [];
  embed(
    wide,
    grid.bits.map((bits) => addition(bits, kind)),
  ).forEach((W, mode) => {
    const [[r, k, m, n, s], g] = [W.shape, generator.cores[mode]];
    const table = promote(view(permuteAxes(W, [0, 2, 3, 4, 1]), [-1, k]), generator.dtype);
    const product = view(transformMode(g, table), [g.shape[0], r, m, n, s, g.shape[2]]);
    const core = view(permuteAxes(product, [0, 1, 2, 3, 5, 4]), [
      g.shape[0] * r,
      m,
      n,
      g.shape[2] * s,
    ]);
    // The generator's extra bits have no rows, and join the next core.
    cores.push(cores.at(-1)?.shape[1] === 1 ? fusedCore(cores.pop() as NdArray<D>, core) : core);
  });
  return assembleOperator(cores);
}
