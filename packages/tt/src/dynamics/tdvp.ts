import { createRandom, type NdArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { timesPowerOfTwo } from '@ranktrain/core/internal';
import { norm2, view } from '@ranktrain/core/ndarray';
import { arraySpace, krylovExponential, times } from '@ranktrain/linalg/internal';
import { scaled } from '@ranktrain/linalg/ndarray';
import { subtract } from '../algebra/arithmetic.js';
import { norm } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import { rankWithin } from '../compression/truncation.js';
import { absorbLeft, leftUnfolding } from '../format/cores.js';
import { assemble, maxRankOf, type TensorTrain } from '../format/train.js';
import type { NormalizedOperator } from '../operators/measures.js';
import { applyLocal } from '../sweep/local-operator.js';
import { type AtSite, type Factor, operatorSites } from '../sweep/site.js';
import { Sketch } from '../sweep/sketch.js';
import { columnBasis, leadingVectors } from '../sweep/split.js';
import { galerkinProjection, productContraction } from '../sweep/sweep.js';
import { compress } from '../lazy/compress.js';
import { distance } from '../lazy/norms.js';
import { operatorProduct } from '../lazy/lazy-train.js';
import { expandBases } from './expansion.js';
import type { Stepper } from './stepper.js';

/** A Taylor term's norm only sets its tolerance, so a rough sketch serves. */
const leastSketchSize = 8;

/** A term has about this many times the rank of the one before. */
const rankGrowth = 2;

/** No term can be compressed more finely than rounding error allows. */
const tightestTerm = 1e-13;

/** Even a tiny term keeps its main directions. */
const loosestTerm = 0.1;

/** A local exponential gets one of this many parts of its site's share, as more digits are cheap there. */
const exponentialParts = 10;

/** Each of two half steps truncates about four times, and a third of the budget is left for the error in time. */
const truncationParts = 12;

/** Twice the step makes 8 times the error at second order; this allows twice that. */
const doublingGrowth = 16;

/** How TDVP is to step. */
export interface TdvpSettings {
  readonly sites: number;
  /** How many of Ax, A²x, … the bases take in before a step. */
  readonly expansion: number;
  /** Whether A is a multiple of a Hermitian operator, so that Lanczos's process serves. */
  readonly normal: boolean;
  readonly maxRank: number;
  readonly seed: number;
}

/** A state, with the relative error that truncation has put in it. */
interface Truncated {
  readonly state: TensorTrain;
  readonly lost: number;
}

/** The terms (tA)ʲx / j! for j ≥ 1, each to about the absolute `accuracy`. */
function taylorTerms(
  { operator }: NormalizedOperator,
  x: TensorTrain,
  t: number,
  accuracy: number,
  settings: TdvpSettings,
): NdArray[][] {
  const terms: NdArray[][] = [];
  const { seed, maxRank, expansion } = settings;
  for (let j = 1, last = x; j <= expansion; j++) {
    const z = operatorProduct(operator.cores, last.cores.with(0, scaled(last.cores[0], t / j)));
    const size = distance(
      z,
      undefined,
      new Sketch(Math.max(leastSketchSize, z.shape.length), createRandom(seed, 'size')),
    );
    const tolerance = Math.max(tightestTerm, Math.min(loosestTerm, accuracy / size));
    const run = new Run({ seed }, { tolerance, maxRank: 2 * maxRank + 2 });
    last = compress({ z, exponent: 0 }, 'randomized', run, rankGrowth * maxRankOf(last)).train;
    terms.push(last.cores);
  }
  return terms;
}

/**
 * One symmetric step of the projector splitting: two passes of t/2, in which each centre moves
 * forward in time and what lies between two centres moves backward.
 *
 * @see Lubich, Oseledets and Vandereycken (2015), doi:10.1137/140976546.
 * @see Haegeman et al. (2016), doi:10.1103/PhysRevB.94.165116.
 */
function splittingStep(
  factors: AtSite<Factor>,
  x: TensorTrain,
  directions: NdArray[][],
  t: number,
  accuracy: number,
  settings: TdvpSettings,
): Truncated | undefined {
  const [d, size, { maxRank, normal }] = [x.shape.length, norm2(x.cores[0].data), settings];
  const [sites, share] = [Math.min(settings.sites, d), accuracy / Math.sqrt(d)];
  const { sweep, missed } = expandBases(x.cores, directions, share * size, maxRank);
  const interfaces = sweep.trackInterfaces([productContraction(factors)], galerkinProjection);

  let [lost, inexact] = [missed / size, 0];
  const flow = (v: NdArray, k: number, count: number, time: number): NdArray => {
    const B = {
      left: interfaces.left[k][0],
      factors: sweep.sites(k, count).map(factors),
      right: interfaces.right[k + count][0],
    };
    const map = { space: arraySpace(), apply: (u: NdArray) => applyLocal(B, u) };
    const { state, error } = krylovExponential(map, v, time, share / exponentialParts, normal);
    inexact = Math.hypot(inexact, Number.isFinite(norm2(state.data)) ? error : Infinity);
    return state;
  };

  for (let half = 0; half < 2; half++) {
    let discarded = 0;
    const keep = (values: Float64Array): number => {
      const rank = Math.min(maxRank, rankWithin(values, share * norm2(values)));
      discarded = Math.hypot(discarded, norm2(values.subarray(rank)) / norm2(values));
      return rank;
    };
    for (let k = 0; k + sites <= d; k++) {
      const centre = flow(sweep.centre(k, sites), k, sites, t / 2);
      if (!(inexact < Infinity && norm2(centre.data) > 0)) return undefined;
      if (k === d - 1) {
        sweep.cores[k] = centre;
        break;
      }
      const [[r, n], next] = [sweep.cores[k].shape, sweep.cores[k + 1]];
      const M = view(centre, [r * n, -1]);
      const U = sites === 2 ? leadingVectors(M, keep) : columnBasis(M);
      const rest = view(times(U, M, 'adjoint'), [U.shape[1], sites === 2 ? next.shape[1] : 1, -1]);
      sweep.advance(k, view(U, [r, n, -1]), rest);
      const back = sites === 2 && k === d - 2 ? rest : flow(rest, k + 1, sites - 1, -t / 2);
      if (!(inexact < Infinity)) return undefined;
      sweep.cores[k + 1] = sites === 2 ? back : absorbLeft(leftUnfolding(back), next);
    }
    sweep.reverse();
    lost += discarded;
  }
  const { train, error } = round(assemble(sweep.train), { tolerance: accuracy, maxRank });
  return { state: train, lost: lost + inexact + error };
}

/** TDVP, whose error is estimated by comparing one step with two of half the length. */
export function tdvpStepper(A: NormalizedOperator, settings: TdvpSettings): Stepper {
  const factors = operatorSites(A.operator.cores);
  return (x, h, budget) => {
    const t = timesPowerOfTwo(h, A.exponent);
    const accuracy = budget / truncationParts;
    const termsAt = (from: TensorTrain, time: number): NdArray[][] =>
      taylorTerms(A, from, time, accuracy * norm2(from.cores[0].data), settings);
    const step = (from: TensorTrain, terms: NdArray[][], time: number): Truncated | undefined =>
      splittingStep(factors, from, terms, time, accuracy, settings);
    const terms = termsAt(x, t);
    const halved = terms.map((cores, j) => cores.with(0, scaled(cores[0], 2 ** -(j + 1))));
    const coarse = step(x, terms, t);
    const middle = coarse && step(x, halved, t / 2);
    const fine = middle && step(middle.state, termsAt(middle.state, t / 2), t / 2);
    if (!fine) return { state: x, timeError: Infinity, spaceError: 0, capped: false, easy: false };
    const spaceError = middle.lost + fine.lost;
    const gap = norm(subtract(fine.state, coarse.state)) / norm(fine.state);
    // Of the gap, truncation explains some; halving the step at least halves the rest.
    const timeError = Math.max(0, gap - spaceError - coarse.lost);
    const capped = maxRankOf(fine.state) >= settings.maxRank;
    return {
      state: fine.state,
      timeError,
      spaceError,
      capped,
      easy: doublingGrowth * timeError < budget,
    };
  };
}
