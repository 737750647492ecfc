// Models of jointly normal variables, whose every conditional variance is known.

/** The variance of a model's mean, given the inputs in a set. */
export type Explained = (set: readonly number[]) => number;

/** Var E[aᵀZ | Z_S] for standard normals of correlation R, by eliminating the members of S in turn. */
export function explainedSum(R: number[][], a: number[]): Explained {
  const variance = (C: number[][]): number =>
    C.reduce((sum, row, i) => sum + a[i] * row.reduce((own, c, j) => own + c * a[j], 0), 0);
  return (set) =>
    variance(R) -
    variance(
      set.reduce((C, k) => C.map((row) => row.map((c, j) => c - (row[k] * C[k][j]) / C[k][k])), R),
    );
}

/** The same for exp(aᵀZ), over its squared mean. */
export const explainedProduct =
  (R: number[][], a: number[]): Explained =>
  (set) =>
    Math.expm1(explainedSum(R, a)(set));

const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);

/** The shares of each of d inputs, by a sum over all sets. */
export function sharesOf(
  explained: Explained,
  d: number,
): Record<'first' | 'total' | 'shapley', number>[] {
  const all = [...new Array<number>(d).keys()];
  const values = Array.from(
    { length: 2 ** d },
    (_, mask) => explained(all.filter((k) => (mask >> k) & 1)) / explained(all),
  );
  return all.map((k) => ({
    first: values[1 << k],
    total: 1 - values[2 ** d - 1 - (1 << k)],
    shapley: values.reduce((sum, value, mask) => {
      const size = all.filter((i) => (mask >> i) & 1).length;
      return (mask >> k) & 1
        ? sum
        : sum +
            ((values[mask | (1 << k)] - value) * factorial(size) * factorial(d - size - 1)) /
              factorial(d);
    }, 0),
  }));
}
