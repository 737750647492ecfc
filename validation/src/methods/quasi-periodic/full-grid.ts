// The lattice problem with nothing truncated, on a mesh that follows the jumps.
import type { RealArray } from '@ranktrain/core';
import { sineTransform, solveIteratively } from '@ranktrain/linalg';
import * as sparse from '@ranktrain/linalg/sparse';

type Matrix = sparse.RealSparseMatrix;

/** The P1 matrix on n inner nodes, from each element's diagonal and off-diagonal entry. */
function line(n: number, weight: (x: number) => number, [own, shared]: number[]): Matrix {
  const on = (e: number): number => weight((e + 0.5) / (n + 1));
  const beside = new Float64Array(n - 1).map((_, i) => shared * on(i + 1));
  const diagonal = new Float64Array(n).map((_, i) => own * (on(i) + on(i + 1)));
  return sparse.fromBands(n, { [-1]: beside, 0: diagonal, 1: beside });
}

/**
 * The steps in which CG cuts √(rᵀA₀⁻¹r) to 1e-6, for the Q1 Laplacian A₀. The residual's 2-norm,
 * which first rises up to a hundredfold, takes two more.
 */
export function untruncatedSteps(d: number, n: number, block: (x: number) => number): number {
  const [h, shape] = [1 / (n + 1), new Array<number>(d).fill(n)];
  const stiffness = (weight: (x: number) => number): Matrix => {
    const [K, M] = [line(n, weight, [1 / h, -1 / h]), line(n, weight, [h / 3, h / 6])];
    const term = (k: number): Matrix =>
      shape.map((_, axis) => (axis === k ? K : M)).reduce((a, b) => sparse.kronecker(a, b));
    return shape.map((_, k) => term(k)).reduce((a, b) => sparse.add(a, b));
  };
  const nodeOf = (at: number): number[] => shape.map((_, k) => 1 + (Math.floor(at / n ** k) % n));
  const tabulate = (f: (node: number[]) => number): RealArray => ({
    shape: [n ** d],
    data: new Float64Array(n ** d).map((_, at) => f(nodeOf(at))),
  });
  // A hat function's integral against sin 2x is a constant times the value at its node.
  const b = tabulate((node) => node.reduce((product, i) => product * Math.sin(2 * i * h), 1));
  const eigenvalues = tabulate((node) => {
    const cosines = node.map((i) => Math.cos(Math.PI * i * h));
    const mass = cosines.reduce((product, c) => product * (2 + c), 1);
    return cosines.reduce((sum, c) => sum + (mass * (1 - c)) / (2 + c), 0);
  });
  const transform = (data: Float64Array): Float64Array =>
    shape.reduce<RealArray>((a, _, axis) => sineTransform(a, { axis, type: 1 }), { shape, data })
      .data;
  const squares: number[] = [];
  const precondition = (r: RealArray): RealArray => {
    const z = transform(transform(r.data).map((value, at) => value / eigenvalues.data[at]));
    squares.push(z.reduce((sum, value, at) => sum + value * r.data[at], 0));
    return { shape: r.shape, data: z };
  };
  const A = sparse.add(
    stiffness(block),
    stiffness(() => 0.1),
  );
  solveIteratively(A, b, { solver: 'cg', precondition, tolerance: 1e-8 });
  return squares.findIndex((square) => square <= 1e-12 * squares[0]);
}
