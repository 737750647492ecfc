// Short names for the laws of the benchmarks' models.
import type { LawLike } from '@ranktrain/bases';

export const uniform = (min: number, max: number): LawLike => ({
  distribution: 'uniform',
  min,
  max,
});
export const logUniform = (min: number, max: number): LawLike => ({
  distribution: 'log-uniform',
  min,
  max,
});
export const normal = (mean: number, sd: number): LawLike => ({ distribution: 'normal', mean, sd });
export const lognormal = (mean: number, sd: number): LawLike => ({
  distribution: 'lognormal',
  mean,
  sd,
});
/** A lognormal law by its coefficient of variation. */
export const scattered = (mean: number, cv: number): LawLike => lognormal(mean, mean * cv);
export const gumbel = (mean: number, sd: number): LawLike => ({ distribution: 'gumbel', mean, sd });
export const gamma = (shape: number, scale: number): LawLike => ({
  distribution: 'gamma',
  shape,
  scale,
});
export const weibull = (shape: number, scale: number): LawLike => ({
  distribution: 'weibull',
  shape,
  scale,
});
export const exponential = (mean: number): LawLike => ({ distribution: 'exponential', mean });
export const beta = (alpha: number, beta: number, min: number, max: number): LawLike => ({
  distribution: 'beta',
  alpha,
  beta,
  min,
  max,
});
export const triangular = (min: number, mode: number, max: number): LawLike => ({
  distribution: 'triangular',
  min,
  mode,
  max,
});
export const discrete = (values: number[], probabilities: number[]): LawLike => ({
  distribution: 'discrete',
  values,
  probabilities,
});

/** Inputs called `x1`, `x2`, …, whose laws are given by their position from 0. */
export const numbered = (count: number, law: (k: number) => LawLike): Record<string, LawLike> =>
  Object.fromEntries(Array.from({ length: count }, (_, k) => [`x${k + 1}`, law(k)]));
