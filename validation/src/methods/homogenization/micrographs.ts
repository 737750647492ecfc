// Finite volumes and elements: any phases, tensors and voids.
import type { RealArray } from '@ranktrain/core';
import { solveDense } from '@ranktrain/linalg';
import { homogenize } from '@ranktrain/qtt/homogenization';
import { absolute, atMost, between, type Figure, relative, withinFactor } from '../../figures.js';
import type { Problem } from '../../problem.js';

type Rows = number[][];

const upTo = (n: number): number[] => Array.from({ length: n }, (_, k) => k);

function picture(shape: number[], label: (index: number[]) => number): RealArray {
  const strides = shape.map((_, k) => shape.slice(k + 1).reduce((a, b) => a * b, 1));
  const data = new Float64Array(strides[0] * shape[0]);
  return {
    shape,
    data: data.map((_, at) => label(shape.map((n, k) => Math.floor(at / strides[k]) % n))),
  };
}

/** The phase of each layer, as its place in the list of constants. */
const layers = [0, 1, 1, 1, 2, 0, 0, 0, 0, 2, 2, 1];
const laminate = (shape: number[], axis: number): RealArray =>
  picture(shape, (index) => 2 - layers[index[axis]]);

/** A full symmetric matrix whose diagonal dominates. */
const fullTensor = (n: number, size: number, seed: number): Rows =>
  upTo(n).map((i) =>
    upTo(n).map((j) => size * (Math.sin(seed + i * j + seed * (i + j)) + (i === j ? n + 1 : 0))),
  );

/**
 * Backus's average. The `normal` components of the flux are the same in every layer, as are the others of
 * the gradient. So the matrix that takes those to the rest, a partial inverse, is averaged as it is.
 */
function layeredAverage(tensors: Rows[], normal: number[]): Rows {
  const n = tensors[0].length;
  const partialInverse = (C: Rows): Rows => {
    const [given, wanted] = [true, false].map((flag) =>
      Float64Array.from(upTo(n * n), (at) => {
        const [j, i] = [Math.floor(at / n), at % n];
        return normal.includes(i) === flag ? C[i][j] : Number(i === j);
      }),
    );
    const { data } = solveDense({ shape: [n, n], data: given }, { shape: [n, n], data: wanted });
    return upTo(n).map((i) => upTo(n).map((j) => data[j * n + i]));
  };
  const parts = layers.map((phase) => partialInverse(tensors[phase]));
  return partialInverse(
    upTo(n).map((i) =>
      upTo(n).map((j) => parts.reduce((sum, P) => sum + P[i][j], 0) / layers.length),
    ),
  );
}

/** Each entry against the geometric mean of its two diagonal ones, so that a poor direction counts in full. */
function exactness(name: string, found: Rows, expected: Rows): Figure[] {
  const gaps = expected.flatMap((row, i) =>
    row.map(
      (value, j) => Math.abs(found[i][j] - value) / Math.sqrt(expected[i][i] * expected[j][j]),
    ),
  );
  return [
    relative(`${name}, entry (0, 0)`, found[0][0], expected[0][0], 1e-6),
    atMost(`${name}, largest error of an entry`, Math.max(...gaps), 1e-6),
  ];
}

const sizes = [1000, 1, 0.02];
const darkRows = (...rows: number[]): RealArray =>
  picture([8, 8], ([row]) => Number(!rows.includes(row)));
/** A square of a quarter of the area, in phase B. */
const square = (n: number): RealArray =>
  picture([n, n], ([i, j]) => Number(i >= n / 2 || j >= n / 2));

