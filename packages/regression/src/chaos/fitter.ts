// Sparse polynomial chaos, on a set of candidates that follows the terms already found.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { gram as gramOf, squaresAlong, times } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { Axis } from '../features/axis.js';
import type { Fitter } from '../fitter.js';
import { perCurve } from '../per-curve.js';
import type { OutputFit, OutputRuns } from '../per-output.js';
import { condensedDesign, type Design, plainDesign, termsAt } from './design.js';
import { modesOn } from './modes.js';
import { evidenceGain, forwardSelection, type LinearFit, ridgeFit } from './sparse-bayes.js';
import { kindsOf, type Term } from './terms.js';

/** The most terms: as a share of the runs, whose rest must reveal the error, and in all, for the work. */
const mostShare = 0.65;
const mostTerms = 600;

/** Up to this many runs are held as they are. Any more are condensed, */
const mostPlainRuns = 2000;
/** and that again, up to so many times, while the terms grow by this factor. */
const mostCondensings = 3;
const notableGrowth = 1.25;

/** Terms that the fit has chosen for itself count for more than one degree of freedom each. */
const selectionFactor = 1.3;

/** A term joins if its gain in evidence is above the log-odds against its kind, less this, */
const leniency = 0.5;
/** and stays while it has this share of that, so that none goes in and out. */
const hysteresis = 0.7;

/** The prior variance of the constant. */
const constantVariance = 10;

/** Below this, in units of the output's spread, residuals are rounding error. */
const leastNoise = 1e-13;

/** Updates of the prior between additions. */
const reweightings = 3;

/** Passes end after two that leave more than this share of the score. */
const leastProgress = 0.98;
const mostPasses = 24;
/** They also end after so many multiplications, as the next fit goes on from there. */
const mostWork = 3e9;

/** A set of terms with their prior. */
interface Selection {
  readonly terms: readonly Term[];
  readonly variances: readonly number[];
  readonly noise: number;
}

/** Those, fitted. */
interface Solved extends Selection {
  readonly Φ: RealArray;
  readonly fit: LinearFit;
  /** Its error by generalised cross-validation. */
  readonly score: number;
  /** The runs less its degrees of freedom. */
  readonly spare: number;
}

interface Chaos extends OutputFit, Selection, Pick<Solved, 'spare'> {
  readonly whitening: RealArray;
  readonly coefficients: Float64Array;
}

/** Re-estimates the noise and each term's prior variance, and drops terms that do not earn their penalty. */
function reweighted(start: Selection, design: Design, penalties: readonly number[]): Solved {
  const { y, runs: n } = design;
  let [{ terms, variances, noise }, Φ] = [start, design.rows(start.terms)];
  let gram = gramOf(Φ);
  for (let update = 0; ; update++) {
    const ridges = Float64Array.from(variances, (variance) => noise ** 2 / variance);
    const fit = ridgeFit(Φ, gram, ridges, y);
    const spare = Math.max(1, n - selectionFactor * fit.degreesOfFreedom);
    const residual = norm2(fit.residual);
    noise = Math.max(leastNoise, residual / Math.sqrt(spare));
    if (update === reweightings)
      return { terms, variances, noise, Φ, fit, spare, score: (residual * Math.sqrt(n)) / spare };

    // Each term as it would look from outside the fit: its unexplained length s, and its squared t-ratio.
    const s = fit.variances.map((v, t) => Math.max(1e-12, 1 / v - ridges[t]));
    const ratios = fit.variances.map((v, t) => (fit.coefficients[t] / v / noise) ** 2 / s[t]);
    const merits = ratios.map((ratio, t) => evidenceGain(ratio) - hysteresis * penalties[t]);
    // Two weak terms may stand for one strong one, so only the weaker half go at once.
    const weak = range(1, terms.length)
      .filter((t) => merits[t] <= 0)
      .sort((a, b) => merits[a] - merits[b]);
    const dropped = new Set(weak.filter((t, i) => 2 * i < weak.length || ratios[t] < 0.3));
    const kept = range(0, terms.length).filter((t) => !dropped.has(t));
    variances = kept.map((t) =>
      t === 0 ? constantVariance : (Math.max(0.1, ratios[t] - 1) * noise ** 2) / s[t],
    );
    [terms, penalties] = [kept.map((t) => terms[t]), kept.map((t) => penalties[t])];
    [Φ, gram] = [take(Φ, 0, kept), take(take(gram, 0, kept), 1, kept)];
  }
}

