/**
 * The checks that every backend, solver and preconditioner must pass.
 * @module @ranktrain/linalg/conformance
 */
import { createRandom, type DType, type NdArray } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';
import { demand } from '@ranktrain/core/internal';
import { allocate, copy, dtypeOf, maxAbs, norm2, promote, widthOf } from '@ranktrain/core/ndarray';
import type { Backend, Operation } from './backend-interface.js';
import { addScaled, conjugate, scaleAxis, scaled, squaresAlong } from './dense/elementwise.js';
import { adjoint, identity, range, take, transpose } from './dense/layout.js';

export { checkPreconditioner, checkSolver } from './krylov/conformance.js';

/** The product by its definition, so that no backend is checked against itself. */
function product(a: NdArray, b: NdArray): NdArray {
  const [[m, k], n] = [a.shape, b.shape[1]];
  const [x, y] = [promote(a, 'complex128').data, promote(b, 'complex128').data];
  const c = allocate([m, n], dtypeOf(a));
  const w = widthOf(c);
  for (let at = 0; at < m * n; at++) {
    for (let p = 0; p < k; p++) {
      const i = 2 * (Math.floor(at / n) * k + p);
      const j = 2 * (p * n + (at % n));
      c.data[w * at] += x[i] * y[j] - x[i + 1] * y[j + 1];
      if (w === 2) c.data[w * at + 1] += x[i] * y[j + 1] + x[i + 1] * y[j];
    }
  }
  return c;
}

function randomMatrix(m: number, n: number, dtype: DType): NdArray {
  const random = createRandom(m, `${n}`);
  const a = allocate([m, n], dtype);
  return { ...a, data: a.data.map(() => random.normal()) };
}

function* matrices(dtype: DType): Generator<[string, NdArray]> {
  for (const [m, n] of [
    [1, 1],
    [1, 5],
    [6, 1],
    [2, 2],
    [7, 7],
    [61, 61],
    [270, 29],
    [31, 150],
    [3, 25000],
  ]) {
    const a = randomMatrix(m, n, dtype);
    yield [`${m} × ${n}`, a];
    if (n > 200) continue;
    const grades = (size: number): number[] => range(0, size).map((i) => 10 ** ((-40 * i) / size));
    yield [`${m} × ${n} of rank 2`, product(randomMatrix(m, 2, dtype), randomMatrix(2, n, dtype))];
    yield [`${m} × ${n} graded`, scaleAxis(scaleAxis(a, 0, grades(m)), 1, grades(n).reverse())];
    yield [
      `${m} × ${n} of ones`,
      promote({ shape: [m, n], data: new Float64Array(m * n).fill(1) }, dtype),
    ];
    for (const c of [0, 1e-300, 1e300]) yield [`${m} × ${n} times ${c}`, scaled(a, c)];
  }
}

function demandClose(actual: NdArray, expected: NdArray, claim: string): void {
  const gap = norm2(addScaled(actual, -1, expected).data);
  demand(
    String(actual.shape) === String(expected.shape) && gap <= 1e-13 * norm2(expected.data),
    claim,
  );
}

function demandOrthonormal(Q: NdArray): void {
  demandClose(
    product(adjoint(Q), Q),
    identity(Q.shape[1], dtypeOf(Q)),
    'the factor is orthonormal',
  );
}

/** `a` with zeros wherever `keep` fails. */
function masked(a: NdArray, keep: (row: number, column: number) => boolean): NdArray {
  const [n, w] = [a.shape[1], widthOf(a)];
  return {
    ...a,
    data: a.data.map((x, at) => (keep(Math.floor(at / w / n), Math.floor(at / w) % n) ? x : 0)),
  };
}

function demandQr(a: NdArray, Q: NdArray, R: NdArray): void {
  demandOrthonormal(Q);
  demandClose(
    product(
      Q,
      masked(R, (i, j) => i <= j),
    ),
    a,
    'the triangular factor restores A',
  );
}

const isFalling = (values: ArrayLike<number>, slack = 0): boolean =>
  range(1, values.length).every((i) => values[i] <= values[i - 1] + slack);

const operands: Record<Operation, (a: NdArray) => NdArray> = {
  plain: copy,
  transpose,
  conjugate,
  adjoint,
};

/** A positive definite matrix of the size and scale of `a`. */
function definite(a: NdArray): NdArray {
  const b = randomMatrix(a.shape[0], 2 * a.shape[0], dtypeOf(a));
  return scaled(product(b, adjoint(b)), maxAbs(a.data) || 1);
}

