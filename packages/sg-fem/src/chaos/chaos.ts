import { basisMatrix, type Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import {
  checkArray,
  checkFinite,
  checkInteger,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  checkIndexSet,
  highestDegrees,
  type IndexSet,
  maxChaosDegree,
  membersOf,
  tableOf,
} from './index-sets.js';
import { type Laws, lawsOf, polynomialMatrix, polynomialsOf, variableMatrix } from './variable.js';

/** A polynomial chaos: the products ψ_α of orthonormal polynomials in independent variables. */
export interface Chaos {
  /** The α, in the order of the coefficients. */
  readonly indices: IndexSet;
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

function checkChaos(chaos: Chaos): Law[] {
  if (!isRecord(chaos)) throw invalid('chaos', '{ indices, law }', chaos);
  checkIndexSet('indices', chaos.indices);
  return lawsOf(chaos.indices.variables, chaos.law);
}

/** A function of one variable, as its matrix in that variable's polynomials. */
type Factor = readonly [variable: number, matrix: RealArray];

/** E[f ψ_β ψ_γ] for β in `rows` and γ in `columns`, where f is the product of the factors. */
function productMatrix(
  rows: IndexSet,
  columns: IndexSet,
  factors: readonly Factor[],
): sparse.RealSparseMatrix {
  const table = tableOf(columns);
  const triplets: Record<'rows' | 'columns' | 'values', number[]> = {
    rows: [],
    columns: [],
    values: [],
  };
  membersOf(rows).forEach((β, row) => {
    const γ = β.slice();
    const vary = (depth: number, value: number): void => {
      if (depth < factors.length) {
        const [k, { shape, data }] = factors[depth];
        for (γ[k] = 0; γ[k] < shape[1]; γ[k]++) {
          const entry = data[β[k] * shape[1] + γ[k]];
          if (entry !== 0) vary(depth + 1, value * entry);
        }
        return;
      }
      const column = table.find(γ);
      if (column < 0) return;
      triplets.rows.push(row);
      triplets.columns.push(column);
      triplets.values.push(value);
    };
    vary(0, 1);
  });
  return sparse.fromTriplets([rows.size, columns.size], triplets);
}

function jointDegrees(rows: IndexSet, columns: IndexSet): number[] {
  const others = highestDegrees(columns);
  return highestDegrees(rows).map((p, k) => Math.max(p, others[k]));
}

/** E[ψ_β ψ_γ], then E[yₖ ψ_β ψ_γ] for each variable, for β in `rows` and γ in `columns`. */
export function affineCouplings(
  laws: readonly Law[],
  rows: IndexSet,
  columns: IndexSet,
): sparse.RealSparseMatrix[] {
  const factors = jointDegrees(rows, columns).map((p, k): Factor[] => [
    [k, variableMatrix(laws[k], p)],
  ]);
  return [[], ...factors].map((list) => productMatrix(rows, columns, list));
}

/** E[ψ_α ψ_β ψ_γ] for each α of `terms`, for β in `rows` and γ in `columns`. */
export function tripleCouplings(
  laws: readonly Law[],
  terms: readonly ArrayLike<number>[],
  rows: IndexSet,
  columns: IndexSet,
): sparse.RealSparseMatrix[] {
  const degrees = jointDegrees(rows, columns);
  return terms.map((α) => {
    const active = range(0, laws.length).filter((k) => α[k] > 0);
    return productMatrix(
      rows,
      columns,
      active.map((k) => [k, polynomialMatrix(laws[k], degrees[k], α[k])]),
    );
  });
}

/** The dense matrix E[f ψψᵀ] on `indices`, for f = Σ c_α ψ_α with α in `reach`, the set of all their sums. */
export function expansionMatrix(
  laws: readonly Law[],
  indices: IndexSet,
  reach: IndexSet,
  c: Float64Array,
): RealArray {
  const [members, table, P] = [membersOf(indices), tableOf(reach), indices.size];
  const triples = highestDegrees(indices).map((p, k) =>
    range(0, 2 * p + 1).map((a) => polynomialMatrix(laws[k], p, a)),
  );
  const [G, α] = [allocate([P, P]), new Int32Array(laws.length)];
  const sumFrom = (k: number, β: Int32Array, γ: Int32Array): number => {
    for (; k < α.length && β[k] + γ[k] === 0; k++) α[k] = 0;
    if (k === α.length) return c[table.find(α)];
    let sum = 0;
    for (let a = Math.abs(β[k] - γ[k]); a <= β[k] + γ[k]; a++) {
      const { shape, data } = triples[k][(α[k] = a)];
      const entry = data[β[k] * shape[1] + γ[k]];
      if (entry !== 0) sum += entry * sumFrom(k + 1, β, γ);
    }
    return sum;
  };
  for (let i = 0; i < P; i++) {
    for (let j = 0; j <= i; j++)
      G.data[i * P + j] = G.data[j * P + i] = sumFrom(0, members[i], members[j]);
  }
  return G;
}

/** The matrices G₀ = I and Gₖ = E[yₖ ψ ψᵀ] of a coefficient that is affine in the variables. */
export function chaosMatrices(chaos: Chaos): sparse.RealSparseMatrix[] {
  return affineCouplings(checkChaos(chaos), chaos.indices, chaos.indices);
}

/** The matrix G_α = E[ψ_α ψ ψᵀ] of one term of a general coefficient. */
export function tripleProductMatrix(chaos: Chaos, α: ArrayLike<number>): sparse.RealSparseMatrix {
  const laws = checkChaos(chaos);
  if (typeof α !== 'object' || α.length !== laws.length)
    throw invalid('α', `${laws.length} degrees`, α, 'shape-mismatch');
  const degrees = Array.from(α, (p, k) => checkInteger(`α[${k}]`, p, 0, 2 * maxChaosDegree));
  return tripleCouplings(laws, [degrees], chaos.indices, chaos.indices)[0];
}

/** The value of each polynomial of a chaos at the point y. */
export function chaosValues(chaos: Chaos, y: ArrayLike<number>): Float64Array {
  const laws = checkChaos(chaos);
  if (typeof y !== 'object' || y.length !== laws.length)
    throw invalid('y', `${laws.length} numbers`, y, 'shape-mismatch');
  const tables = highestDegrees(chaos.indices).map(
    (p, k) => basisMatrix(polynomialsOf(laws[k], p), [checkFinite(`y[${k}]`, y[k])]).data,
  );
  return Float64Array.from(membersOf(chaos.indices), (α) =>
    α.reduce((ψ, p, k) => ψ * tables[k][p], 1),
  );
}

/** The mean and variance of each row of chaos coefficients, whose first column is that of ψ₀ = 1. */
export function chaosMoments(coefficients: RealArray): {
  mean: Float64Array;
  variance: Float64Array;
} {
  checkArray('coefficients', coefficients, 2);
  const {
    shape: [n, size],
    data,
  } = coefficients;
  const [mean, variance] = [new Float64Array(n), new Float64Array(n)];
  for (let i = 0; i < n; i++) {
    mean[i] = data[i * size];
    for (let j = 1; j < size; j++) variance[i] += data[i * size + j] ** 2;
  }
  return { mean, variance };
}
