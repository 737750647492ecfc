import type { RealArray } from '@ranktrain/core';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { backend, squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, range, take } from '@ranktrain/linalg/ndarray';
import { leftUnfolding } from '@ranktrain/tt/internal';
import type { ExtendedTrain } from './extended-train.js';
import { priorsOf } from './prior.js';
import { type Block, type Tangent, tangentAt } from './tangent.js';

/** Runs of one output. */
export interface Sample {
  /** For each input, its basis functions (rows) at the runs (columns). */
  readonly features: readonly RealArray[];
  readonly values: Float64Array;
  /** The roots of the runs' weights, whose mean is 1. */
  readonly roots: Float64Array;
}

/** A change to every part of a train. */
export interface Step {
  readonly cores: RealArray[];
  readonly leaves: RealArray[];
  readonly shift: number;
}

const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });
const blocksOf = ({ cores, leaves }: Tangent): Block[] => [...cores, ...leaves];

/** One row for each chosen entry of each block, and a last one for the shift. */
function jacobian(tangent: Tangent, chosen: readonly number[][], roots: Float64Array): RealArray {
  const N = roots.length;
  const J = allocate([chosen.reduce((count, list) => count + list.length, 1), N]);
  const out = J.data;
  let at = 0;
  blocksOf(tangent).forEach(({ entries, rows: { data: x }, columns: { data: y } }, b) => {
    for (const entry of chosen[b]) {
      const [i, j] = [Math.floor(entry / entries.shape[1]) * N, (entry % entries.shape[1]) * N];
      for (let p = 0; p < N; p++) out[at++] = x[i + p] * y[j + p] * roots[p];
    }
  });
  out.set(roots, at);
  return J;
}

/** The least-squares problem for all cores and leaves at once, linearised at a train. */
export class Linearization {
  readonly train: ExtendedTrain;
  readonly tangent: Tangent;
  /** The weighted residuals of the train. */
  readonly residual: Float64Array;
  /** Those that the Gauss–Newton step would leave. */
  readonly remainder: Float64Array;
  /** The effective number of parameters. */
  readonly degreesOfFreedom: number;
  /** The number of unknowns. */
  readonly size: number;
  /** For each block, the entries that are unknowns. */
  private readonly chosen: number[][];
  /** The Cholesky factor of the normal matrix. */
  private readonly L: RealArray;
  /** L⁻¹J. */
  private readonly Y: RealArray;
  /** Lᵀ times the step. */
  private readonly target: RealArray;

  /** @param noise - The size of the residuals that no step is expected to remove. */
  constructor(train: ExtendedTrain, { features, values, roots }: Sample, noise: number) {
    const N = values.length;
    const standardError = noise / Math.sqrt(N);
    const tangent = tangentAt(train, features);
    const priors = priorsOf(
      train.sites,
      tangent.leaves.map(({ entries }) => entries),
      standardError,
    );
    const chosen = priors.map((prior) => prior.chosen);
    const residual = values.map((y, p) => (y - tangent.values[p]) * roots[p]);
    const J = jacobian(tangent, chosen, roots);
    const P = J.shape[0];
    const H = times(J, J, 'plain', 'transpose');
    const gradient = times(J, column(residual));

    // A change within a block's own span could as well be made by its neighbour, so it is barred.
    const spans = [
      ...train.sites.map(({ left }, k) =>
        k < train.sites.length - 1 ? leftUnfolding(left) : null,
      ),
      ...train.sites.map(({ leaf, width }) => take(leaf, 1, range(0, width))),
    ];
    let first = 0;
    blocksOf(tangent).forEach(({ entries }, b) => {
      const [[m, n], span, list] = [entries.shape, spans[b], chosen[b]];
      const projector = span && times(span, span, 'plain', 'transpose').data;
      for (let i = 0; i < list.length; i++) {
        const row = (first + i) * P + first;
        H.data[row + i] += noise ** 2 * priors[b].precisions[list[i]];
        gradient.data[first + i] -=
          noise ** 2 * priors[b].penalties[list[i]] * entries.data[list[i]];
        for (let j = 0; projector && j <= i; j++) {
          if ((list[i] - list[j]) % n !== 0) continue;
          H.data[row + j] += N * projector[Math.floor(list[i] / n) * m + Math.floor(list[j] / n)];
        }
      }
      first += list.length;
    });
    // The shift can trade places with the train, so it may move by only half its size at a time.
    H.data[P * P - 1] += (4 * noise ** 2) / (1 + train.shift ** 2);

    this.L = factorize(H);
    this.Y = this.whiten(J);
    this.target = this.whiten(gradient);
    this.remainder = addScaled(column(residual), -1, times(this.Y, this.target, 'transpose')).data;
    this.degreesOfFreedom = norm2(this.Y.data) ** 2;
    [this.train, this.tangent, this.residual] = [train, tangent, residual];
    [this.chosen, this.size] = [chosen, P];
  }

  /** For each row of weighted values at the runs, the squared norm of what no step can explain. */
  unexplained(rows: RealArray): Float64Array {
    const explained = squaresAlong(times(this.Y, rows, 'plain', 'transpose'), 1);
    return squaresAlong(rows, 0).map((squares, i) =>
      Math.max(1e-8 * squares, squares - explained[i]),
    );
  }

  /** The Gauss–Newton step, given that the weighted values `added` join the train as well. */
  step(added?: Float64Array): Step {
    const target = added ? addScaled(this.target, -1, times(this.Y, column(added))) : this.target;
    const data = backSubstitute(this.L, target.data);
    let at = 0;
    const changes = blocksOf(this.tangent).map(({ entries }, b) => {
      const change = allocate(entries.shape);
      for (const entry of this.chosen[b]) change.data[entry] = data[at++];
      return change;
    });
    const d = this.train.sites.length;
    return { cores: changes.slice(0, d), leaves: changes.slice(d), shift: data[at] };
  }

  /** The variance of the fit at other points, in units of the squared noise. */
  variance(features: readonly RealArray[]): Float64Array {
    const ones = new Float64Array(features[0].shape[1]).fill(1);
    const J = jacobian(tangentAt(this.train, features), this.chosen, ones);
    return squaresAlong(this.whiten(J), 1);
  }

  private whiten(a: RealArray): RealArray {
    return backend().solveTriangular(this.L, a, { lower: true });
  }
}

/** L⁻ᵀb, without the cost of transposing L. */
function backSubstitute({ shape: [P], data: L }: RealArray, b: Float64Array): Float64Array {
  const x = b.slice();
  for (let i = P - 1; i >= 0; i--) {
    const value = (x[i] /= L[i * P + i]);
    for (let j = 0; j < i; j++) x[j] -= L[i * P + j] * value;
  }
  return x;
}

/** The Cholesky factor of H, whose diagonal is raised as far as rounding error demands. */
function factorize(H: RealArray): RealArray {
  const P = H.shape[0];
  for (let lift = 1e-12; lift < 1e3; lift *= 100) {
    for (let i = 0; i < P; i++) H.data[i * P + i] *= 1 + lift;
    const L = backend().cholesky(view(H, [P, P]));
    if (typeof L !== 'number') return L;
  }
  throw new Error('the normal matrix is not finite');
}