const generalChecks: Record<string, (backend: Backend, a: NdArray) => void> = {
  multiply(backend, a) {
    const b = randomMatrix(a.shape[1], 7, dtypeOf(a));
    const expected = product(a, b);
    const names = Object.keys(operands) as Operation[];
    for (const [opA, opB] of names.flatMap((first) => names.map((second) => [first, second]))) {
      const c = backend.multiply(operands[opA](a), operands[opB](b), opA, opB);
      demandClose(c, expected, `${opA} times ${opB} is the product`);
    }
  },
  qr(backend, a) {
    for (const deflate of [false, true]) {
      const { Q, R } = backend.qr(a, { orthogonal: true, deflate });
      demandQr(a, Q as NdArray, R);
    }
  },
  lq(backend, a) {
    const { L, Q } = backend.lq(a, { orthogonal: true, deflate: true });
    demandQr(transpose(a), transpose(Q as NdArray), transpose(L));
    const gram = (b: NdArray): NdArray => {
      const unit = scaled(b, 1 / (maxAbs(a.data) || 1));
      return product(unit, adjoint(unit));
    };
    demandClose(gram(backend.lq(a, { orthogonal: false, deflate: false }).L), gram(a), 'LLᴴ = AAᴴ');
  },
  pivotedQr(backend, a) {
    const { Q, R, order } = backend.pivotedQr(a);
    demandQr(take(a, 1, order), Q, R);
    const diagonal = masked(scaled(R, 1 / (maxAbs(R.data) || 1)), (i, j) => i === j);
    demand(isFalling(squaresAlong(diagonal, 0), 1e-14), 'the diagonal falls');
  },
  svd(backend, a) {
    const full = backend.svd(a, { left: true, right: true, keep: (all) => all.length });
    const [U, Vh] = [full.U as NdArray, full.Vh as NdArray];
    demandOrthonormal(U);
    demandOrthonormal(adjoint(Vh));
    demand(isFalling([...full.values, 0]), 'the values fall to no less than 0');
    demandClose(product(scaleAxis(U, 1, full.values), Vh), a, 'U s Vᴴ = A');
    const first = backend.svd(a, { left: true, right: false, keep: () => 1 }).U as NdArray;
    const captured = norm2(product(adjoint(first), a).data);
    demand(
      Math.abs(captured - full.values[0]) <= 1e-13 * captured,
      'the first vector alone is right',
    );
  },
};

const squareChecks: typeof generalChecks = {
  hermitianEigen(backend, a) {
    const h = addScaled(a, 1, adjoint(a));
    const { values, vectors } = backend.hermitianEigen(
      masked(h, (i, j) => i >= j),
      true,
    );
    const V = vectors as NdArray;
    demandOrthonormal(V);
    demand(isFalling(values.toReversed()), 'the values rise');
    demandClose(product(scaleAxis(V, 1, values), adjoint(V)), h, 'V Λ Vᴴ = A');
  },
  lu(backend, a) {
    const { factors, order } = backend.lu(a);
    const L = addScaled(
      masked(factors, (i, j) => i > j),
      1,
      identity(a.shape[0], dtypeOf(a)),
    );
    demandClose(
      product(
        L,
        masked(factors, (i, j) => i <= j),
      ),
      take(a, 0, order),
      'LU = PA',
    );
  },
  cholesky(backend, a) {
    const h = definite(a);
    const L = backend.cholesky(masked(h, (i, j) => i >= j)) as NdArray;
    demandClose(product(L, adjoint(L)), h, 'LLᴴ = A');
    demand(backend.cholesky(scaled(h, -1)) === 0, 'a negative pivot is reported');
  },
  solveTriangular(backend, a) {
    const t = definite(a);
    for (const [lower, columns] of [
      [true, 1],
      [false, 1],
      [true, 9],
      [false, 9],
    ] as const) {
      const x = randomMatrix(t.shape[0], columns, dtypeOf(t));
      const b = product(
        masked(t, (i, j) => (lower ? i >= j : i <= j)),
        x,
      );
      demandClose(backend.solveTriangular(t, b, { lower }), x, 'the solution is found');
    }
  },
};

/**
 * Runs a backend on real and complex matrices that are tall, wide, 1 × 1, rank-deficient,
 * graded, zero, and scaled by 1e±300.
 *
 * @returns One line for each failure; none if the backend conforms.
 */
export function checkBackend(backend: Backend): string[] {
  const failures: string[] = [];
  for (const dtype of ['float64', 'complex128'] as const) {
    for (const [label, a] of matrices(dtype)) {
      const checks = { ...generalChecks, ...(a.shape[0] === a.shape[1] ? squareChecks : {}) };
      for (const [name, check] of Object.entries(checks)) {
        const given = copy(a);
        try {
          check(backend, given);
          demand(
            given.data.every((x, i) => x === a.data[i]),
            'the input is unchanged',
          );
        } catch (error) {
          failures.push(`${name}, ${dtype}, ${label}: ${messageOf(error)}`);
        }
      }
    }
  }
  return failures;
}
