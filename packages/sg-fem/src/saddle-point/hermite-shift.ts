import { highestDegrees, type IndexSet, membersOf, tableOf } from '../chaos/index-sets.js';

/** Four columns hold the unknowns of any simplex, and a fixed number needs no inner loop. */
function addRow(X: Float64Array, to: number, c: number, from: number): void {
  X[4 * to] += c * X[4 * from];
  X[4 * to + 1] += c * X[4 * from + 1];
  X[4 * to + 2] += c * X[4 * from + 2];
  X[4 * to + 3] += c * X[4 * from + 3];
}

/**
 * The Galerkin matrix of exp(g·ξ − ½|g|²) on a downward closed set of Hermite polynomials.
 *
 * That weight only moves the normal law by g, so the matrix is E[ψ(ξ + g) ψ(ξ + g)ᵀ] = SSᵀ, where
 * ψ(ξ + g) = Sψ(ξ). S is a product of one triangular shift for each variable, and so equals the sum
 * over all |α| ≤ 2d at a small part of its cost.
 */
export class HermiteShift {
  /** S as steps x[high] += entry · x[low], three numbers each. */
  private readonly steps: Int32Array;
  /** The entries of the shifts, which are factor · g[variable]^power. */
  private readonly terms: { variable: number; power: number; factor: number }[] = [];

  constructor(indices: IndexSet) {
    const [members, steps] = [membersOf(indices), [] as number[]];
    highestDegrees(indices).forEach((top, k) => {
      // Higher degrees come first, so that each step reads a value that is still unchanged.
      for (let n = top; n > 0; n--) {
        for (let j = n - 1, factor = Math.sqrt(n); j >= 0; factor *= Math.sqrt(j--) / (n - j)) {
          const entry = this.terms.push({ variable: k, power: n - j, factor }) - 1;
          members.forEach(
            (α, high) => α[k] === n && steps.push(high, tableOf(indices).find(α.with(k, j)), entry),
          );
        }
      }
    });
    this.steps = Int32Array.from(steps);
  }

  /** How many numbers describe the matrix of one g. */
  get length(): number {
    return this.terms.length;
  }

  /** Those numbers. */
  entriesAt(g: ArrayLike<number>): Float64Array {
    return Float64Array.from(
      this.terms,
      ({ variable, power, factor }) => factor * g[variable] ** power,
    );
  }

  /** X ← SSᵀX in place, for X of four columns and the entries that begin at `start`. */
  apply(entries: Float64Array, start: number, X: Float64Array): void {
    const { steps } = this;
    for (let s = steps.length - 3; s >= 0; s -= 3)
      addRow(X, steps[s + 1], entries[start + steps[s + 2]], steps[s]);
    for (let s = 0; s < steps.length; s += 3)
      addRow(X, steps[s], entries[start + steps[s + 2]], steps[s + 1]);
  }
}
