import { normalCdf, normalQuantile } from '../special.js';

/**
 * A law as data, such as `{ distribution: 'normal', mean: 0, sd: 1 }`.
 * A law that has no `min` and `max` of its own takes them as a truncation. Any law takes
 * a `shift`, which is added last.
 */
export interface LawSpec {
  /** A registered name, or an implementation. */
  readonly distribution: string | Distribution;
  /** Conditions the law on an interval. */
  readonly truncate?: { readonly min?: number; readonly max?: number };
  /** The distribution's own parameters. Where they include `mean` and `sd`, `cv` may stand for sd/|mean|. */
  readonly [parameter: string]: unknown;
}

/** The values of a discrete law. */
export interface Atoms {
  /** Distinct and rising. */
  readonly values: Float64Array;
  /** Positive, with sum 1. */
  readonly probabilities: Float64Array;
}

/** The mathematics of a law, as a plug-in supplies it. */
export interface LawDefinition {
  /** The density at x; for a discrete law, the probability of x. */
  readonly density: (x: number) => number;
  /** P(X ≤ x). */
  readonly cdf: (x: number) => number;
  /** The least x with P(X ≤ x) ≥ p. At 0 and 1, the ends of the support. */
  readonly quantile: (p: number) => number;
  /** P(X > x). Supply it to stay accurate far in the upper tail. */
  readonly survival?: (x: number) => number;
  /** The x with P(X > x) = q. Supply it with `survival`. */
  readonly upperQuantile?: (q: number) => number;
  /** The logarithm of the density, up to a constant. Supply it to allow truncation where the density underflows. */
  readonly logDensity?: (x: number) => number;
  /** Whether polynomials should be in log x, as they must be for a lognormal law. */
  readonly logarithmic?: boolean;
  /** Points inside the support where the density is not smooth. */
  readonly kinks?: readonly number[];
  /** Present if the law is discrete. */
  readonly atoms?: Atoms;
  /** Present if the values are named categories, with no order: the name of 0, of 1, and so on. */
  readonly categories?: readonly string[];
}

/** A probability law on the real line. */
export interface Law extends LawDefinition {
  /** What {@link createLaw} needs to make it again. */
  readonly spec: LawSpec;
  /** The ends of the support, which may be infinite. */
  readonly support: readonly [number, number];
  /** P(X > x). */
  readonly survival: (x: number) => number;
  /** The x with P(X > x) = q. */
  readonly upperQuantile: (q: number) => number;
}

/** Wherever a law is wanted: its spec, the law itself, or a number for a fixed value. */
export type LawLike = LawSpec | Law | number;

/** A family of laws: the plug-in kind `distributions`. */
export interface Distribution {
  /** The names of its parameters. Any other is refused before `create` is called. */
  readonly parameters: readonly string[];
  /** Checks the parameters and returns the law. */
  create(parameters: Readonly<Record<string, unknown>>): LawDefinition;
  /** Rough parameters for rising samples, from which {@link fitLaw} maximises the likelihood. Supply it to allow that. */
  readonly guess?: (samples: Float64Array) => Record<string, number>;
}

/** The normal score Φ⁻¹(F(x)): how many standard deviations out x would be, were the law normal. */
export function toScore(law: Law, x: number): number {
  const p = law.cdf(x);
  return p <= 0.5 ? normalQuantile(p) : -normalQuantile(law.survival(x));
}

/** The value with normal score z. */
export function fromScore(law: Law, z: number): number {
  return z <= 0 ? law.quantile(normalCdf(z)) : law.upperQuantile(normalCdf(-z));
}
