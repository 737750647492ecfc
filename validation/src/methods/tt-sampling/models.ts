import { expectation, type Chain, type Target, type WeightedSamples } from '@ranktrain/sampling';
import { censored, covariates, distances } from './data.js';

/** A target on a box, with a plain function, as the baselines need it. */
export interface BoxTarget extends Target<(x: Float64Array) => number> {
  readonly variables: [number, number][];
}

export function rosenbrock(d: number): { target: BoxTarget; nodes: number[] } {
  const list = <T>(inner: T, ...last: T[]): T[] => [...new Array<T>(d - 2).fill(inner), ...last];
  const logDensity = (x: Float64Array): number => {
    let sum = 0;
    for (let k = 0; k < d - 1; k++) sum += x[k] * x[k] + (x[k + 1] + 5 * (x[k] * x[k] + 1)) ** 2;
    return -sum / 2;
  };
  return {
    target: { variables: list<[number, number]>([-2, 2], [-7, 7], [-200, 200]), logDensity },
    nodes: list(128, 512, 4096),
  };
}

/** A Weibull regression with `count` covariates. The variables are β₀, …, β_count and the shape. */
export function shockAbsorber(count: number): BoxTarget {
  const [centre, variance] = [Math.log(30796), 0.1563];
  const reach = 3 * Math.sqrt(variance);
  const logs = distances.map(Math.log);
  return {
    variables: [
      [centre - reach, centre + reach],
      ...new Array<[number, number]>(count).fill([-3, 3]),
      [0, 13],
    ],
    logDensity(x) {
      const shape = x[count + 1];
      let squares = (x[0] - centre) ** 2 / variance;
      for (let k = 1; k <= count; k++) squares += x[k] * x[k];
      const logShape = Math.log(shape);
      let sum = (6.8757 - 0.5) * logShape - shape * (2.2932 + squares / 2);
      for (let i = 0; i < logs.length; i++) {
        let logScale = x[0];
        for (let k = 1; k <= count; k++) logScale += x[k] * covariates[k - 1][i];
        const exponent = shape * (logs[i] - logScale);
        sum += (censored[i] ? 0 : logShape - logs[i] + exponent) - Math.exp(exponent);
      }
      return sum;
    },
  };
}

/** The two 95% quantiles of the distance to failure at zero covariates, from a way to take means. */
export function failureQuantiles(
  mean: (g: (x: Float64Array) => number) => number,
): [number, number] {
  // The mean is strictly infinite, as the shape can approach 0.
  const meanQuantile = mean((x) => {
    const quantile = Math.exp(x[0] + Math.log(Math.log(20)) / x[x.length - 1]);
    return quantile > 1e7 ? 0 : quantile;
  });
  const excess = (logDistance: number): number =>
    Math.log(20 * mean((x) => Math.exp(-Math.exp(x[x.length - 1] * (logDistance - x[0])))));
  let [a, b] = [Math.log(meanQuantile), Math.log(1.05 * meanQuantile)];
  for (let [fa, i] = [excess(a), 0]; Math.abs(b - a) > 1e-7 && i < 30; i++) {
    const fb = excess(b);
    [a, b, fa] = [b, b - (fb * (b - a)) / (fb - fa), fb];
  }
  return [meanQuantile, Math.exp(b)];
}

export const meansBy =
  (samples: WeightedSamples | Chain) =>
  (g: (x: Float64Array) => number): number =>
    expectation(samples, g).value;

export const average = (values: readonly number[]): number =>
  values.reduce((a, b) => a + b) / values.length;