/** The log-odds against a term of each kind, from how many of that kind have been taken and left. */
function penaltiesOf(
  kinds: readonly number[],
  taken: readonly number[],
  left: readonly number[],
): number[] {
  const counts = [taken, left].map((list) =>
    list.reduce((map, kind) => map.set(kind, (map.get(kind) ?? 1) + 1), new Map<number, number>()),
  );
  return kinds.map((kind) =>
    Math.max(0, Math.log((counts[1].get(kind) ?? 1) / (counts[0].get(kind) ?? 1)) - leniency),
  );
}

function chaosOf(
  { terms, variances, noise, fit, score, spare }: Solved,
  axes: readonly Axis[],
  work: number,
): Chaos {
  const rowsAt = (points: RealArray): RealArray => termsAt(terms, axes, points);
  const coefficients = { shape: [1, terms.length], data: fit.coefficients };
  return {
    terms,
    variances,
    noise,
    coefficients: fit.coefficients,
    whitening: fit.whitening,
    spare,
    score,
    work,
    saturated: terms.length > 0.9 * mostTerms,
    predict: (points) => times(coefficients, rowsAt(points)).data,
    variance: (points) =>
      squaresAlong(times(fit.whitening, rowsAt(points)), 1).map((v) => v * noise ** 2),
  };
}

function* selectTerms(design: Design, axes: readonly Axis[], previous?: Chaos): Pausing<Chaos> {
  const n = design.runs;
  let selection: Selection = previous ?? { terms: [[]], variances: [constantVariance], noise: 1 };
  let [left, idle, work]: [number[], number, number] = [[], 0, 0];
  let best: Solved | undefined;

  for (let pass = 0; pass < mostPasses; pass++) {
    // 1. Fit the terms, and drop those that are not needed.
    const kinds = kindsOf(selection.terms, selection.terms);
    const solved = reweighted(selection, design, penaltiesOf(kinds, kinds, left));
    yield;
    const { terms, variances, noise, fit } = solved;
    idle = best && solved.score > leastProgress * best.score ? idle + 1 : 0;
    if (!best || solved.score < best.score) best = solved;
    const room = Math.min(mostTerms, Math.floor(mostShare * n)) - terms.length;
    if (idle === 2 || room < 1 || work > mostWork || solved.score < 10 * leastNoise) break;

    // 2. Add the best of their neighbours, up to half as many again.
    const { near, tried } = design.candidates(terms, fit.coefficients);
    if (near.length === 0) break;
    left = kindsOf(tried, terms);
    const penalties = penaltiesOf(
      near === tried ? left : kindsOf(near, terms),
      kindsOf(terms, terms),
      left,
    );
    const most = Math.min(room, 8 + Math.ceil(terms.length / 2));
    const picked = forwardSelection({ ...solved, runs: n }, design.rows(near), penalties, most);
    work += (near.length * n + 3 * terms.length ** 2) * (terms.length + 50);
    if (picked.length === 0) break;
    selection = {
      terms: [...terms, ...picked.map(({ row }) => near[row])],
      variances: [...variances, ...picked.map(({ ridge }) => noise ** 2 / ridge)],
      noise,
    };
  }
  return chaosOf(best as Solved, axes, work);
}

function* fitChaos(runs: OutputRuns, previous?: Chaos): Pausing<Chaos> {
  const n = runs.values.length;
  const axes = runs.choices.map(([natural]) => natural);
  if (n <= mostPlainRuns) return yield* selectTerms(plainDesign(runs, axes, n), axes, previous);
  let chaos = previous ?? (yield* selectTerms(plainDesign(runs, axes, mostPlainRuns), axes));
  let work = 0;
  for (let pass = 0, before = 0; pass < mostCondensings; pass++) {
    if (chaos.terms.length < notableGrowth * before) break;
    before = chaos.terms.length;
    chaos = yield* selectTerms(yield* condensedDesign(runs, axes, chaos), axes, chaos);
    work += n * chaos.terms.length ** 2;
  }
  return { ...chaos, work };
}

function* fitWithModes(runs: OutputRuns, previous?: Chaos): Pausing<Chaos> {
  const chaos = yield* fitChaos(runs, previous);
  const axes = runs.choices.map(([natural]) => natural);
  return runs.modes ? { ...chaos, modes: yield* modesOn(chaos, axes, runs, runs.modes) } : chaos;
}

/** Sparse polynomial chaos. It needs the fewest runs where the model is a sum of many small terms. */
export const sparseChaos: Fitter = /* @__PURE__ */ perCurve(fitWithModes);
