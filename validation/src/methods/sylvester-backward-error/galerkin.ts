// The stochastic Galerkin equations behind Tables 6.2 and 6.3.
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import {
  boundaryUnknowns,
  createMesh,
  freeUnknowns,
  loadVector,
  type Point,
  refineUniformly,
  scalarSpace,
  stiffnessMatrices,
} from '@ranktrain/fem';
import { hermitianEigen, singularValues } from '@ranktrain/linalg';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  backwardError,
  galerkinBounds,
  residualBounds,
  solveGeneralizedSylvester,
  sylvesterCondition,
} from '@ranktrain/sce/sylvester';
import { chaosMatrices, totalDegreeSet } from '@ranktrain/sg-fem';
import { tabulate } from '@ranktrain/testing';
import { relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { denseColumns, denseRows, galerkinCases, paperColumns, paperRows } from './data.js';

type Case = (typeof galerkinCases)[number];
type Sparse = sparse.RealSparseMatrix;

/** The field's modes as the tables have them: by the midpoint rule, and all but the first scaled twice. */
function modes(count: number): ((x: Point) => number)[] {
  const h = 0.5 / 35;
  const kernel = (x: number, i: number): number => h * Math.exp(-Math.abs(x - (i + 0.5) * h) / 2.5);
  const { values, vectors } = hermitianEigen(
    tabulate([35, 35], ([i, j]) => kernel((i + 0.5) * h, j)),
  );
  const line = (k: number, x: number): number =>
    values.reduce((sum, _, i) => sum + kernel(x, i) * vectors.data[35 * i + 34 - k], 0) /
    values[34 - k] /
    Math.sqrt(h);
  return [
    [0, 0],
    [0, 1],
    [1, 0],
    [0, 2],
  ]
    .slice(0, count)
    .map(([k, l], term) => {
      const λ = 1000 * values[34 - k] * values[34 - l];
      return (x) => Math.sqrt(λ) * (term > 0 ? λ * h : 1) * line(k, x[0]) * line(l, x[1]);
    });
}

/** The chaos matrices of polynomials that are not normalised: monic Hermite, or Legendre with P(1) = 1. */
function couplings([family, , variables, degree]: Case): Sparse[] {
  const indices = totalDegreeSet(variables, degree);
  const square = (p: number): number =>
    family === 'Legendre' ? 1 / (2 * p + 1) : p < 2 ? 1 : p * square(p - 1);
  const norms = Array.from({ length: indices.size }, (_, i) =>
    Math.sqrt(
      [...indices.degrees.subarray(i * variables, (i + 1) * variables)].reduce(
        (product, p) => product * square(p),
        1,
      ),
    ),
  );
  const D = sparse.fromDiagonal(norms);
  const law = family === 'Hermite' ? { distribution: 'normal', mean: 0, sd: 1 } : undefined;
  return chaosMatrices({ indices, law }).map((G) => sparse.multiply(D, sparse.multiply(G, D)));
}

function galerkinEquation(parameters: Case): { A: Sparse[]; B: Sparse[]; C: RealArray } {
  const [, n, variables] = parameters;
  const points = [0, 0, 0.5, 0, 0.5, 0.5, 0, 0.5, 0.25, 0.25];
  const mesh = createMesh({
    points,
    cells: [0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4],
    cellType: 'triangle',
  });
  const space = scalarSpace(refineUniformly(mesh, n === 31 ? 2 : 3), 'P1');
  const free = freeUnknowns(
    space,
    boundaryUnknowns(space, (x) => x[0] === 0 || x[0] === 0.5),
  );
  const A = stiffnessMatrices(space, [200, ...modes(variables)], { quadrature: 1 }).map((K) =>
    sparse.submatrix(K, free),
  );
  const [B, load] = [couplings(parameters), loadVector(space, 1)];
  return {
    A,
    B,
    C: tabulate([free.length, B[0].shape[0]], ([i, j]) => (j === 0 ? load[free[i]] : 0)),
  };
}

function figuresOf(parameters: Case): Record<(typeof denseColumns)[number], number> {
  const equation = galerkinEquation(parameters);
  const { A, B } = equation;
  const { solution: Y, iterations } = solveGeneralizedSylvester(equation, {
    method: 'cg',
    tolerance: 1e-6,
  });
  const { onlyA, onlyB } = galerkinBounds(equation)(Y);
  const { eta, leastNorm } = backwardError(equation, Y, { perturb: 'A', tolerance: 1e-4 });
  const { psi, phi, kappa } = sylvesterCondition(equation, Y, { method: 'direct' });

  // Table 6.3 includes √(2p + 1), and its weights are not those of the text.
  const [alpha, beta] = [A, B].map((side) => side.map((a) => singularValues(sparse.toDense(a))[0]));
  const mixed = alpha.map((size, i) => (size * norm2(B[i].values)) / norm2(A[i].values));
  const [forPsi, forPhi] = [beta, mixed].map((weights) =>
    sylvesterCondition({ ...equation, weights: { alpha, beta: weights } }, Y, { method: 'cg' }),
  );
  return {
    ...{
      pcgSteps: iterations,
      muA: onlyA.mu,
      muB: onlyB.mu,
      boundA: onlyA.bound,
      leastNormA: leastNorm,
      etaA: eta,
    },
    ...{ linearResidual: residualBounds(equation, Y).linearResidual, psi, phi, kappa },
    psiAsTabulated: forPsi.forwardFactor,
    phiAsTabulated: Math.sqrt(2 * A.length + 1) * forPhi.phi,
  };
}

export const galerkinProblems: Problem[] = galerkinCases.map((parameters, row) => {
  const [family, n, variables, degree] = parameters;
  return {
    name: `${family}, n = ${n}, ${variables} variables, degree ${degree}`,
    source: 'dense Kronecker matrices; Pranesh, Tables 6.2 and 6.3',
    tier: row === 2 ? 'quick' : undefined,
    run() {
      const computed = figuresOf(parameters);
      // The other rows of Table 6.2 depend on a choice in a double eigenspace, or differ from a dense computation.
      const printed =
        variables === 3 && degree === 2 && (n === 31 || family === 'Hermite') ? paperColumns : [];
      return [
        ...denseColumns.map((name, k) => relative(name, computed[name], denseRows[row][k], 1e-3)),
        ...printed.map((name, k) =>
          relative(`${name}, as printed`, computed[name], paperRows[row][k], 0.01),
        ),
      ];
    },
  };
});
