import { createRandom } from '@ranktrain/core';
import { solveDense } from '@ranktrain/linalg';
import { gap, tabulate } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { compressImage, correctorArray, homogenize, voronoiImage } from './index.js';

const darkRows = (...rows) => tabulate([8, 8], ([row]) => Number(!rows.includes(row)));

function speckled(shape, phases, seed) {
  const random = createRandom(seed);
  return tabulate(shape, () => random.integer(phases));
}

/** The tensor of the network of resistors between pixels, by a dense solve. A tiny leak makes it regular. */
function network({ shape, data }, conductivity) {
  const [size, k] = [data.length, (i) => conductivity.at(-1 - data[i])];
  const faces = shape.flatMap((n, axis) => {
    const stride = shape.slice(axis + 1).reduce((a, b) => a * b, 1);
    return Array.from(data, (_, i) => {
      const j = i + (Math.floor(i / stride) % n === n - 1 ? 1 - n : 1) * stride;
      return { i, j, axis, w: 2 / (1 / k(i) + 1 / k(j)) };
    });
  });
  const A = tabulate([size, size], ([i, j]) => 1e-13 * Number(i === j));
  const b = tabulate([size, shape.length], () => 0);
  for (const { i, j, axis, w } of faces) {
    for (const [from, to, sign] of [
      [i, j, 1],
      [j, i, -1],
    ]) {
      A.data[from * size + from] += w;
      A.data[from * size + to] -= w;
      b.data[from * shape.length + axis] += sign * w;
    }
  }
  const u = solveDense(A, b).data;
  const drop = ({ i, j, axis }, p) =>
    Number(axis === p) + u[j * shape.length + p] - u[i * shape.length + p];
  return shape.flatMap((_, p) =>
    shape.map(
      (_, q) => faces.reduce((sum, face) => sum + face.w * drop(face, p) * drop(face, q), 0) / size,
    ),
  );
}

describe('the default scheme', () => {
  it('finds one dark row, which central differences miss', () => {
    const problem = { image: darkRows(3), conductivity: [1, 0.001] };
    for (const image of [problem.image, compressImage(problem.image)]) {
      const found = homogenize({ ...problem, image });
      expect([found.scheme, found.status]).toEqual(['volumes', 'converged']);
      expect(gap(found.tensor.flat(), [8 / 1007, 0, 0, 7.001 / 8])).toBeLessThan(1e-9);
    }
    expect(homogenize(problem, { scheme: 'central' }).tensor[0][0]).toBeCloseTo(0.502, 3);
    for (const solver of ['fft', 'train'])
      expect(homogenize(problem, { solver }).warnings.join()).toMatch(/off by 6200%/);
  });

  it('sees an error in the poor direction that the norm would hide', () => {
    const image = tabulate([64, 4], ([row]) => Number(row > 2));
    const found = homogenize({ image, conductivity: [1, 0.001] });
    expect(found.tensor[0][0]).toBeCloseTo(64 / 3061, 9);
  });

  it('keeps the values of central differences where they are near', () => {
    const image = voronoiImage({ shape: [16, 16], sites: 9, fractionB: 0.5 });
    const problem = { image, conductivity: [2, 1] };
    const [found, central] = [{}, { scheme: 'central' }].map((each) => homogenize(problem, each));
    expect(found).toMatchObject(central);
  });

  it('takes rows that do not conduct, and says that no path is left', () => {
    const found = homogenize({ image: darkRows(3, 4), conductivity: [1, 0] });
    expect(found).toMatchObject({
      status: 'converged',
      tensor: [
        [0, 0],
        [0, 0.75],
      ],
      tortuosity: [Infinity, 1],
      percolates: [
        [false, true],
        [false, true],
      ],
      warnings: [expect.stringContaining('does not percolate along axis 0')],
    });
    // Within the slab the corrector cancels the mean gradient.
    const { data } = correctorArray(found, 0);
    expect(data[8] - data[0]).toBeCloseTo(1 / 8, 12);
  });
});

