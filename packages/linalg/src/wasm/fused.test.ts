// The fused kernels, against the plain products that they stand for.
import { createRandom } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { gap, randomArray, tabulate } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { addScaled } from '../dense/elementwise.js';
import { concatenate, permuteAxes, range, section, take, transpose } from '../dense/layout.js';
import { multiply } from '../dense/product.js';
import * as sparse from '../sparse/index.js';
import { blockSweeps } from '../sparse/preconditioners/block-sweeps.js';
import { twoSidedProduct } from '../sparse/two-sided.js';
import { moveLinear } from '../transport/conditionals.js';
import { drawIndices, uniformPoints } from '../transport/indices.js';
import { chainAtIndices, chainWithWeights, drawSquared } from './chain.js';
import { withTableau } from './pivoting.js';
import { khatriRao } from './product.js';
import { sandwich } from './sandwich.js';
import { rowSpan } from './span.js';

const kron = (a, b) => sparse.toDense(sparse.kronecker(sparse.fromDense(a), sparse.fromDense(b)));

describe.each(['float64', 'complex128'])('%s', (dtype) => {
  const random = (...shape) => randomArray(shape, dtype);

  it('a chain of slices, chosen or weighted, gives the entries of the product', () => {
    const cores = [random(1, 3, 2), random(2, 4, 5), random(5, 2, 1)];
    const full = cores.reduce((a, core) =>
      multiply(view(a, [-1, core.shape[0]]), view(core, [core.shape[0], -1])),
    );
    const indices = Int32Array.from(range(0, 24).flatMap((p) => [p >> 3, (p >> 1) & 3, p & 1]));
    expect(gap(chainAtIndices(cores, 1, indices), addScaled(full, 1, full))).toBeLessThan(1e-14);
    const weighted = chainWithWeights(cores, 0, 24, (k, _, size, out) => {
      out.fill(0);
      for (let p = 0; p < size; p++) out[p * cores[k].shape[1] + indices[3 * p + k]] = 1;
    });
    expect(gap(weighted, full)).toBeLessThan(1e-14);
  });

  it.each(['dense', 'sparse'])('a sandwich with a %s core of rank 1 is (L ⊗ A ⊗ R)x', (form) => {
    const [L, A, R, X] = [random(3, 2), random(5, 4), random(2, 6), random(2, 4, 6)];
    const core = { matrix: form === 'dense' ? A : sparse.fromDense(A), rows: 5 };
    expect(
      gap(sandwich(L, X, [core], R), multiply(kron(kron(L, A), R), view(X, [-1, 1]))),
    ).toBeLessThan(1e-14);
  });

  it('the Khatri–Rao product takes Kronecker products of columns', () => {
    const [X, Y, P, Q] = [random(3, 4), random(5, 4), random(2, 15), random(6, 4)];
    const K = concatenate(
      range(0, 4).map((j) => kron(take(X, 1, [j]), take(Y, 1, [j]))),
      1,
    );
    expect(gap(khatriRao(X, Y), K)).toBeLessThan(1e-15);
    expect(gap(khatriRao(X, Y, P, Q), multiply(multiply(P, K), transpose(Q)))).toBeLessThan(1e-14);
  });

  it('full pivoting exhausts a matrix in as many steps as its rank', () => {
    const sizes = withTableau(multiply(random(7, 3), random(3, 6)), (tableau) =>
      range(0, 4).map(() => {
        const pivot = tableau.largest();
        if (pivot) tableau.eliminate(pivot);
        return pivot?.size ?? 0;
      }),
    );
    expect(sizes.map((size) => size > 1e-12)).toEqual([true, true, true, false]);
  });

  it('sections of an array, permuted and joined, give it back', () => {
    const a = random(2, 5, 3);
    const parts = [section(a, 1, 0, 2), section(a, 1, 2, 5)].map((part) =>
      permuteAxes(part, [1, 0, 2]),
    );
    expect(permuteAxes(concatenate(parts, 0), [1, 0, 2])).toEqual(a);
  });
});

it('one pass spans the rows of a matrix of low rank, or declines', () => {
  const a = multiply(randomArray([40, 3]), randomArray([3, 64]));
  const { coordinates, basis } = rowSpan(a, 1e-10, 8);
  expect(basis.shape).toEqual([3, 64]);
  expect(gap(multiply(coordinates, basis), a)).toBeLessThan(1e-13);
  expect(rowSpan(a, 1e-10, 2)).toBeUndefined();
});

it('a two-sided product is Σ AXGᵀ', () => {
  const [A, G, X] = [
    randomArray([6, 6]),
    tabulate([4, 4], ([i, j]) => Number(j === i + 1)),
    randomArray([6, 4]),
  ];
  const apply = twoSidedProduct([
    [sparse.fromDense(A), sparse.identity(4)],
    [sparse.fromDense(A), sparse.fromDense(G)],
  ]);
  const AX = multiply(A, X);
  expect(gap(apply(X), addScaled(AX, 1, multiply(AX, transpose(G))))).toBeLessThan(1e-14);
});

it('block Gauss–Seidel converges to the solution, in either direction', () => {
  const [A, b] = [sparse.fromBands(5, { '-1': -1, 0: 3, 1: -1 }), randomArray([5])];
  const smooth = blockSweeps(
    A,
    [
      [0, 1, 2],
      [2, 3, 4],
    ],
    12,
  );
  for (const backward of [false, true])
    expect(gap(sparse.multiply(A, smooth(b, backward)), b)).toBeLessThan(1e-10);
});

it('indices are drawn in proportion to the entries, or to their squares', () => {
  const count = 20_000;
  const core = { shape: [1, 3, 1], data: Float64Array.of(1, 0, 3) };
  const shares = (indices) => range(0, 3).map((i) => indices.filter((j) => j === i).length / count);
  const { indices } = drawIndices([{ core, marginal: view(core, [1, 3]) }], [1, 2], 0, count);
  expect(gap(shares(indices), [0.25, 0, 0.75])).toBeLessThan(0.02);
  expect(gap(shares(drawSquared([core], count, createRandom())), [0.1, 0, 0.9])).toBeLessThan(0.02);
});

it('a uniform point depends on its number alone, and the density 2x takes it to its root', () => {
  const u = uniformPoints([1, 2], 1, 0, new Float64Array(1500));
  expect(uniformPoints([1, 2], 1, 1400, new Float64Array(100))).toEqual(u.slice(1400));
  const core = { shape: [1, 2, 1], data: Float64Array.of(0, 2) };
  const site = { core, marginal: view(core, [1, 2]), grid: Float64Array.of(0, 1) };
  const [x, logs] = [u.slice(), new Float64Array(1500)];
  moveLinear([site], 0, false, x, logs);
  expect(gap(x, u.map(Math.sqrt))).toBeLessThan(1e-14);
  expect(
    gap(
      logs,
      x.map((value) => Math.log(2 * value)),
    ),
  ).toBeLessThan(1e-14);
});
