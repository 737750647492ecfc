import { type Controls, type Outcome, RanktrainError, type RealArray } from '@ranktrain/core';
import { checkFunction, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import { attempt, checkpoint, stopOf } from '@ranktrain/core/internal';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { bisect, integrateCells, type Mesh, type Point, refineUniformly } from '@ranktrain/fem';
import { checkMesh, QuadratureIterator, referenceCells, showPoint } from '@ranktrain/fem/internal';
import { hermitianEigen, solveTriangular } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, range, take, transpose } from '@ranktrain/linalg/ndarray';
import { checkCut, type Cut, type Expansion } from './expansion.js';
import type { Covariance } from './matern.js';

/** Options of {@link karhunenLoeve}. The default `tolerance`, on the eigenvalues, is 1e-3. */
export interface KarhunenLoeveOptions
  extends Cut, Pick<Controls, 'tolerance' | 'maxSeconds' | 'signal' | 'onProgress'> {
  /** The most kernel centres. Evaluating the modes costs one covariance for each. @defaultValue 1024 */
  readonly maxRank?: number;
}

interface Cubature {
  readonly points: Point[];
  readonly weights: number[];
}

/** Keeps rounding from splitting cells that are just at the limit. */
const volumeMargin = 1.01;
/** Past this many cells, their centres alone are a fine enough rule. */
const manyCells = 2e4;
/** A smaller share of the variance would make the factor too ill-conditioned to invert. */
const leastPivot = 1e-9;
/** A remaining variance more negative than this share is no rounding error. */
const negativeTolerance = 1e-6;
/** Points at a time, which bounds the memory. */
const blockSize = 1024;
/** The fewest centres to start from, so that two coarse expansions do not agree by chance. */
const leastRank = 32;

/** A rule on the domain, none of whose cells holds more than 1/`parts` of it. */
function cubatureOf(mesh: Mesh, parts: number): Cubature {
  const volumes = integrateCells(mesh, () => 1, { quadrature: 2 });
  const limit = volumes.reduce((sum, v) => sum + v) / parts;
  const large = range(0, mesh.cellCount).filter((cell) => volumes[cell] > volumeMargin * limit);
  if (large.length > 0) {
    return cubatureOf(
      referenceCells[mesh.cellType].simplex ? bisect(mesh, large) : refineUniformly(mesh),
      parts,
    );
  }
  const iterator = new QuadratureIterator(mesh, { quadrature: mesh.cellCount > manyCells ? 1 : 2 });
  const rule: Cubature = { points: [], weights: [] };
  iterator.forEach(() => {
    rule.points.push([...iterator.x]);
    rule.weights.push(iterator.weight);
  });
  return rule;
}

/** About `count` of the points, spread evenly by weight. */
function thin({ points, weights }: Cubature, count: number): Point[] {
  const stride = weights.reduce((sum, w) => sum + w) / count;
  // The golden ratio keeps the choice from falling in step with the numbering of the cells.
  return points.filter((_, i) => (i * ((Math.sqrt(5) - 1) / 2)) % 1 < weights[i] / stride);
}

/** Pivoted Cholesky: the points that explain the most variance, and the factor L of C on them. */
function chooseCentres(
  C: Covariance,
  candidates: Point[],
  rank: number,
  watch: () => void,
): { centres: Point[]; L: RealArray } {
  const rest = Float64Array.from(candidates, (x) => C(x, x));
  const scale = rest.reduce((a, b) => Math.max(a, b));
  const [factor, pivots] = [allocate([candidates.length, rank]), [] as number[]];
  const F = factor.data;
  for (let j = 0; j < rank; j++) {
    watch();
    const p = rest.reduce((best, r, i) => (r > rest[best] ? i : best), 0);
    if (!(rest[p] > leastPivot * scale)) break;
    const root = Math.sqrt(rest[p]);
    for (let i = 0; i < candidates.length; i++) {
      let entry = C(candidates[i], candidates[p]);
      for (let k = 0; k < j; k++) entry -= F[i * rank + k] * F[p * rank + k];
      rest[i] -= (F[i * rank + j] = entry / root) ** 2;
      if (rest[i] >= -negativeTolerance * scale) continue;
      throw new RanktrainError(
        'indefinite',
        `covariance: not positive semidefinite, as seen at ${showPoint(candidates[i])}`,
      );
    }
    pivots.push(p);
  }
  if (pivots.length === 0) throw invalid('covariance', 'a positive variance somewhere', scale);
  return {
    centres: pivots.map((p) => candidates[p]),
    L: take(take(factor, 0, pivots), 1, range(0, pivots.length)),
  };
}