it('a path that reaches both sides percolates only if it meets its own copy', () => {
  const diagonal = (length) =>
    tabulate([6, 6], ([i, j]) => Number(j < length && (j === i || j === i + 1 || j === i - 5)));
  const [open, closed] = [6, 5].map((length) =>
    homogenize({ image: diagonal(length), conductivity: [1, 0] }),
  );
  // Twelve faces in series.
  expect(
    gap(
      open.tensor.flat(),
      [1, 1, 1, 1].map((one) => one / 12),
    ),
  ).toBeLessThan(1e-4);
  expect([open.percolates[0], closed.percolates[0]]).toEqual([
    [true, true],
    [false, false],
  ]);
  expect(closed).toMatchObject({
    status: 'converged',
    tensor: [
      [0, 0],
      [0, 0],
    ],
  });
});

it.each([
  [
    [11, 14],
    [1, 0.01, 30],
  ],
  [
    [2, 9, 7],
    [1000, 1, 0],
  ],
  [
    [5, 1, 13],
    [0, 1, 1e-5, 3],
  ],
  [
    [6, 5, 6],
    [1, 0],
  ],
])(
  'finite volumes on %j with %j are within their bound of a dense solve',
  (shape, conductivity) => {
    const image = speckled(shape, conductivity.length, 3);
    const exact = network(image, conductivity);
    for (const tolerance of [0.1, 1e-9]) {
      const { tensor, status, error } = homogenize({ image, conductivity }, { tolerance });
      expect(status).toBe('converged');
      expect(gap(tensor.flat(), exact)).toBeLessThan(error + 1e-10);
    }
  },
);

it('the error of finite elements covers the distance from a tight solve, with and without voids', () => {
  const image = speckled([10, 9], 3, 5);
  for (const young of [
    [50, 1, 4],
    [50, 0, 4],
  ]) {
    const [loose, tight] = [1e-2, 1e-11].map((tolerance) =>
      homogenize({ image, young, poisson: [0.2, 0.3, 0.45] }, { tolerance }),
    );
    expect([loose.status, tight.status]).toEqual(['converged', 'converged']);
    expect(gap(loose.tensor.flat(), tight.tensor.flat())).toBeLessThan(loose.error);
  }
});

it('an island conducts in proportion to its surroundings, however poor they are', () => {
  const image = tabulate([8, 8], ([i, j]) => Number(i < 4 && j < 4));
  const [mild, extreme] = [1e-7, 1e-20].map((poor) =>
    homogenize({ image, conductivity: [1, poor] }),
  );
  expect(extreme.status).toBe('converged');
  expect(extreme.tensor[0][0] / mild.tensor[0][0] / 1e-13).toBeCloseTo(1, 3);
  const soft = homogenize(
    { image, young: [1, 1e-14], poisson: [0.3, 0.3] },
    { scheme: 'elements' },
  );
  expect(soft.status).toBe('stalled');
});

it('a solve that is cut short says so', () => {
  const problem = { image: speckled([20, 20], 2, 1), conductivity: [1000, 1] };
  expect(homogenize(problem, { scheme: 'volumes', maxIterations: 1 }).status).toBe(
    'max-iterations',
  );
  expect(homogenize(problem, { maxSeconds: 0 }).status).toBe('max-time');
});

it.each([
  [{ conductivity: [1, 2] }, {}, 'for 2 phases, but the image has 3, labelled 2, 1, 0'],
  [
    {
      conductivity: [
        1,
        [
          [1, 2],
          [2, 1],
        ],
        1,
      ],
    },
    {},
    /phase B: expected a positive definite .* -1/,
  ],
  [
    {
      conductivity: [
        1,
        1,
        [
          [2, 1],
          [0, 2],
        ],
      ],
    },
    {},
    'phase C at (0, 1)',
  ],
  [{ conductivity: [[1, 2, 3], 1, 1] }, {}, 'phase A: expected a number for each of 2 axes'],
  [{ conductivity: [0, 0, 0] }, {}, 'not a void'],
  [{ young: [1, 2, 3], poisson: [0.3] }, {}, 'poisson: expected 3 ratios'],
  [{ stiffness: [0, 0, [[1]]] }, {}, 'phase C: expected 3 rows of 3'],
  [{ conductivity: [1, 2, 3] }, { scheme: 'central' }, 'two isotropic phases'],
  [{ conductivity: [1, 2, 3] }, { solver: 'train' }, 'two isotropic phases'],
  [{ young: [1, 2, 3], poisson: [0, 0, 0] }, { scheme: 'volumes' }, "expected 'elements'"],
])('%j with %j is refused', (phases, options, message) => {
  expect(() => homogenize({ image: speckled([5, 5], 3, 1), ...phases }, options)).toThrow(message);
});
