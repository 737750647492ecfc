import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { type IndexSet, IndexTable, tableOf } from './index-sets.js';
import { momentsOf, variableMatrix } from './variable.js';

/** One term v ψ_α(y) of a random vector. */
export interface ChaosTerm {
  readonly α: Int32Array;
  readonly vector: Float64Array;
}

/**
 * Gathers a random vector in the orthonormal polynomials, from terms v g_α(y) or v g_α(y) yₖ.
 * In g_α, degree 1 is the variable itself, and a higher one its orthonormal polynomial.
 */
export class ChaosSum {
  private readonly table: IndexTable;
  private readonly vectors: Float64Array[] = [];

  constructor(private readonly laws: readonly Law[]) {
    this.table = new IndexTable(laws.length);
  }

  add(vector: Float64Array, α: Int32Array, variable = -1): void {
    if (!vector.some(Boolean)) return;
    let products = [{ β: new Int32Array(α.length), weight: 1 }];
    α.forEach((degree, k) => {
      if (degree === 0 && k !== variable) return;
      const factor = this.factor(k, degree, k === variable);
      products = products.flatMap(({ β, weight }) =>
        factor.flatMap((c, p) => (c === 0 ? [] : [{ β: β.with(k, p), weight: weight * c }])),
      );
    });
    for (const { β, weight } of products) {
      this.table.add(β);
      const sum = (this.vectors[this.table.find(β)] ??= new Float64Array(vector.length));
      for (let i = 0; i < sum.length; i++) sum[i] += weight * vector[i];
    }
  }

  get terms(): ChaosTerm[] {
    return this.table.list.map((α, j) => ({ α, vector: this.vectors[j] }));
  }

  /** The coefficients of one variable's factor. */
  private factor(k: number, degree: number, timesVariable: boolean): number[] {
    const { mean, sd } = momentsOf(this.laws[k]);
    const c = degree === 1 ? [mean, sd] : [...new Array<number>(degree).fill(0), 1];
    if (!timesVariable) return c;
    const [{ data }, n] = [variableMatrix(this.laws[k], degree + 1), degree + 2];
    return [...c, 0].map((_, i) => c.reduce((sum, cj, j) => sum + data[i * n + j] * cj, 0));
  }
}

/** A random vector of `length` entries, projected on a set: a column for each polynomial. */
export function columnsOf(terms: readonly ChaosTerm[], length: number, set: IndexSet): RealArray {
  const X = allocate([length, set.size]);
  for (const { α, vector } of terms) {
    const j = tableOf(set).find(α);
    if (j >= 0) for (let i = 0; i < length; i++) X.data[i * set.size + j] = vector[i];
  }
  return X;
}

/** The same random vector at some of its entries. */
export const entriesOf = (terms: readonly ChaosTerm[], kept: Int32Array): ChaosTerm[] =>
  terms.map(({ α, vector }) => ({ α, vector: Float64Array.from(kept, (i) => vector[i]) }));
