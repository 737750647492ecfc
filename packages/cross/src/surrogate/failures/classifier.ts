// Where a model fails: a logistic regression on the few inputs that the evidence selects.
import type { Law } from '@ranktrain/bases';
import { normalQuantile } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { concatenate, range, take } from '@ranktrain/linalg/ndarray';
import { fitLogistic, type LogisticFit, logOdds, sigmoid } from './logistic.js';
import type { PointSample } from './point-sample.js';

/** The most inputs in a flat boundary, and in a quadratic one, whose terms grow as their square. */
const mostInputs = { linear: 16, quadratic: 5 };

/** Every pair among this many inputs is tried, as a diagonal band shows in neither input alone. */
const pairedInputs = 10;

/** A search gives up after this many additions that gain nothing. */
const patience = 3;

/** The prior size of a coefficient during the search; and those tried after it, from a vague trend to a sharp edge. */
const searchScale = 5;
const scales = [0.5, 1.5, 5, 15, 50];

/** Inputs are said to explain the failures at this Bayes factor over chance. */
const strongEvidence = Math.log(20);
/** Each but the first must itself add this much. */
const positiveEvidence = Math.log(3);

/** Normal scores are clamped here, so that one far run cannot decide a fit. */
const mostScore = 5;

/** The inputs of a boundary, by position, and its degree. */
interface Terms {
  readonly inputs: readonly number[];
  readonly degree: keyof typeof mostInputs;
}

interface Candidate extends Terms, LogisticFit {
  /** The log-evidence, with the prior of choosing these inputs. */
  readonly score: number;
}

/** An input with mean 0 and variance 1: uniform if it is bounded, and otherwise normal. */
function standardized(law: Law, x: Float64Array): Float64Array {
  if (law.atoms) {
    const { values, probabilities } = law.atoms;
    const middle = (value: number): number =>
      law.cdf(value) - (probabilities[values.indexOf(value)] ?? 0) / 2;
    return x.map((value) => Math.sqrt(12) * (middle(value) - 0.5));
  }
  if (law.support.every(Number.isFinite))
    return x.map((value) => Math.sqrt(12) * (law.cdf(value) - 0.5));
  return x.map((value) =>
    Math.max(-mostScore, Math.min(mostScore, normalQuantile(law.cdf(value)))),
  );
}

/** The features at some points, a row for each, with the constant first. */
function featuresAt(laws: readonly Law[], points: RealArray): (terms: Terms) => RealArray {
  const [n] = points.shape;
  const known: Float64Array[] = [];
  const z = (k: number): Float64Array =>
    (known[k] ??= standardized(laws[k], take(points, 1, [k]).data));
  return ({ inputs, degree }) => {
    const rows = [new Float64Array(n).fill(1), ...inputs.map(z)];
    if (degree === 'quadratic')
      for (const [i, k] of inputs.entries())
        for (const l of inputs.slice(i))
          rows.push(z(k).map((a, p) => (k === l ? (a * a - 1) / 2 : a * z(l)[p])));
    const data = new Float64Array(rows.length * n);
    rows.forEach((row, j) => data.set(row, j * n));
    return { shape: [rows.length, n], data };
  };
}

const bestFirst = (candidates: Candidate[]): Candidate[] =>
  candidates.sort((a, b) => b.score - a.score);

/** Forward selection among `inputs`, for each degree. */
function search(fit: (terms: Terms) => Candidate, inputs: readonly number[]): Candidate {
  const found = [fit({ inputs: [], degree: 'linear' })];
  for (const degree of ['linear', 'quadratic'] as const) {
    const singles = bestFirst(inputs.map((k) => fit({ inputs: [k], degree })));
    const shortlist = singles.slice(0, mostInputs.linear).map((single) => single.inputs[0]);
    const paired = shortlist.slice(0, pairedInputs);
    const pairs = paired.flatMap((k, i) => paired.slice(i + 1).map((l) => [k, l]));
    const path = singles.slice(0, 1);
    while (path.length < Math.min(shortlist.length, mostInputs[degree])) {
      const last = path[path.length - 1].inputs;
      const sets =
        degree === 'quadratic' && last.length === 1
          ? pairs
          : shortlist.flatMap((k) => (last.includes(k) ? [] : [[...last, k]]));
      path.push(bestFirst(sets.map((set) => fit({ inputs: set, degree })))[0]);
      const gains = path.slice(1).map(({ score }, i) => score - path[i].score);
      if (gains.length >= patience && gains.slice(-patience).every((gain) => gain < 0)) break;
    }
    found.push(...path);
  }
  return bestFirst(found)[0];
}

/** The chance that a run fails, as a function of its point. */
export class FailureClassifier {
  /** The inputs that explain the failures, by position, most first. None, if chance could have placed them so. */
  readonly explanation: number[] = [];
  private readonly laws: readonly Law[];
  private readonly best: Candidate;
  /** Undoes, in log-odds, the thinning of one outcome more than the other. */
  private readonly offset: number;

  /** Needs a run of each outcome. */
  constructor(laws: readonly Law[], successes: PointSample, failures: PointSample) {
    this.laws = laws;
    const [good, bad] = [successes.points, failures.points];
    this.offset = Math.log(failures.count / bad.shape[0] / (successes.count / good.shape[0]));
    const features = featuresAt(laws, concatenate([good, bad], 0));
    const labels = new Float64Array(good.shape[0] + bad.shape[0]).fill(1, good.shape[0]);
    const varying = range(0, laws.length).filter((k) => laws[k].atoms?.values.length !== 1);

    const fit = ({ inputs, degree }: Terms, scale = searchScale): Candidate => {
      const Φ = features({ inputs, degree });
      // The intercept must be able to put the boundary two standard deviations out.
      const intercept = Math.hypot(3, 2 * scale * Math.sqrt(inputs.length));
      const fitted = fitLogistic(
        Φ,
        labels,
        new Float64Array(Φ.shape[0]).fill(scale).with(0, intercept),
      );
      // Each number of inputs is about as likely as another, and each set of that size equally so.
      const choices = inputs.reduce(
        (sum, _, i) => sum + Math.log(Math.max(1, (varying.length - i) / (i + 1))),
        0,
      );
      return { inputs, degree, ...fitted, score: fitted.logEvidence - choices };
    };
    const sharpest = (terms: Terms): Candidate =>
      bestFirst(scales.map((scale) => fit(terms, scale)))[0];
    const best = (this.best = sharpest(search(fit, varying)));

    const without = (dropped: readonly number[]): number =>
      best.score -
      sharpest({ ...best, inputs: best.inputs.filter((k) => !dropped.includes(k)) }).score;
    if (without(best.inputs) < strongEvidence) return;
    this.explanation = best.inputs
      .map((k) => ({ k, loss: without([k]) }))
      .sort((a, b) => b.loss - a.loss)
      .flatMap(({ k, loss }, i) => (i === 0 || loss >= positiveEvidence ? [k] : []));
  }

  /** Whether the chance differs from point to point. */
  get varies(): boolean {
    return this.best.inputs.length > 0;
  }

  /** The chance of failure at each point. */
  chances(points: RealArray): Float64Array {
    const { laws, best, offset } = this;
    const Φ = featuresAt(laws, points)(best);
    return logOdds(Φ, best.coefficients).map((t) => sigmoid(t + offset));
  }
}
