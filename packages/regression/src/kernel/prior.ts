// The prior on the hyperparameters. With a hundred runs they are many for the data, and the most
// likely ones alone would fit chance. Its numbers were tuned on the arena of the benchmarks.
import { type Hyperparameters, scalar } from './hyperparameters.js';

/** The mean and deviation of each number that has a prior of its own. */
const normals: readonly (readonly [index: number, mean: number, sd: number])[] = [
  [scalar.gaussian, 0, 1.5],
  [scalar.matern, -1, 2],
  [scalar.stretch, 0, 0.5],
  [scalar.noise, -5, 4],
  [scalar.skew, 0, 1.5],
  [scalar.tails, -3, 0.7],
  [scalar.relevance, -2.5, 2],
  [scalar.additive, -2.5, 1.5],
];

/** Degrees of freedom of the Student laws, whose heavy tails let a few inputs stand out or drop out. */
const freedom = 3;

/** The deviation of an input's bend. */
const bendSd = 0.5;
/** The scale of the inputs' log lengths about their centre, and of their additive parts' log sizes. */
const inputSpread = 1;

/** Each degree of the additive parts is expected to be smaller than the last by this logarithm, give or take. */
export const degreeDecay = 0.8;
const degreeSd = 0.6;

/** The directions' own scale is unknown, but its square is not far below this. */
const leastDirection = 0.1;

/** Half of the pull towards zero that integrating that scale out would give, as the full one loses true directions. */
const directionPull = 0.5;

/** The negative logarithm of the prior. Its gradient is added to `g`. */
export function addPrior(θ: Hyperparameters, g: Hyperparameters): number {
  let value = 0;
  const normal = (x: number, sd: number): number => ((value += (x / sd) ** 2 / 2), x / sd ** 2);
  const student = (x: number, scale: number): number => {
    const width = freedom * scale ** 2;
    value += ((freedom + 1) / 2) * Math.log1p((x * x) / width);
    return ((freedom + 1) * x) / (width + x * x);
  };

  for (const [i, mean, sd] of normals) g.scalars[i] += normal(θ.scalars[i] - mean, sd);
  for (const name of ['relevance', 'additive'] as const) {
    θ[name].forEach((x, k) => {
      const slope = student(x - θ.scalars[scalar[name]], inputSpread);
      g[name][k] += slope;
      g.scalars[scalar[name]] -= slope;
    });
  }
  θ.bend.forEach((x, k) => (g.bend[k] += normal(x, bendSd)));
  θ.degrees.forEach((x, j) => {
    const slope = normal(j > 0 ? x - θ.degrees[j - 1] + degreeDecay : x, degreeSd);
    g.degrees[j] += slope;
    if (j > 0) g.degrees[j - 1] -= slope;
  });

  // Each direction is normal with a scale of its own, which is integrated out.
  const d = θ.relevance.length;
  const r = θ.directions.length / d;
  for (let j = 0; j < r; j++) {
    let squares = leastDirection * d;
    for (let k = 0; k < d; k++) squares += θ.directions[k * r + j] ** 2;
    const c = directionPull * d;
    value += (c / 2) * Math.log(squares);
    for (let k = 0; k < d; k++) g.directions[k * r + j] += (c * θ.directions[k * r + j]) / squares;
  }
  return value;
}