export const micrographs: Problem[] = [
  {
    name: 'Thin layers on an even grid',
    source: 'independent: series and parallel',
    tier: 'quick',
    run() {
      const poor = homogenize({ image: darkRows(3), conductivity: [1, 0.001] }).tensor;
      const cut = homogenize({ image: darkRows(3, 4), conductivity: [1, 0] }).tensor;
      const sheet = homogenize({
        image: darkRows(3, 4),
        young: [1, 0],
        poisson: [0.3, 0.3],
      }).tensor;
      return [
        relative('across one dark row', poor[0][0], 8 / (7 + 1000), 1e-6),
        absolute('across two void rows', cut[0][0], 0, 1e-12),
        relative('along them', cut[1][1], 0.75, 1e-6),
        absolute('stiffness across them', sheet[0][0], 0, 1e-12),
        relative('stiffness along them', sheet[1][1], 0.75 / (1 - 0.3 ** 2), 1e-6),
      ];
    },
  },
  {
    name: 'Laminates of three anisotropic phases',
    source: "independent: Backus's average",
    tier: 'quick',
    run() {
      const [plane, space] = [laminate([12, 3], 0), laminate([2, 12, 3], 1)];
      const diagonal = sizes.map((size, k) =>
        fullTensor(3, size, k).map((row, i) => row.map((value, j) => (i === j ? value : 0))),
      );
      const [three, six] = [3, 6].map((n) => sizes.map((size, k) => fullTensor(n, size, k + 1)));
      return [
        ...exactness(
          'conduction along the axes',
          homogenize({ image: space, conductivity: diagonal }).tensor,
          layeredAverage(diagonal, [1]),
        ),
        ...exactness(
          'conduction by full tensors',
          homogenize({ image: space, conductivity: three }).tensor,
          layeredAverage(three, [1]),
        ),
        ...exactness(
          'stiffness in 2-D',
          homogenize({ image: plane, stiffness: three }).tensor,
          layeredAverage(three, [0, 2]),
        ),
        ...exactness(
          'stiffness in 3-D',
          homogenize({ image: space, stiffness: six }).tensor,
          layeredAverage(six, [1, 3, 5]),
        ),
      ];
    },
  },
  {
    name: 'A square array of square holes',
    source: 'independent: closed form, 1/√3',
    run: () =>
      (['volumes', 'elements'] as const).flatMap((scheme) => {
        const [coarse, fine] = [32, 64].map((n) =>
          homogenize({ image: square(n), conductivity: [1, 0] }, { scheme, tolerance: 1e-8 }),
        );
        const [before, after] = [coarse, fine].map(({ tensor }) => tensor[0][0] * Math.sqrt(3) - 1);
        const bounds: [number, number] = scheme === 'volumes' ? [-0.01, 0] : [0, 0.01];
        return [
          between(`error of ${scheme} on 64², with its sign`, after, ...bounds),
          // The potential has the singularity r^(2/3) at each corner.
          absolute(`rate of ${scheme}`, Math.log2(before / after), 4 / 3, 0.05),
          withinFactor(
            `estimate of the pixels' error, for ${scheme}`,
            fine.pixelError ?? NaN,
            Math.abs(after),
            1.5,
          ),
          relative(
            `tortuosity by ${scheme}`,
            fine.tortuosity?.[0] ?? NaN,
            0.75 * Math.sqrt(3),
            0.01,
          ),
        ];
      }),
  },
  {
    name: 'Inclusions with the shear modulus of their matrix',
    source: "independent: Hill's closed form, for any geometry",
    run() {
      const [mu, lambdas] = [1, [0.2, 2, 8]];
      const young = lambdas.map((lambda) => (mu * (3 * lambda + 2 * mu)) / (lambda + mu));
      const poisson = lambdas.map((lambda) => lambda / (2 * (lambda + mu)));
      // The modulus λ + 2μ has its harmonic mean.
      const exact =
        1 / [0.5, 0.25, 0.25].reduce((sum, share, k) => sum + share / (lambdas[k] + 2 * mu), 0);
      const [coarse, fine] = [16, 32].map((n) => {
        const image = picture([n, n], ([i, j]) =>
          i < n / 2 === j < n / 2 ? Number(i < n / 2) : 2,
        );
        return homogenize({ image, young, poisson }, { tolerance: 1e-8 }).tensor[0][0];
      });
      return [
        relative('C₀₀₀₀ on 32²', fine, exact, 2e-3),
        // Second order, less a logarithm from the corners.
        between('rate', Math.log2((coarse - exact) / (fine - exact)), 1.6, 2.1),
      ];
    },
  },
];
