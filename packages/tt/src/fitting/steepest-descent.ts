// Alternating steepest descent for a train whose first mode is seen whole in every sample.
import type { RealArray } from '@ranktrain/core';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { qr } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, range, take } from '@ranktrain/linalg/ndarray';
import { moveCentreRight, orthogonalize } from '../algebra/orthogonalize.js';
import { leftUnfolding, mirror } from '../format/cores.js';
import { assemble, type RealTrain } from '../format/train.js';
import { blendedMode, rowProducts } from './samples.js';

/** N vectors, each with the basis functions of every variable at its point. */
export interface Measurements {
  /** N × n for each variable. */
  readonly features: readonly RealArray[];
  /** N × outputs. */
  readonly values: RealArray;
}

const advance = (features: RealArray, stack: RealArray, core: RealArray): RealArray =>
  blendedMode(features).advance(stack, core) as RealArray;

/** Entry j has a row for each sample: the product of its slices of the cores after j. */
export function backwardStack(G: readonly RealArray[], Ψ: readonly RealArray[]): RealArray[] {
  const [count] = Ψ[0].shape;
  const B: RealArray[] = [{ shape: [count, 1], data: new Float64Array(count).fill(1) }];
  mirror(G.slice(1)).forEach((core, j) => B.unshift(advance(Ψ[Ψ.length - 1 - j], B[0], core)));
  return B;
}

/** The train's vectors at the samples, N × outputs. */
export function predict(x: RealTrain, features: readonly RealArray[]): RealArray {
  return times(
    backwardStack(x.cores, features)[0],
    leftUnfolding(x.cores[0]),
    'plain',
    'transpose',
  );
}

/** Fₖvₖ, or Fₖᵀvₖ, for every sample k. The matrices Fₖ lie one below another. */
function eachTimes(F: RealArray, v: RealArray, transposed = false): RealArray {
  const [count, n] = [v.shape[0], F.shape[1]];
  const m = F.shape[0] / count;
  const out = allocate([count, transposed ? n : m]);
  for (let row = 0; row < count * m; row++) {
    const at = Math.floor(row / m) * n;
    for (let j = 0; j < n; j++) {
      if (transposed) out.data[at + j] += F.data[row * n + j] * v.data[row];
      else out.data[row] += F.data[row * n + j] * v.data[at + j];
    }
  }
  return out;
}

/** The part of `C` that is orthogonal to the columns of the core's left unfolding. */
function gauged(C: RealArray, core: RealArray): RealArray {
  const [{ Q }, c] = [qr(leftUnfolding(core)), leftUnfolding(C)];
  const rest = addScaled(c, -1, times(Q, times(Q, c, 'transpose')));
  // Where the core spans everything, the exact step would blow rounding noise up.
  return norm2(rest.data) > 1e-10 * norm2(c.data) ? view(rest, C.shape) : allocate(C.shape);
}

/**
 * One exact step of steepest descent in each core. With `orthogonal`, the directions are the
 * summands of the tangent space; otherwise each may be any core.
 *
 * @see Eigel, Neumann, Schneider and Wolf, WIAS Preprint 2362 (2016), Section 3.4.
 */
export function descentSweep(
  x: RealTrain,
  { features: Ψ, values: b }: Measurements,
  orthogonal: boolean,
): RealTrain {
  const G = [...orthogonalize(x, 0).cores];
  const [B, d, count] = [backwardStack(G, Ψ), Ψ.length, b.shape[0]];

  /** Steps in core j, given the samples as a linear map of it, and that map's adjoint. */
  const step = (
    j: number,
    targets: RealArray,
    measure: (core: RealArray) => RealArray,
    adjoint: (residual: RealArray) => RealArray,
  ): void => {
    const gradient = view(adjoint(addScaled(measure(G[j]), -1, targets)), G[j].shape);
    const C = orthogonal && j < d ? gauged(gradient, G[j]) : gradient;
    const α = (norm2(C.data) / norm2(measure(C).data)) ** 2;
    if (Number.isFinite(α)) G[j] = addScaled(G[j], -α, C);
    if (j < d) moveCentreRight(G, j);
  };

  step(
    0,
    b,
    (core) => times(B[0], leftUnfolding(core), 'plain', 'transpose'),
    (R) => times(R, B[0], 'transpose'),
  );

  // The first core is now orthonormal, so the others need only see the values in its columns.
  const targets = times(b, leftUnfolding(G[0]));
  const r = targets.shape[1];
  const owners = range(0, count * r).map((row) => Math.floor(row / r));
  let F = allocate([count * r, r]);
  owners.forEach((_, row) => (F.data[row * r + (row % r)] = 1));
  for (let j = 1; j <= d; j++) {
    const [ψ, before] = [Ψ[j - 1], F];
    step(
      j,
      targets,
      (core) => eachTimes(before, advance(ψ, B[j], mirror([core])[0])),
      (R) => times(rowProducts(eachTimes(before, R, true), ψ) as RealArray, B[j], 'transpose'),
    );
    if (j < d) F = advance(take(ψ, 0, owners), F, G[j]);
  }
  return assemble(G);
}
