// The Gaussian and Student copulas. Both mix uncorrelated variables by a Cholesky factor.
import { checkDof, standardStudent } from '../laws/heavy-tailed.js';
import { tabulated } from '../numerics/tabulated.js';
import { logGamma, normalCdf, normalQuantile } from '../special.js';
import type { CopulaFamily, Rosenblatt } from './copula.js';

type Matrix = readonly (readonly number[])[];

/**
 * The Cholesky factor of a matrix with its variables in some order. Shapley effects need a new
 * order for each sample, and at these sizes a call into the kernels would cost more than the work.
 */
class Mixing implements Rosenblatt {
  private readonly order: readonly number[];
  private readonly L: number[];
  private readonly ordered: number[];

  constructor(R: Matrix, order: readonly number[]) {
    const m = order.length;
    // Small typed arrays are slow to allocate.
    const L = new Array<number>(m * m).fill(NaN);
    for (let i = 0; i < m; i++) {
      for (let j = 0; j <= i; j++) {
        let rest = R[order[i]][order[j]];
        for (let k = 0; k < j; k++) rest -= L[i * m + k] * L[j * m + k];
        L[i * m + j] = i === j ? Math.sqrt(rest) : rest / L[j * m + j];
      }
    }
    [this.order, this.L, this.ordered] = [order, L, L.slice(0, m)];
  }

  /** log det L. */
  get logScale(): number {
    return this.order.reduce((sum, _, i) => sum + Math.log(this.L[i * (this.order.length + 1)]), 0);
  }

  /** Both vectors may be one. */
  toScores(u: Float64Array, z: Float64Array): void {
    const { order, L } = this;
    const m = order.length;
    const w = this.ordered;
    for (let i = 0; i < m; i++) w[i] = u[order[i]];
    for (let i = 0, row = 0; i < m; i++, row += m) {
      // Two sums, so that neither waits for the other.
      let even = 0;
      let odd = 0;
      for (let j = 0; j < i; j += 2) {
        even += L[row + j] * w[j];
        odd += L[row + j + 1] * w[j + 1];
      }
      z[order[i]] = even + odd + (i % 2 === 0 ? L[row + i] * w[i] : 0);
    }
  }

  toNormals(z: Float64Array, u: Float64Array): void {
    const { order, L } = this;
    for (let m = order.length, i = 0; i < m; i++) {
      let rest = z[order[i]];
      for (let j = 0; j < i; j++) rest -= L[i * m + j] * u[order[j]];
      u[order[i]] = rest / L[i * m + i];
    }
  }
}

const squares = (x: Float64Array): number => x.reduce((sum, value) => sum + value * value, 0);

export const gaussian: CopulaFamily = {
  parameters: [],
  create(R) {
    const plain = new Mixing(R, [...R.keys()]);
    return {
      rosenblatt: (order) => new Mixing(R, order),
      logDensity(z) {
        const u = new Float64Array(z.length);
        plain.toNormals(z, u);
        return (squares(z) - squares(u)) / 2 - plain.logScale;
      },
    };
  },
};

/** Between a normal score and Student's t. */
interface StudentChart {
  readonly value: (z: number) => number;
  readonly score: (t: number) => number;
}

const charts = new Map<number, StudentChart>();

/** Tables hold asinh t, which varies gently however heavy the tails. */
function chartOf(ν: number): StudentChart {
  const known = charts.get(ν);
  if (known) return known;
  const law = standardStudent(ν);
  const value = tabulated(
    (z) => Math.sign(z) * Math.asinh(law.upperQuantile(normalCdf(-Math.abs(z)))),
  );
  const score = tabulated(
    (s) => -Math.sign(s) * normalQuantile(law.survival(Math.sinh(Math.abs(s)))),
  );
  const chart: StudentChart = {
    value: (z) => Math.sinh(value(z)),
    score: (t) => score(Math.asinh(t)),
  };
  charts.set(ν, chart);
  return chart;
}

/** Its variables take extreme values together, even where their correlation is 0. */
export const student: CopulaFamily = {
  parameters: ['dof'],
  create(R, { dof }) {
    const [ν, m] = [checkDof(dof), R.length];
    // Given j others of squared length q, an uncorrelated variable is √((ν + q)/(ν + j)) times a t of ν + j degrees.
    const given = R.map((_, j) => chartOf(ν + j));
    const plain = new Mixing(R, [...R.keys()]);
    const constant =
      logGamma((ν + m) / 2) +
      (m - 1) * logGamma(ν / 2) -
      m * logGamma((ν + 1) / 2) -
      plain.logScale;
    return {
      rosenblatt(order) {
        const mixing = new Mixing(R, order);
        return {
          toScores(u, z) {
            for (let j = 0, q = 0; j < m; j++)
              q += (z[order[j]] = given[j].value(u[order[j]]) * Math.sqrt((ν + q) / (ν + j))) ** 2;
            mixing.toScores(z, z);
            for (let k = 0; k < m; k++) z[k] = given[0].score(z[k]);
          },
          toNormals(z, u) {
            for (let k = 0; k < m; k++) u[k] = given[0].value(z[k]);
            mixing.toNormals(u, u);
            for (let j = 0, q = 0; j < m; j++) {
              const w = u[order[j]];
              u[order[j]] = given[j].score(w * Math.sqrt((ν + j) / (ν + q)));
              q += w * w;
            }
          },
        };
      },
      logDensity(z) {
        const t = z.map(given[0].value);
        const marginals = t.reduce((sum, value) => sum + Math.log1p((value * value) / ν), 0);
        plain.toNormals(t, t);
        return constant + ((ν + 1) * marginals - (ν + m) * Math.log1p(squares(t) / ν)) / 2;
      },
    };
  },
};
