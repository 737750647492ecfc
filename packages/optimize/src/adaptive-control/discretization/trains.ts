// Trains whose mode 0 is space. The first core is then a matrix, and the others a chain of small cores.
import type { RealArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { backend, times } from '@ranktrain/linalg/internal';
import { concatenate, identity, section, transpose } from '@ranktrain/linalg/ndarray';
import type { RealTrain } from '@ranktrain/tt';
import {
  absorbRight,
  assemble,
  leftUnfolding,
  rightUnfolding,
  transformMode,
} from '@ranktrain/tt/internal';

export type Chain = readonly RealArray[];

/** The spatial vectors, as columns. */
export const spatialOf = ({ cores }: RealTrain): RealArray => leftUnfolding(cores[0]);

/** About the operations of one product, rounding or residual of x, which all grow as its size times its rank. */
export function workOn(x: RealTrain): number {
  const [n, r] = spatialOf(x).shape;
  // Measured; memory traffic, and ranks that add up before they are rounded, are most of it.
  return 200 * n * r * (r + 10);
}

export const chainOf = ({ cores }: RealTrain): Chain => cores.slice(1);

export const trainOf = (U: RealArray, chain: Chain): RealTrain =>
  assemble([view(U, [1, ...U.shape]), ...chain]);

/** The train with a linear map applied in space. */
export const mapSpace = (x: RealTrain, map: (U: RealArray) => RealArray): RealTrain =>
  trainOf(map(spatialOf(x)), chainOf(x));

/** The chain with a matrix applied to each variable for which there is one. The other cores are shared. */
export const mapChain = (chain: Chain, matrixOf: (k: number) => RealArray | undefined): Chain =>
  chain.map((core, k) => {
    const M = matrixOf(k);
    return M ? transformMode(core, M) : core;
  });

export const mapVariables = (
  x: RealTrain,
  matrixOf: (k: number) => RealArray | undefined,
): RealTrain => trainOf(spatialOf(x), mapChain(chainOf(x), matrixOf));

/** The norm of a train, from the Gram matrix of its spatial vectors in any inner product. */
export function normFromGram(gram: RealArray, chain: Chain): number {
  const { data } = chain.reduce(
    (S, core) =>
      times(
        leftUnfolding(core),
        view(times(S, rightUnfolding(core)), [-1, core.shape[2]]),
        'transpose',
      ),
    gram,
  );
  return Math.sqrt(Math.max(0, data[0]));
}

/**
 * The coordinates of several chains in one orthonormal basis of functions of the variables. A sum of
 * trains is then a plain matrix, whose rows have the norms of its fibres, with no cancellation lost.
 */
export function commonCoordinates(chains: readonly Chain[]): RealArray[] {
  const unit = identity(1);
  let carried = chains.map(() => unit);
  for (let k = chains[0].length - 1; k >= 0; k--) {
    // Chains that agree from here on share their coordinates, which keeps the basis small.
    const owners = chains.map((chain, t) =>
      chains.findIndex((other, s) => other[k] === chain[k] && carried[s] === carried[t]),
    );
    const distinct = owners.filter((owner, t) => owner === t);
    const blocks = distinct.map((t) => rightUnfolding(absorbRight(chains[t][k], carried[t])));
    const { R } = backend().qr(transpose(concatenate(blocks, 0)), {
      orthogonal: false,
      deflate: true,
    });
    let end = 0;
    const parts = blocks.map(({ shape }) => transpose(section(R, 1, end, (end += shape[0]))));
    carried = owners.map((owner) => parts[distinct.indexOf(owner)]);
  }
  return carried;
}

/** Σ Uₜ Cₜ, for spatial matrices and the coordinates of their chains. */
export const combine = (
  spatial: readonly RealArray[],
  coordinates: readonly RealArray[],
): RealArray => times(concatenate(spatial, 1), concatenate(coordinates, 0));
