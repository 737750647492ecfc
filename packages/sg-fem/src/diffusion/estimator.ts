import type { RealArray } from '@ranktrain/core';
import {
  evaluationMatrix,
  freeUnknowns,
  markBulk,
  refineUniformly,
  scalarSpace,
  stiffnessMatrices,
  transferMatrix,
} from '@ranktrain/fem';
import {
  bubblesOf,
  degreeOf,
  familyStiffness,
  fixedValues,
  lagrangeOn,
  nodePoint,
  restrictAll,
  unknownsPerCell,
} from '@ranktrain/fem/internal';
import { solveIteratively } from '@ranktrain/linalg';
import { twoSidedProduct } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type IndexSet, membersOf, setOf, totalDegreeSet } from '../chaos/index-sets.js';
import { inverseOf, type SpatialInverse } from '../galerkin/inverse.js';
import {
  coefficientTerms,
  columnProducts,
  dirichletOf,
  loadOf,
  rightHandSide,
  rootOfSum,
  type System,
  withBoundary,
} from './system.js';

/** The product Σ AₖXGₖᵀ of a system's terms, from the polynomials of `columns` to those of `rows`. */
export function productOf(
  { matrices, couplings }: Pick<System, 'matrices' | 'couplings'>,
  rows: IndexSet,
  columns: IndexSet,
): (X: RealArray) => RealArray {
  return twoSidedProduct(couplings(rows, columns).map((G, k) => [matrices[k], G]));
}

/** The residual of X, whose columns belong to `columns`, tested with the polynomials of `rows`. */
export function residualOn(
  system: System,
  rows: IndexSet,
  columns: IndexSet,
  X: RealArray,
): RealArray {
  return addScaled(rightHandSide(system, rows), -1, productOf(system, rows, columns)(X));
}

/** The fewest polynomials taken at once, so that the products stay efficient. */
const leastBlock = 128;
/** A rough estimate solves for the columns that hold this share of the diagonal's guess. */
const solvedShare = 0.98;
/** And only to this residual, since the energy's error is about its square. */
const roughTolerance = 0.02;

/** For each polynomial of `margin`, the squared mean-coefficient energy of the residual's representative. */
export function chaosIndicators(
  system: System,
  inverse: SpatialInverse,
  margin: IndexSet,
  indices: IndexSet,
  X: RealArray,
): Float64Array {
  const [members, squares] = [membersOf(margin), new Float64Array(margin.size)];
  // A margin can be many times the size of its set, so it is taken in parts.
  for (
    let start = 0, step = Math.max(leastBlock, indices.size);
    start < margin.size;
    start += step
  ) {
    const R = residualOn(
      system,
      setOf(margin.variables, members.slice(start, start + step)),
      indices,
      X,
    );
    if (R.data.some(Boolean)) squares.set(columnProducts(R, inverse.solve(R)), start);
  }
  return squares;
}

/** The estimate of the error that the mesh causes. */
export interface SpatialEstimate {
  readonly η: number;
  /** Indicators for the cells, which show where it arises. */
  cells(): Float64Array;
}

/** Estimates that error from coefficients of the free unknowns. */
export interface SpatialEstimator {
  estimate(X: RealArray): SpatialEstimate;
  /** The same for the problem with the mean coefficient: one column's work, and a fair forecast. */
  forecast(inverse: SpatialInverse): number;
}

/** √trace(RᵀK⁻¹R) for the bubbles' matrix K, which is well conditioned however fine the mesh. */
function detailEnergy(K: sparse.RealSparseMatrix, rough: boolean): (R: RealArray) => number {
  if (!rough) {
    const { solve } = inverseOf(K);
    return (R) => rootOfSum(columnProducts(R, solve(R)));
  }
  // The diagonal shows the few columns that matter. Those are solved for, and calibrate the rest.
  const [precondition, inverse] = [sparse.jacobi(K), sparse.diagonal(K).data.map((k) => 1 / k)];
  return (R) => {
    const guesses = columnProducts(R, scaleAxis(R, 0, inverse));
    const leading = markBulk(guesses.map(Math.sqrt), solvedShare);
    if (leading.length === 0) return 0;
    const part = take(R, 1, leading);
    const { solution } = solveIteratively(K, part, {
      solver: 'cg',
      precondition,
      tolerance: roughTolerance,
    });
    const share = rootOfSum(Float64Array.from(leading, (j) => guesses[j])) / rootOfSum(guesses);
    return rootOfSum(columnProducts(part, solution)) / share;
  };
}

