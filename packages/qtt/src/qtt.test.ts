import { test } from '@fast-check/vitest';
import { unravel } from '@ranktrain/core/internal';
import { assertTrain, gap } from '@ranktrain/testing';
import { apply, entries, entry, mean, randomTrain, toDense } from '@ranktrain/tt';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as qtt from './index.js';

const { createGrid, toDigits } = qtt;
const grids = fc
  .record({
    bits: fc
      .array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 3 })
      .filter((bits) => bits.reduce((a, b) => a + b) <= 6),
    order: fc.constantFrom('grouped', 'interleaved', 'fused', 'mirrored'),
    nodes: fc.constantFrom('left', 'centres', 'interior', 'ends'),
  })
  .map((spec) => createGrid({ ...spec, min: -1, max: 2.3 }));
const boundaries = fc.constantFrom('dirichlet', 'periodic', 'neumann');

const sizes = (grid) => grid.bits.map((bits) => 2 ** bits);
const nodesOf = (grid) =>
  Array.from({ length: sizes(grid).reduce((a, b) => a * b) }, (_, at) => unravel(at, sizes(grid)));
const values = (grid, train) =>
  entries(train, Int32Array.from(nodesOf(grid).flatMap((node) => toDigits(grid, node))));
const coordinate = (grid, node, axis) => qtt.pointAt(grid, toDigits(grid, node))[axis];

/** A random field, and its value at any node up to the boundary rule. */
function sample(grid, boundary = 'dirichlet', seed = 1) {
  const train = randomTrain(grid.shape, 2, { seed });
  const at = (node) => {
    const inside = node.map((j, axis) => {
      const n = sizes(grid)[axis];
      return {
        dirichlet: j,
        periodic: ((j % n) + n) % n,
        neumann: Math.max(0, Math.min(n - 1, j)),
      }[boundary];
    });
    return inside.every((j, axis) => j >= 0 && j < sizes(grid)[axis])
      ? entry(train, toDigits(grid, inside))
      : 0;
  };
  return { grid, train, at };
}

function expectValues(grid, train, f) {
  assertTrain(train);
  expect(gap(values(grid, train), nodesOf(grid).flatMap(f))).toBeLessThan(1e-11);
}

describe('grids', () => {
  it('put the most significant bit first', () => {
    const grid = createGrid({ bits: 3, max: 8 });
    expect(entry(qtt.polynomial(grid, { coefficients: [0, 1] }), [1, 0, 0])).toBe(4);
    expect(
      ['grouped', 'interleaved', 'fused', 'mirrored'].map((order) =>
        toDigits(createGrid({ bits: [2, 2], order }), [2, 3]),
      ),
    ).toEqual([
      [1, 0, 1, 1],
      [1, 1, 0, 1],
      [3, 1],
      [0, 1, 1, 1],
    ]);
  });

  it('return every node from its point, and count past 2^53', () => {
    const grid = createGrid({ bits: 10, min: -1, max: 2.3 });
    for (const node of nodesOf(grid))
      expect(qtt.digitsAt(grid, [coordinate(grid, node, 0)])).toEqual(toDigits(grid, node));
    for (const [bits, j] of [
      [50, 2n ** 40n + 1n],
      [60, 2n ** 59n + 1n],
    ]) {
      const fine = createGrid({ bits });
      expect(qtt.fromDigits(fine, toDigits(fine, [j]))).toEqual([j]);
    }
    expect(() => toDigits(createGrid({ bits: 60 }), [2 ** 59])).toThrow('BigInt');
    expect(() => createGrid({ bits: 61 })).toThrow('from 1 to 60');
  });

  test.prop([grids])('are saved with their fields', (grid) => {
    const { train } = sample(grid);
    expect(qtt.fieldFromNpz(qtt.fieldToNpz({ grid, train }))).toEqual({ grid, train });
  });
});

describe('functions', () => {
  test.prop([grids, fc.nat()], { numRuns: 15 })('have their closed forms', (grid, pick) => {
    const axis = pick % grid.bits.length;
    const from = coordinate(grid, nodesOf(grid)[pick % nodesOf(grid).length], axis);
    const cases = [
      [qtt.exponential(grid, { axis, rate: 3, origin: 1 }), (x) => Math.exp(3 * (x - 1))],
      [
        qtt.exponential(grid, { axis, rate: { re: -1, im: 2 } }),
        (x) => [Math.cos(2 * x) / Math.exp(x), Math.sin(2 * x) / Math.exp(x)],
      ],
      [qtt.sine(grid, { axis, frequency: 7, phase: 1 }), (x) => Math.sin(7 * x + 1)],
      [qtt.polynomial(grid, { axis, coefficients: [1, -1, 0, 2] }), (x) => 1 - x + 2 * x ** 3],
      ...[from, from + 0.01, -9, 9].map((edge) => [
        qtt.step(grid, { axis, from: edge }),
        (x) => Number(x >= edge),
      ]),
      [qtt.quantize((x) => 1 / (2 + x[axis]), grid).train, (x) => 1 / (2 + x)],
    ];
    for (const [train, f] of cases)
      expectValues(grid, train, (node) => f(coordinate(grid, node, axis)));
  });

  it('resolve a layer of width 1e-9 at either end', () => {
    const grid = createGrid({ bits: 50, nodes: 'centres' });
    expect(mean(qtt.exponential(grid, { rate: 1e9, origin: 1 })) * 1e9).toBeCloseTo(1, 10);
    expect(mean(qtt.quantize(([x]) => Math.exp(-1e9 * x), grid).train) * 1e9).toBeCloseTo(1, 8);
    expect(() => qtt.quantize(([x]) => Math.log(x), createGrid({ bits: 9 }))).toThrow(
      /^f\(0\): .*-Infinity/,
    );
  });
});

