// A Gaussian kernel estimate. Summing its kernels for each quantile would be far too slow, so the
// law is defined by a monotone cubic through its normal scores.
import { checkChoice, checkPositive, invalid } from '@ranktrain/core/authoring';
import { locate } from '../numerics/locate.js';
import { findRoot } from '../numerics/root.js';
import { normalCdf, normalDensity, normalQuantile } from '../special.js';
import { exponentiated, type Tails } from './continuous.js';
import { numbers } from './discrete.js';
import type { Distribution } from './law.js';

/** Knots lie half a bandwidth apart, which keeps the distribution function within about 1e-4. */
const knotsPerWidth = 2;
/** Knots reach this many bandwidths from a centre. Further out the score is nearly straight. */
const knotReach = 4;
/** Beyond this many bandwidths a kernel lies wholly on one side. */
const kernelReach = 9;
/** Bounds the work of making the law, and of its quadrature. */
const mostCentres = 5000;
const mostKnots = 5000;

interface Knots {
  readonly x: Float64Array;
  readonly z: Float64Array;
  readonly slopes: Float64Array;
}

function knotsOf(centres: number[], weights: number[], h: number): Knots {
  const [origin, total] = [Math.min(...centres), weights.reduce((a, b) => a + b)];
  const steps = new Set<number>();
  for (const centre of centres) {
    const nearest = Math.round(((centre - origin) / h) * knotsPerWidth);
    for (let i = -knotReach * knotsPerWidth; i <= knotReach * knotsPerWidth; i++)
      steps.add(nearest + i);
  }
  if (steps.size > mostKnots)
    throw invalid('bandwidth', 'one that joins the values into fewer peaks', h, 'too-large');
  const x = Float64Array.from(steps, (i) => origin + (i * h) / knotsPerWidth).sort();
  const [z, slopes] = [new Float64Array(x.length), new Float64Array(x.length)];
  x.forEach((at, i) => {
    let [below, above, height] = [0, 0, 0];
    centres.forEach((centre, c) => {
      const t = (at - centre) / h;
      const tail = Math.abs(t) < kernelReach ? normalCdf(-Math.abs(t)) : 0;
      below += weights[c] * (t < 0 ? tail : 1 - tail);
      above += weights[c] * (t < 0 ? 1 - tail : tail);
      if (tail > 0) height += weights[c] * normalDensity(t);
    });
    z[i] = below < above ? normalQuantile(below / total) : -normalQuantile(above / total);
    slopes[i] = height / (total * h * normalDensity(z[i]));
  });
  // Fritsch and Carlson's bound keeps each cubic rising.
  for (let i = 1; i < x.length; i++)
    for (const end of [i - 1, i])
      slopes[end] = Math.min(slopes[end], (3 * (z[i] - z[i - 1])) / (x[i] - x[i - 1]));
  return { x, z, slopes };
}

function lawThrough({ x, z, slopes }: Knots): Tails {
  const last = x.length - 1;
  /** The score and its slope. */
  const score = (at: number): [number, number] => {
    const i = locate(x, at, last);
    if (at < x[0] || i === last) return [z[i] + slopes[i] * (at - x[i]), slopes[i]];
    const width = x[i + 1] - x[i];
    const [t, secant] = [(at - x[i]) / width, (z[i + 1] - z[i]) / width];
    const [a, b] = [
      3 * secant - 2 * slopes[i] - slopes[i + 1],
      slopes[i] + slopes[i + 1] - 2 * secant,
    ];
    return [z[i] + width * t * (slopes[i] + t * (a + t * b)), slopes[i] + t * (2 * a + 3 * t * b)];
  };
  const valueAt = (target: number): number => {
    const i = locate(z, target, last);
    if (target < z[0] || i === last) return x[i] + (target - z[i]) / slopes[i];
    const width = x[i + 1] - x[i];
    return (
      x[i] +
      width *
        findRoot(
          (t) => score(x[i] + width * t)[0] - target,
          [0, z[i] - target],
          [1, z[i + 1] - target],
          1e-12,
        )
    );
  };
  const logDensity = (at: number): number => {
    const [own, slope] = score(at);
    return Math.log(Math.max(0, slope)) - (own * own) / 2;
  };
  return {
    logDensity,
    density: (at) => normalDensity(0) * Math.exp(logDensity(at)),
    cdf: (at) => normalCdf(score(at)[0]),
    survival: (at) => normalCdf(-score(at)[0]),
    quantile: (p) => valueAt(normalQuantile(p)),
    upperQuantile: (q) => valueAt(-normalQuantile(q)),
  };
}

/** Normal kernels of one `bandwidth` around weighted `values`, in x or in log x. */
export const kernel: Distribution = {
  parameters: ['values', 'weights', 'bandwidth', 'coordinate'],
  create(given) {
    const values = numbers('values', given.values);
    if (values.length > mostCentres)
      throw invalid('values', `at most ${mostCentres}`, values.length, 'too-large');
    const weights = numbers('weights', given.weights ?? values.map(() => 1));
    if (weights.length !== values.length || weights.some((weight) => weight <= 0))
      throw invalid('weights', 'a positive number for each value', weights);
    const log =
      checkChoice('coordinate', given.coordinate ?? 'linear', ['linear', 'log']) === 'log';
    const centres = log ? values.map((x) => Math.log(checkPositive('values', x))) : values;
    const knots = knotsOf(centres, weights, checkPositive('bandwidth', given.bandwidth));
    const law = lawThrough(knots);
    return {
      ...(log ? exponentiated(law) : law),
      kinks: Array.from(knots.x, log ? Math.exp : Number),
    };
  },
};
