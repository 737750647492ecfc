import { createLaw, type Law, type LawSpec } from '@ranktrain/bases';
import { fromScore, toScore } from '@ranktrain/bases/internal';
import { memoized, type StepKind } from './step.js';

/** From normal scores to values of each law. A variable without a law stays as it is. */
export interface ScoresStep {
  readonly kind: 'scores';
  readonly laws: (LawSpec | null)[];
}

/** A law, with its normal scores as a coordinate. */
export interface Chart {
  readonly law: Law;
  readonly value: (z: number) => number;
  readonly score: (x: number) => number;
  /** Finite on all the support, so that it cancels between a map and its target. */
  readonly logDensity: (x: number) => number;
}

/** The logarithm of the standard normal density. */
export const logNormal = (z: number): number => -(z * z + Math.log(2 * Math.PI)) / 2;

/** Normal and lognormal laws have closed forms, which hold however far out the data lead. */
export function chartOf(law: Law): Chart {
  const { distribution, min, max, truncate } = law.spec;
  const whole = min === undefined && max === undefined && truncate === undefined;
  if (whole && distribution === 'normal') {
    const { mean, sd } = law.spec as LawSpec & { mean: number; sd: number };
    const [score, logSd] = [(x: number): number => (x - mean) / sd, Math.log(sd)];
    return {
      law,
      value: (z) => mean + sd * z,
      score,
      logDensity: (x) => logNormal(score(x)) - logSd,
    };
  }
  if (whole && distribution === 'lognormal') {
    const mu = Math.log(law.quantile(0.5));
    const sigma = (Math.log(fromScore(law, 4)) - mu) / 4;
    const score = (x: number): number => (Math.log(x) - mu) / sigma;
    const logDensity = (x: number): number =>
      x > 0 ? logNormal(score(x)) - Math.log(sigma * x) : -Infinity;
    return { law, value: (z) => Math.exp(mu + sigma * z), score, logDensity };
  }
  const [low, high] = law.support;
  const tame = (z: number): number => Math.min(37, Math.max(-37, z));
  return {
    law,
    value: (z) => fromScore(law, tame(z)),
    score: (x) => tame(toScore(law, x)),
    logDensity: (x) =>
      x >= low && x <= high
        ? Math.log(Math.min(1e300, Math.max(1e-300, law.density(x))))
        : -Infinity,
  };
}

const prepared = /* @__PURE__ */ memoized(({ laws }: ScoresStep) =>
  laws.map((spec) => spec && chartOf(createLaw(spec))),
);

export const scoresKind: StepKind<ScoresStep> = {
  move(step, inverse, points, logs) {
    const d = step.laws.length;
    prepared(step).forEach((chart, k) => {
      if (!chart) return;
      let [previous, moved, log] = [NaN, 0, 0];
      for (let p = 0; p < logs.length; p++) {
        const given = points[p * d + k];
        if (given !== previous) {
          moved = inverse ? chart.score(given) : chart.value(given);
          log = chart.logDensity(inverse ? given : moved);
          if (log > -Infinity) log -= logNormal(inverse ? moved : given);
          else if (inverse) moved = given > chart.law.support[0] ? 37 : -37;
          previous = given;
        }
        points[p * d + k] = moved;
        logs[p] += log;
      }
    });
  },
  leading: ({ laws }, count) => ({ kind: 'scores', laws: laws.slice(0, count) }),
  given: ({ laws }, inputs) => ({ kind: 'scores', laws: laws.slice(inputs.length) }),
};