/**
 * The two-level estimator. Its detail space is that of the quadratic functions that vanish at all
 * vertices: of the mesh itself for linear elements, and of the halved mesh for quadratic ones.
 * A `rough` estimate is good to a few per cent, and costs half as much.
 */
export function spatialEstimator(
  system: System,
  { problem, space }: NonNullable<System['origin']>,
  indices: IndexSet,
  rough = false,
): SpatialEstimator {
  const linear = degreeOf(space) === 1;
  const mesh = linear ? space.mesh : refineUniformly(space.mesh);
  const [rich, terms] = [
    scalarSpace(mesh, lagrangeOn(mesh, 2)),
    coefficientTerms(problem, mesh, indices),
  ];
  const [bubbles, offset] = [bubblesOf(rich), mesh.vertexCount];
  const embedding = linear ? undefined : transferMatrix(space, rich);
  // A rule below the default cannot tell the bubbles apart.
  const exact = Math.max(5, problem.quadrature ?? 0);
  // The least rule that is exact for linear elements and a constant coefficient.
  const quadrature = rough && linear ? 2 : exact;

  const fixed = [...fixedValues(rich, dirichletOf(problem, mesh))].filter(([i]) => i >= offset);
  const free = freeUnknowns(
    bubbles,
    fixed.map(([i]) => i - offset),
  );
  const trial = linear ? space : rich;
  const matrices = restrictAll(
    familyStiffness(trial, terms, { quadrature }, bubbles),
    free,
    freeUnknowns(trial, []),
  );
  const [K] = stiffnessMatrices(bubbles, [terms.mean], { quadrature: exact });
  const [detail, load] = [
    restrictAll([K], free, free)[0],
    loadOf({ ...problem, quadrature }, bubbles),
  ];
  // In three dimensions the factor would be too large.
  const energyOf = detailEnergy(detail, rough || mesh.dimension === 3);

  // What the interpolant of the Dirichlet data misses counts with the energy of its bubbles.
  const missed = new Float64Array(bubbles.size);
  if (fixed.some(([, value]) => value !== 0) || system.lifting.some(Boolean)) {
    const interpolant = sparse.multiply(
      evaluationMatrix(
        space,
        fixed.map(([i]) => nodePoint(rich, i)),
      ),
      system.lifting,
    );
    fixed.forEach(([i, value], j) => (missed[i - offset] = value - interpolant[j]));
  }
  const boundarySquares = sparse.multiply(K, missed).map((value, i) => value * missed[i]);
  const boundaryPart = rootOfSum(boundarySquares);

  const cellIndicators = (R: RealArray): Float64Array => {
    const [squares, diagonal, P] = [
      boundarySquares.map(Math.abs),
      sparse.diagonal(detail).data,
      R.shape[1],
    ];
    R.data.forEach(
      (r, at) => (squares[free[Math.floor(at / P)]] += r ** 2 / diagonal[Math.floor(at / P)]),
    );
    const [sharers, sums] = [new Int32Array(bubbles.size), new Float64Array(space.mesh.cellCount)];
    for (const i of bubbles.cellUnknowns) sharers[i]++;
    bubbles.cellUnknowns.forEach((i, at) => {
      const cell = Math.floor(at / unknownsPerCell(bubbles));
      sums[linear ? cell : (mesh.parent?.cells[cell] ?? cell)] += squares[i] / sharers[i];
    });
    return sums.map(Math.sqrt);
  };
  const estimatorOn = (set: IndexSet): SpatialEstimator['estimate'] => {
    const product = productOf({ matrices, couplings: terms.couplings }, set, set);
    return (X) => {
      const whole = withBoundary(system, X);
      // The sign of a residual does not matter here.
      const R = product(embedding ? sparse.multiply(embedding, whole) : whole);
      free.forEach((i, row) => (R.data[row * set.size] -= load[i]));
      const η = Math.hypot(energyOf(R), boundaryPart);
      return { η, cells: () => cellIndicators(R) };
    };
  };
  const constant = totalDegreeSet(indices.variables, 0);
  return {
    estimate: estimatorOn(indices),
    forecast: (inverse) => estimatorOn(constant)(inverse.solve(rightHandSide(system, constant))).η,
  };
}
