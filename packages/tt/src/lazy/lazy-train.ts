// Sums and products whose cores are too large to form. All that is asked of one is to carry a
// small interface through a site, which costs far less than the core would.
import type { DType, NdArray } from '@ranktrain/core';
import { dtypeOf, view } from '@ranktrain/core/ndarray';
import { sandwich } from '@ranktrain/linalg/internal';
import { concatenate, permuteAxes, range, take } from '@ranktrain/linalg/ndarray';
import { hadamardCore } from '../algebra/arithmetic.js';
import type { OperatorCore } from '../operators/operator.js';
import { asOpen, type OpenInterface } from '../sweep/open.js';
import { cached, operatorSites, type Site, contractCore, trainSites } from '../sweep/site.js';

/** Past this many slices, a product for each is mostly overhead. */
const longMode = 32;

/** A train known only by its action on interfaces. */
export interface LazyTrain {
  readonly shape: readonly number[];
  /** The d + 1 ranks that its cores would have. */
  readonly ranks: readonly number[];
  readonly dtype: DType;
  /** The interface L (y × ρ) times the core at a site, as y · n · ρ′ values in that order. */
  readonly open: (L: NdArray, site: Site) => NdArray;
  /** The same, where its products can be had without forming it. */
  readonly fuse?: (L: NdArray, site: Site) => OpenInterface | undefined;
}

/** The open interface as the matrix (y n) × ρ′. */
export function opened(z: LazyTrain, L: NdArray, site: Site): NdArray {
  return view(z.open(L, site), [L.shape[0] * z.shape[site.mode], -1]);
}

/** The open interface, formed only if it must be. */
export function openLazily(z: LazyTrain, L: NdArray, site: Site): OpenInterface {
  return z.fuse?.(L, site) ?? asOpen(opened(z, L, site));
}

const ranksOf = (cores: readonly OperatorCore[]): number[] => [
  ...cores.map(({ shape }) => shape[0]),
  1,
];

/** An ordinary train. */
export function asLazy(cores: readonly NdArray[]): LazyTrain {
  const at = trainSites(cores);
  return {
    shape: cores.map(({ shape }) => shape[1]),
    ranks: ranksOf(cores),
    dtype: dtypeOf(cores[0]),
    open: (L, site) => contractCore(L, at(site)),
  };
}

/** Ax. If the cores of x are an operator's, this is the operator product, with its modes joined. */
export function operatorProduct(A: readonly OperatorCore[], x: readonly NdArray[]): LazyTrain {
  const extra = x.map(({ shape }) => (shape.length === 4 ? shape[2] : 1));
  const [factors, at] = [
    operatorSites(A),
    trainSites(x.map((core) => view(core, [core.shape[0], -1, core.shape.at(-1) as number]))),
  ];
  return {
    shape: A.map(({ shape }, k) => shape[1] * extra[k]),
    ranks: ranksOf(x).map((r, k) => r * (A.at(k)?.shape[0] ?? 1)),
    dtype: dtypeOf(x[0]),
    open(L, site) {
      const [X, factor, l] = [at(site), factors(site), extra[site.mode]];
      const product = sandwich(L, X, [factor]);
      return l === 1
        ? product
        : permuteAxes(view(product, [-1, factor.core.shape[3], l, X.shape[2]]), [0, 2, 1, 3]);
    },
  };
}

/** The entrywise product, one slice of the mode at a time. */
export function hadamardProduct(x: readonly NdArray[], y: readonly NdArray[]): LazyTrain {
  const [first, second] = [trainSites(x), trainSites(y)];
  const slices = cached((site) => {
    const [P, Q] = [permuteAxes(first(site), [2, 1, 0]), second(site)];
    return range(0, Q.shape[1]).map((i) => ({
      unfolded: { matrix: view(take(P, 1, [i]), [P.shape[0], -1]), rows: 1 },
      X: take(Q, 1, [i]),
    }));
  });
  // A long mode at an end has many slices, and a core no larger than its open interface.
  const isLongEnd = ({ mode }: Site): boolean =>
    (mode === 0 || mode === x.length - 1) && x[mode].shape[1] > longMode;
  const whole = cached((site) => hadamardCore(first(site), second(site)));
  const others = ranksOf(y);
  return {
    ...asLazy(x),
    ranks: ranksOf(x).map((r, k) => r * others[k]),
    open: (L, site) =>
      isLongEnd(site)
        ? contractCore(L, whole(site))
        : concatenate(
            slices(site).map(({ X, unfolded }) => sandwich(L, X, [unfolded])),
            1,
          ),
  };
}
