/** A Rosenblatt transform. Both vectors hold an entry for each variable, at its own position. */
export interface Rosenblatt {
  /** From independent standard normals to normal scores Φ⁻¹(F(x)). Each score depends only on its own normal and the earlier ones. */
  toScores(normals: Float64Array, scores: Float64Array): void;
  /** The inverse. */
  toNormals(scores: Float64Array, normals: Float64Array): void;
}

/** The mathematics of a copula, as a plug-in supplies it. It is stated in normal scores, which keep their digits in both tails. */
export interface CopulaDefinition {
  /** The transform that takes the variables in this order, which lists each of them once. */
  rosenblatt(order: readonly number[]): Rosenblatt;
  /** The logarithm of the copula's density, which is 0 for independence. */
  logDensity(scores: Float64Array): number;
}

/** A family of copulas: the plug-in kind `copulas`. */
export interface CopulaFamily {
  /** The names of its parameters beside the matrix. Any other is refused before `create` is called. */
  readonly parameters: readonly string[];
  /** Checks the parameters and returns the copula. `correlation` is positive definite, and dependence rises with its entries. */
  create(
    correlation: readonly (readonly number[])[],
    parameters: Readonly<Record<string, unknown>>,
  ): CopulaDefinition;
}

/** A copula as data. */
export interface CopulaSpec {
  /** A registered name, or an implementation. */
  readonly family: string | CopulaFamily;
  /** The family's own parameters. */
  readonly parameters: Readonly<Record<string, unknown>>;
  /** The positions of the inputs that it joins, rising. All others are independent. */
  readonly members: readonly number[];
  /** The copula's own correlations, with a row for each member. */
  readonly correlation: readonly (readonly number[])[];
}

/** How some inputs depend on each other. Its variables are its members, in order. */
export interface Copula extends CopulaDefinition {
  /** What {@link createCopula} needs to make it again. */
  readonly spec: CopulaSpec;
}
