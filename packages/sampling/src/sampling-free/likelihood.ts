// exp(−Φ) needs far more nodes than Φ, and how many differs from variable to variable.
import type { Basis } from '@ranktrain/bases';
import { chebyshevFit } from '@ranktrain/bases/internal';
import type { Outcome } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { add, extrema, ones, type RealTrain, scale } from '@ranktrain/tt';
import { evaluate } from '@ranktrain/tt/functional';
import { assemble, maxRankOf, squaredMarginals } from '@ranktrain/tt/internal';
import { largest } from '../correction/weights.js';
import { exponential, type ExponentialOptions } from './exponential.js';
import { chebyshevGrid, fromValues, legendre, type Polynomial, valuesOn } from './polynomials.js';

/** The most nodes of one variable. */
const mostNodes = 1024;

/** exp(−Φ) = exp(logScale) · function. `error` joins that of the train and of the degrees. */
export interface Likelihood extends Outcome {
  readonly function: Polynomial;
  /** The function at its bases' nodes. */
  readonly values: RealTrain;
  readonly logScale: number;
}

const onNodes = (Φ: Polynomial, bases: readonly Basis[]): RealTrain =>
  assemble(
    valuesOn(
      Φ.coefficients.cores,
      Φ.bases,
      bases.map(({ nodes }) => nodes),
    ),
  );

/** For each variable, the nodes that resolve exp(−Φ) on the line through Φ's least value. */
function firstSizes(Φ: Polynomial, allowed: number): number[] {
  const coarse = Φ.bases.map((basis) => legendre(basis, basis.size > 1 ? 4 * basis.size : 1));
  const centre = extrema(onNodes(Φ, coarse), { beam: 32 }).smallest.index.map(
    (i, k) => coarse[k].nodes[i],
  );
  return Φ.bases.map((basis, k) => {
    if (basis.size === 1) return 1;
    const own = evaluate(
      Φ,
      Array.from(basis.nodes).flatMap((x) => centre.with(k, x)),
    );
    const line = fromValues(assemble([{ shape: [1, basis.size, 1], data: own }]), [basis]);
    for (let n = 16; ; n *= 2) {
      const potential = evaluate(line, chebyshevGrid({ ...basis, size: n }));
      const least = -largest(potential.map((value) => -value));
      const { data } = times(chebyshevFit(n), {
        shape: [n, 1],
        data: potential.map((value) => Math.exp(least - value)),
      });
      const floor = allowed * norm2(data);
      const needed = data.findLastIndex((c) => Math.abs(c) > floor) + 1;
      if (needed < 0.8 * n || n >= mostNodes)
        return Math.min(mostNodes, Math.ceil(1.1 * needed) + 2);
    }
  });
}

/** For each variable, an estimate of the relative error that its degree leaves: the size of its last coefficients. */
function tails({ coefficients }: Polynomial): number[] {
  return squaredMarginals(coefficients).map((squares) => {
    const n = squares.length;
    const last = squares.subarray(n - (n > 4 ? 2 : 1));
    return n === 1 ? 0 : Math.sqrt(last.reduce((a, b) => a + b) / squares.reduce((a, b) => a + b));
  });
}

/** exp(−Φ) to the run's tolerance. Φ is shifted by its least value, so that nothing underflows. */
export function likelihoodOf(Φ: Polynomial, options: ExponentialOptions, run: Run): Likelihood {
  const allowed = run.tolerance / (2 * Math.sqrt(Φ.bases.length));
  let best: Omit<Likelihood, Exclude<keyof Outcome, 'error'>> | undefined;
  for (let sizes = firstSizes(Φ, allowed); ;) {
    const bases = Φ.bases.map((basis, k) => legendre(basis, sizes[k]));
    const potential = onNodes(Φ, bases);
    const least = extrema(potential, { beam: 32 }).smallest.value;
    const V = add(scale(ones(sizes), least), scale(potential, -1));
    const { train: values, ...outcome } = exponential(V, {
      ...options,
      ...sharedControls(run),
      tolerance: run.tolerance / 2,
      maxRank: run.maxRank,
    });
    const found = fromValues(values, bases);
    const lacking = tails(found);
    const error = Math.hypot(outcome.error, norm2(lacking));
    run.record({ error, rank: maxRankOf(values) });
    for (const warning of outcome.warnings) run.warn(warning);
    const next = sizes.map((n, k) =>
      lacking[k] > allowed ? Math.min(mostNodes, Math.ceil(1.4 * n)) : n,
    );
    const full = next.every((n, k) => n === sizes[k]) ? 'max-size' : run.exhaustion();
    const status =
      error <= run.tolerance ? 'converged' : outcome.status === 'converged' ? full : outcome.status;
    if (!best || error <= best.error) best = { function: found, values, logScale: -least, error };
    if (status) return { ...best, ...run.finish(status, best.error) };
    sizes = next;
  }
}