describe('operators agree with their definitions', () => {
  const gapOf = (grid, axis) =>
    coordinate(
      grid,
      grid.bits.map(() => 1),
      axis,
    ) -
    coordinate(
      grid,
      grid.bits.map(() => 0),
      axis,
    );
  const moved = (node, axis, by) => node.with(axis, node[axis] + by);

  test.prop([grids, boundaries, fc.nat()], { numRuns: 25 })(
    'differences and shifts',
    (grid, boundary, pick) => {
      const { train, at } = sample(grid, boundary);
      const axis = pick % grid.bits.length;
      expectValues(grid, apply(qtt.laplacian(grid, { boundary }), train), (node) =>
        node.reduce(
          (sum, _, a) =>
            sum +
            (at(moved(node, a, 1)) - 2 * at(node) + at(moved(node, a, -1))) / gapOf(grid, a) ** 2,
          0,
        ),
      );
      expectValues(
        grid,
        apply(qtt.difference(grid, { axis, boundary }), train),
        (node) => (at(moved(node, axis, 1)) - at(node)) / gapOf(grid, axis),
      );
      const by = (pick % 19) - 9;
      if (boundary !== 'neumann')
        expectValues(grid, apply(qtt.shift(grid, by, { axis, boundary }), train), (node) =>
          at(moved(node, axis, by)),
        );
    },
  );

  test.prop([grids], { numRuns: 15 })('the inverse Laplacian', (grid) => {
    const { train } = sample(grid);
    expect(
      gap(
        toDense(
          apply(
            qtt.laplacian(grid, { axis: 0 }),
            apply(qtt.inverseLaplacian(grid, { axis: 0 }), train),
          ),
        ),
        toDense(train),
      ),
    ).toBeLessThan(1e-12);
  });

  test.prop(
    [
      grids.filter((grid) => nodesOf(grid).length <= 16),
      fc.constantFrom('circulant', 'lower', 'full'),
    ],
    { numRuns: 25 },
  )('Toeplitz matrices and convolution', (grid, kind) => {
    const extra = Number(kind === 'full');
    const g = sample(
      createGrid({ ...grid, bits: grid.bits.map((bits) => bits + extra) }),
      kind === 'circulant' ? 'periodic' : 'dirichlet',
      2,
    );
    const y = sample(grid);
    const product =
      kind === 'full'
        ? apply(qtt.toeplitz(grid, g.train, { kind }), y.train)
        : qtt.convolve(g, y, { kind }).train;
    expectValues(grid, product, (i) =>
      nodesOf(grid).reduce(
        (sum, j) => sum + g.at(i.map((v, a) => v - j[a] + extra * sizes(grid)[a])) * y.at(j),
        0,
      ),
    );
  });

  test.prop(
    [
      grids.filter((grid) => /left|centres/.test(grid.nodes) && nodesOf(grid).length <= 16),
      boundaries,
    ],
    { numRuns: 15 },
  )('prolongation', (grid, boundary) => {
    const coarse = sample(grid, boundary);
    const fine = qtt.prolong(coarse, { boundary });
    const blend = (place, axis = 0) => {
      if (axis === place.length) return coarse.at(place);
      const low = Math.floor(place[axis]);
      return [0, 1].reduce(
        (sum, up) =>
          sum +
          (1 - Math.abs(low + up - place[axis])) * blend(place.with(axis, low + up), axis + 1),
        0,
      );
    };
    expectValues(fine.grid, fine.train, (node) =>
      blend(node.map((j) => j / 2 - (grid.nodes === 'centres' ? 0.25 : 0))),
    );
  });

  test.prop([grids, fc.constantFrom('grouped', 'interleaved', 'fused', 'mirrored')], {
    numRuns: 15,
  })('the Fourier transform, its inverse, and a change of order', (grid, order) => {
    const field = sample(grid);
    const u = values(grid, field.train);
    const hat = qtt.fourier(field);
    const phase = (k, j) =>
      -2 * Math.PI * k.reduce((sum, v, a) => sum + (v * j[a]) / sizes(grid)[a], 0);
    expectValues(grid, hat.train, (k) =>
      [Math.cos, Math.sin].map(
        (wave) =>
          nodesOf(grid).reduce((sum, j, at) => sum + wave(phase(k, j)) * u[at], 0) /
          Math.sqrt(u.length),
      ),
    );
    const back = qtt.reorder(qtt.fourier(hat, { inverse: true }), order);
    expect([hat.status, back.status]).toEqual(['converged', 'converged']);
    expectValues(back.grid, back.train, (node) => [field.at(node), 0]);
  });
});
