// The control and observation operators, the bounds and the target, on one mesh.
import { invalid } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { assembleMatrix } from '@ranktrain/fem';
import { QuadratureIterator, type Sampler, samplerOf } from '@ranktrain/fem/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { atVertices, boxAt, gathered } from '../../random-data/nodal.js';
import type { Box } from '../../common/bounds.js';
import { type Elements, meanOfTerms } from '../discretization/elements.js';
import { cornerMatrix, integralsOf, type LoadMap, loadMapOf } from '../discretization/geometry.js';
import type { Model, OptimalControlProblem } from '../problem.js';
import { boundOf } from './bounds.js';

export interface Operators {
  readonly problem: OptimalControlProblem;
  readonly elements: Elements;
  readonly γ: number;
  /** The cells on which D is not 0, their vertices, and the lumped mass of those. */
  readonly reached: Uint8Array;
  readonly vertices: Int32Array;
  readonly mass: Float64Array;
  readonly box: Box;
  /** Du, with lumped mass, and the transpose of its load. */
  readonly actuator: LoadMap;
  readonly adjointLoad: sparse.RealSparseMatrix;
  /** Q²y, and Q² times each term of the target. */
  readonly sensor: LoadMap;
  readonly target: LoadMap;
  /** E‖Q target‖². */
  readonly targetSquare: number;
  /** The largest |D| and |Q|. */
  readonly gains: { readonly actuator: number; readonly sensor: number };
}

/** E‖Q Σ cₜgₜ‖², from the Gram matrices in space and in the variables. */
function meanSquare(
  model: Model,
  { mesh }: Elements,
  Q: Sampler,
  terms: readonly Sampler[],
): number {
  const means = model.target.map((s) => model.target.map((t) => meanOfTerms(model, s, t)));
  const [iterator, c] = [new QuadratureIterator(mesh, {}), new Float64Array(terms.length)];
  let total = 0;
  iterator.forEach((cell) => {
    const weight = iterator.weight * Q(iterator.x, cell) ** 2;
    for (let s = 0; s < c.length; s++) {
      c[s] = terms[s](iterator.x, cell);
      for (let t = 0; t <= s; t++) total += (t < s ? 2 : 1) * weight * means[s][t] * c[s] * c[t];
    }
  });
  return total;
}

export function operatorsOf(
  problem: OptimalControlProblem,
  model: Model,
  elements: Elements,
): Operators {
  const { mesh, space, interior, volumes, corners } = elements;
  const [D, Q] = (['actuator', 'sensor'] as const).map((place) =>
    samplerOf(place, problem[place] ?? 1, mesh),
  );
  const terms = model.target.map(({ place, space: c }) => samplerOf(place, c, mesh));
  const weighted = terms.map(
    (c): Sampler =>
      (x, cell) =>
        Q(x, cell) ** 2 * c(x, cell),
  );
  const [ofD, ofQ, ...ofTarget] = integralsOf(elements, [
    D,
    (x, cell) => Q(x, cell) ** 2,
    ...weighted,
  ]);

  const n = mesh.dimension + 1;
  const reached = Uint8Array.from(volumes, (_, cell) =>
    Number(ofD.means[cell] !== 0 || ofD.variances[cell] > 0),
  );
  const whole = new Float64Array(mesh.vertexCount);
  mesh.cells.forEach(
    (v, corner) =>
      (whole[v] += (reached[Math.floor(corner / n)] * volumes[Math.floor(corner / n)]) / n),
  );
  const vertices = Int32Array.from(whole.keys()).filter((v) => whole[v] > 0);
  for (const [place, seen] of [
    ['actuator', vertices.length > 0],
    ['sensor', ofQ.means.some(Boolean)],
  ] as const) {
    if (!seen) throw invalid(place, 'a value other than 0 at some quadrature point of the mesh', 0);
  }
  const [lower, upper] = (['lower', 'upper'] as const).map((place) => {
    const bound = boundOf(problem, place);
    return bound === undefined
      ? undefined
      : atVertices(place, bound, mesh, vertices, place === 'lower' ? Math.max : Math.min);
  });

  const load = sparse.multiply(
    sparse.transpose(corners),
    sparse.multiply(sparse.fromDiagonal(ofD.moments), cornerMatrix(mesh, vertices)),
  );
  const quadrature = ofQ.variances.every(
    (variance, cell) => variance <= 1e-12 * ofQ.means[cell] ** 2,
  )
    ? 2
    : undefined;
  const observed = assembleMatrix(space, (u, v, at) => at.coefficient(Q) ** 2 * u.value * v.value, {
    quadrature,
  });
  return {
    problem,
    elements,
    γ: problem.weight,
    reached,
    vertices,
    mass: gathered(whole, vertices),
    box: boxAt({ lower, upper }, mesh, vertices),
    actuator: { load, corners: cornerMatrix(mesh, vertices, ofD.means) },
    adjointLoad: sparse.transpose(load),
    sensor: {
      load: sparse.submatrix(observed, interior),
      corners: cornerMatrix(mesh, interior, ofQ.means),
    },
    target: loadMapOf(elements, ofTarget),
    targetSquare: meanSquare(model, elements, Q, terms),
    gains: { actuator: maxAbs(ofD.means), sensor: Math.sqrt(maxAbs(ofQ.means)) },
  };
}