/** The functions Σⱼ weights[j, k] C(x, centres[j]), which share their work at each point. */
function kernelModes(C: Covariance, centres: Point[], weights: RealArray): Expansion['modes'] {
  const [values, last] = [new Float64Array(weights.shape[1]), centres[0].map(() => NaN)];
  return Array.from(values, (_, k) => (x: Point): number => {
    if (x.length !== last.length)
      throw invalid('x', `${last.length} coordinates`, x, 'shape-mismatch');
    if (last.every((c, a) => c === x[a])) return values[k];
    last[0] = NaN;
    values.fill(0);
    for (let j = 0, at = 0; j < centres.length; j++) {
      const c = C(x, centres[j]);
      for (let i = 0; i < values.length; i++) values[i] += c * weights.data[at++];
    }
    x.forEach((c, a) => (last[a] = c));
    return values[k];
  });
}

/** The expansion of the field's best prediction from its values at `rank` centres. */
function expandAt(
  mesh: Mesh,
  C: Covariance,
  rank: number,
  cut: Required<Cut>,
  watch: () => void,
): Expansion {
  const rule = cubatureOf(mesh, 2 * rank);
  const { centres, L } = chooseCentres(C, thin(rule, 3 * rank), rank, watch);
  const r = centres.length;

  // The features b(x) = L⁻¹C(centres, x) have C ≈ bᵀb, so the eigenproblem is that of ∫ bbᵀ.
  let gram = allocate([r, r]);
  for (let start = 0; start < rule.points.length; start += blockSize) {
    watch();
    const points = rule.points.slice(start, start + blockSize);
    const block = allocate([r, points.length]);
    points.forEach((x, i) => {
      const root = Math.sqrt(rule.weights[start + i]);
      for (let j = 0; j < r; j++) block.data[j * points.length + i] = root * C(x, centres[j]);
    });
    const b = solveTriangular(L, block, { lower: true });
    gram = addScaled(gram, 1, times(b, b, 'plain', 'transpose'));
  }
  const { values, vectors } = hermitianEigen(gram);

  const total = rule.points.reduce((sum, x, i) => sum + rule.weights[i] * C(x, x), 0);
  const kept: number[] = [];
  let captured = 0;
  for (let k = r - 1; k >= 0 && kept.length < cut.terms && captured < cut.capture; k--) {
    kept.push(k);
    captured += values[k] / total;
  }
  const weights = solveTriangular(transpose(L), take(vectors, 1, kept), { lower: false });
  return {
    eigenvalues: Float64Array.from(kept, (k) => values[k]),
    modes: kernelModes(C, centres, weights),
    captured,
  };
}

/**
 * The Karhunen–Loève expansion of any covariance on the domain of a mesh.
 *
 * The modes are sums of kernels at centres that pivoted Cholesky chooses, so they do not depend on
 * the mesh and serve after refinement too. The centres double until the eigenvalues settle, and
 * `error` is their last relative change.
 *
 * @throws RanktrainError with code `'indefinite'` if the function is not a covariance.
 * @example
 * karhunenLoeve(mesh, maternCovariance({ length: 0.5, sd: 0.2 }), { capture: 0.95 });
 */
export function karhunenLoeve(
  mesh: Mesh,
  covariance: Covariance,
  options: KarhunenLoeveOptions,
): Expansion & Outcome {
  checkMesh('mesh', mesh);
  checkFunction('covariance', covariance);
  checkOptions(options, [
    'terms',
    'capture',
    'tolerance',
    'maxRank',
    'maxSeconds',
    'signal',
    'onProgress',
  ]);
  const [cut, run] = [checkCut(options, 512), new Run(options, { tolerance: 1e-3, maxRank: 1024 })];
  const C: Covariance = (x, y) => {
    const value = covariance(x, y);
    if (Number.isFinite(value)) return value;
    throw invalid(
      `covariance at ${showPoint(x)}, ${showPoint(y)}`,
      'a finite number',
      value,
      'not-finite',
    );
  };

  let rank = Math.ceil(Math.min(run.maxRank / 2, Math.max(leastRank, 2 * (options.terms ?? 0))));
  for (let previous = expandAt(mesh, C, rank, cut, () => run.pulse()); ;) {
    rank = Math.min(2 * rank, run.maxRank);
    const current = attempt(() => expandAt(mesh, C, rank, cut, () => checkpoint(run)));
    if (!current)
      return { ...previous, ...run.finish(stopOf(run), run.history.at(-1)?.error ?? 1) };
    const { eigenvalues, captured } = current;
    const change = eigenvalues.map((λ, k) => λ - (previous.eigenvalues.at(k) ?? 0));
    const error = norm2(change) / norm2(eigenvalues);
    run.record({ error, rank });
    const short = options.terms === undefined && captured < cut.capture;
    const status =
      error <= run.tolerance && !short
        ? 'converged'
        : rank >= run.maxRank
          ? 'max-rank'
          : run.interruption();
    if (status) {
      if (short) run.warn(`the expansion captures only ${captured.toPrecision(4)} of the variance`);
      if (eigenvalues.length < (options.terms ?? 0) && captured < cut.capture) {
        run.warn(`only ${eigenvalues.length} terms could be resolved`);
      }
      return { ...current, ...run.finish(status, error) };
    }
    previous = current;
  }
}
