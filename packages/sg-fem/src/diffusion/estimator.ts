import type { RealArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import {
  evaluationMatrix,
  freeUnknowns,
  markBulk,
  refineUniformly,
  scalarSpace,
  transferMatrix,
} from '@ranktrain/fem';
import {
  bubblesOf,
  degreeOf,
  lagrangeOn,
  nodePoint,
  restrictAll,
  unknownsPerCell,
} from '@ranktrain/fem/internal';
import { solveIteratively } from '@ranktrain/linalg';
import { arraySpace, refine, solverOf, twoSidedProduct } from '@ranktrain/linalg/internal';
import { addScaled, range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type IndexSet, membersOf, setOf, totalDegreeSet } from '../chaos/index-sets.js';
import { columnsOf, entriesOf } from '../chaos/vectors.js';
import { inverseOf, type SpatialInverse } from '../galerkin/inverse.js';
import {
  columnProducts,
  meanOf,
  type Origin,
  rightHandSide,
  rootOfSum,
  type System,
  withBoundary,
} from './system.js';
import { liftingOf, WeakForm } from './weak-form.js';

/** The product Σ AₖXGₖᵀ of a system's terms, from the polynomials of `columns` to those of `rows`. */
export function productOf(
  { matrices, couplings }: Pick<System, 'matrices' | 'couplings'>,
  rows: IndexSet,
  columns: IndexSet,
): (X: RealArray) => RealArray {
  const terms = couplings(rows, columns).map((G, k) => [matrices[k], G] as const);
  return twoSidedProduct(terms.filter(([A], k) => k === 0 || A.values.length > 0));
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
  forecast(): number;
}

/** A guard: the bubbles' condition number is bounded, except under strong anisotropy. */
const maxDetailSteps = 300;
/** The residual for an estimate that is not rough. */
const fineTolerance = 1e-3;

/**
 * √trace(RᵀS⁻¹R). S is the bubbles' matrix K, which is well conditioned however fine the mesh, less
 * the `overlap`, if there is one.
 */
function detailEnergy(
  K: sparse.RealSparseMatrix,
  rough: boolean,
  overlap?: (E: RealArray) => RealArray,
): (R: RealArray) => number {
  if (!rough && !overlap) {
    const { solve } = inverseOf(K);
    return (R) => rootOfSum(columnProducts(R, solve(R)));
  }
  const [precondition, inverse] = [sparse.jacobi(K), sparse.diagonal(K).data.map((k) => 1 / k)];
  const tolerance = rough ? roughTolerance : fineTolerance;
  const solve = (b: RealArray): RealArray => {
    if (!overlap) return solveIteratively(K, b, { solver: 'cg', precondition, tolerance }).solution;
    const apply = (E: RealArray): RealArray => addScaled(sparse.multiply(K, E), -1, overlap(E));
    const run = new Run({}, { tolerance, maxIterations: maxDetailSteps });
    return refine({ space: arraySpace<'float64'>(), apply, precondition, b }, solverOf('cg'), run)
      .solution;
  };
  // The diagonal shows the few columns that matter. Those are solved for, and calibrate the rest.
  return (R) => {
    const guesses = columnProducts(R, scaleAxis(R, 0, inverse));
    const leading = markBulk(guesses.map(Math.sqrt), solvedShare);
    if (leading.length === 0) return 0;
    const part = take(R, 1, leading);
    const share = rootOfSum(Float64Array.from(leading, (j) => guesses[j])) / rootOfSum(guesses);
    return rootOfSum(columnProducts(part, solve(part))) / share;
  };
}

/**
 * The two-level estimator. Its detail space is that of the quadratic functions that vanish at all
 * vertices: of the mesh itself for linear elements, and of the halved mesh for quadratic ones.
 * A `rough` estimate is good to a few per cent, and costs half as much.
 *
 * Under reaction, Robin conditions or anisotropy those bubbles lie close to the solution's space in
 * energy, and alone would show a fraction of the error. So they are then made orthogonal to it.
 */
export function spatialEstimator(
  system: System,
  { data, space, quadrature: given }: Origin,
  inverse: SpatialInverse,
  indices: IndexSet,
  rough = false,
): SpatialEstimator {
  const linear = degreeOf(space) === 1;
  const mesh = linear ? space.mesh : refineUniformly(space.mesh);
  const [rich, form] = [scalarSpace(mesh, lagrangeOn(mesh, 2)), new WeakForm(data, mesh, indices)];
  const [bubbles, offset] = [bubblesOf(rich), mesh.vertexCount];
  const embedding = linear ? undefined : transferMatrix(space, rich);
  // A rule below the default cannot tell the bubbles apart.
  const exact = Math.max(5, given ?? 0);
  // The least rule that is exact for linear elements and a constant coefficient.
  const quadrature = rough && linear && form.isLaplacian ? 2 : exact;

  const lifting = liftingOf(data, rich);
  const fixed = lifting.fixed.filter((i) => i >= offset);
  const free = freeUnknowns(
    bubbles,
    fixed.map((i) => i - offset),
  );
  const trial = linear ? space : rich;
  const matrices = form.spread(
    restrictAll(form.matrices(trial, quadrature, bubbles), free, freeUnknowns(trial, [])),
  );
  const K = form.mean(bubbles, exact);
  const [detail] = restrictAll([K], free, free);
  const loads = entriesOf(form.forcing(bubbles, quadrature).terms, free);
  const terms = { matrices, couplings: form.couplings };
  const constant = totalDegreeSet(indices.variables, 0);

  /** E ↦ C A⁻¹Cᵀ E, where C couples the bubbles to the free unknowns. */
  const overlap = (): ((E: RealArray) => RealArray) => {
    const whole = meanOf(terms, indices.variables);
    const C = sparse.submatrix(
      embedding ? sparse.multiply(whole, embedding) : whole,
      range(0, free.length),
      system.free,
    );
    const Ct = sparse.transpose(C);
    return (E) => sparse.multiply(C, inverse.solve(sparse.multiply(Ct, E)));
  };
  // In three dimensions the factor would be too large.
  const energyOf = detailEnergy(
    detail,
    rough || mesh.dimension === 3,
    form.isLaplacian ? undefined : overlap(),
  );

  // What the interpolant of the Dirichlet data misses counts with the energy of its bubbles.
  const boundarySquares = new Float64Array(bubbles.size);
  if (fixed.length > 0 && lifting.modes.length > 0) {
    const linearSet = totalDegreeSet(indices.variables, 1);
    const atNodes = evaluationMatrix(
      space,
      fixed.map((i) => nodePoint(rich, i)),
    );
    const gaps = addScaled(
      columnsOf(
        entriesOf(form.expansionOf(lifting), Int32Array.from(fixed)),
        fixed.length,
        linearSet,
      ),
      -1,
      columnsOf(
        system.lifting.map(({ α, vector }) => ({ α, vector: sparse.multiply(atNodes, vector) })),
        fixed.length,
        linearSet,
      ),
    );
    const rows = fixed.map((i) => i - offset);
    sparse
      .multiply(sparse.submatrix(K, rows), gaps)
      .data.forEach(
        (value, at) =>
          (boundarySquares[rows[Math.floor(at / linearSet.size)]] += value * gaps.data[at]),
      );
  }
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
    const product = productOf(terms, set, set);
    return (X) => {
      const whole = withBoundary(system, set, X);
      const AX = product(embedding ? sparse.multiply(embedding, whole) : whole);
      const R = addScaled(columnsOf(loads, free.length, set), -1, AX);
      const η = Math.hypot(energyOf(R), boundaryPart);
      return { η, cells: () => cellIndicators(R) };
    };
  };
  return {
    estimate: estimatorOn(indices),
    forecast: () => estimatorOn(constant)(inverse.solve(rightHandSide(system, constant))).η,
  };
}
