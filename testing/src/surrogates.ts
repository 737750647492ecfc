// Seeded random surrogates over every built-in law and basis, with points to try them at.
import { type BasisSpec, createBasis, type LawSpec } from '@ranktrain/bases';
import { createCopula } from '@ranktrain/bases/joint';
import { createRandom } from '@ranktrain/core';
import { inputRanges, type Surrogate } from '@ranktrain/cross/surrogate';
import { fromCores } from '@ranktrain/tt';

/** Names that would end a string, a comment or a script, if one were pasted into source. */
export const awkwardNames = [
  '*/ int x; /*',
  '"""; raise SystemExit #',
  '</script><!--',
  '`${process.exit(1)}`',
  'line\nbreak\r\u2028\0',
  'back\\',
  '??/',
  '__proto__',
  'σ\u202emax 😀',
  '%s%n&"\'',
];

const centres = [0.4, 1.1, 1.3, 2, 2.2, 5];

export const continuousLaws: LawSpec[] = [
  { distribution: 'uniform', min: -3, max: 5 },
  { distribution: 'log-uniform', min: 1e-9, max: 1e-3 },
  { distribution: 'normal', mean: -1e6, sd: 50 },
  { distribution: 'normal', mean: 1, sd: 2, min: 0 },
  { distribution: 'normal', mean: 0, sd: 1, max: -1 },
  { distribution: 'normal', mean: 0, sd: 1, min: 40, max: 41 },
  { distribution: 'lognormal', mean: 2e11, cv: 0.1 },
  { distribution: 'lognormal', mu: 0, sigma: 1, shift: -2 },
  { distribution: 'beta', alpha: 0.4, beta: 3, min: 10, max: 11 },
  { distribution: 'gamma', shape: 0.7, scale: 3 },
  { distribution: 'gamma', shape: 5000, scale: 1 },
  { distribution: 'exponential', rate: 4 },
  { distribution: 'triangular', min: 0, mode: 0.3, max: 1 },
  { distribution: 'weibull', shape: 1.5, scale: 7, truncate: { min: 1, max: 20 } },
  { distribution: 'gumbel', mean: 4000, sd: 450 },
  { distribution: 'student', dof: 1.5, location: 2 },
  { distribution: 'gev', shape: 0.3 },
  { distribution: 'gev', shape: -0.3 },
  { distribution: 'pareto', shape: 2.5, scale: 3 },
  { distribution: 'kernel', values: centres, bandwidth: 0.3 },
  { distribution: 'kernel', values: centres, bandwidth: 0.2, coordinate: 'log' },
];

const discreteLaws: LawSpec[] = [
  { distribution: 'discrete', values: [7850] },
  { distribution: 'discrete', values: [-1, 0.5, 4], probabilities: [0.2, 0.5, 0.3] },
  { distribution: 'integer', min: 2, max: 6 },
  { distribution: 'poisson', mean: 3 },
  { distribution: 'binomial', trials: 8, probability: 0.4 },
  { distribution: 'categorical', values: ['clay', '*/"sand"\\', '</script>'] },
  { distribution: 'categorical', values: [4, 2, 0] },
];

const reach = [-4.5, 5.5];

/** Each law in each coordinate that suits it, and each family of bases. */
export const everyBasis: BasisSpec[] = [
  ...continuousLaws.flatMap((law) => [
    { basis: 'polynomial', law, degree: 5, coordinate: 'normal' },
    { basis: 'polynomial', law, degree: 4, coordinate: 'normal', reach },
    { basis: 'polynomial', law, degree: 3, reach: [-3, 3] },
  ]),
  ...discreteLaws.map((law) => ({ basis: 'indicator', law })),
  { basis: 'polynomial', law: continuousLaws[6], degree: 4 },
  { basis: 'polynomial', law: continuousLaws[0], degree: 0 },
  { basis: 'legendre', degree: 12, min: 2, max: 3 },
  { basis: 'hermite', degree: 4, mean: 1, sd: 3 },
  { basis: 'laguerre', degree: 3, rate: 2 },
  { basis: 'chebyshev', degree: 9, min: -2, max: 7 },
  { basis: 'fourier', degree: 3, min: -1, max: 4 },
  { basis: 'lagrange', degree: 1, elements: 7 },
  { basis: 'lagrange', degree: 3, breaks: [0, 0.1, 1, 5] },
];

export interface RandomSurrogate {
  readonly surrogate: Surrogate;
  /** Rows, some of them at the ends of a range or past them. */
  readonly points: number[][];
}

const pointCount = 60;

/** A surrogate on these bases. By its seed it has one number, a bare list, or numbers and a curve with awkward names. */
export function randomSurrogate(specs: readonly BasisSpec[], seed: number): RandomSurrogate {
  const random = createRandom(seed);
  const bases = specs.map((spec) => createBasis(spec));
  const name = (k: number): string => awkwardNames[(seed + k) % awkwardNames.length];
  const axis = { name: name(1), values: [0, 0.5, 2] };
  const named = seed % 4 > 1;
  const outputs = named
    ? [name(2), 'u[0]', 'u[1]', 'u[2]', 'last']
    : seed % 4
      ? ['output[0]', 'output[1]']
      : ['output'];
  const sizes = [...bases.map(({ size }) => size), outputs.length];
  const ranks = [1, ...bases.map(() => 1 + random.integer(4)), 1];
  const cores = sizes.map((n, k) => ({
    shape: [ranks[k], n, ranks[k + 1]],
    data: new Float64Array(ranks[k] * n * ranks[k + 1]).map(
      () => random.normal() / Math.sqrt(n * ranks[k]),
    ),
  }));
  const inputs = bases.map((_, k) => (k < awkwardNames.length ? name(k) : `x${k}`));
  const members = bases.flatMap(({ law }, k) => (law.atoms ? [] : [k])).slice(0, 2);
  const correlation = [0, 1].map((i) => [0, 1].map((j) => (i === j ? 1 : 0.5)));
  const surrogate: Surrogate = {
    inputs,
    outputs,
    bases,
    coefficients: fromCores(cores),
    offsets: outputs.map(() => random.normal()),
    scales: outputs.map(() => 1 + random.uniform()),
    ...(named && {
      curves: [{ name: name(3), first: 1, axis }],
      units: Object.fromEntries(inputs.map((input, k) => [input, name(k + 5)])),
      errors: outputs.map((_, j) => (j === 0 ? Infinity : 0.00123)),
    }),
    ...(named &&
      members.length === 2 && {
        copula: createCopula({ family: 'gaussian', parameters: {}, members, correlation }),
      }),
  };
  const ranges = inputRanges(surrogate);
  const points = Array.from({ length: pointCount }, (_, p) =>
    specs.map((spec, k) => {
      const [law, side] = [bases[k].law, random.integer(2)];
      const unlimited = spec.coordinate === 'normal' && !spec.reach;
      const [low, high] = ranges[k];
      // One input at a time goes to an edge, or its large values would hide the errors of the rest.
      if (p % specs.length !== k || p >= pointCount / 2) return law.quantile(random.uniform());
      if (law.atoms) return ranges[k][side];
      if (unlimited || p < pointCount / 4)
        return (side ? law.quantile : law.upperQuantile)(10 ** (-5 * random.uniform()));
      return (
        ranges[k][side] +
        (side ? 1 : -1) *
          random.integer(2) *
          0.01 *
          (law.logarithmic ? ranges[k][side] : high - low)
      );
    }),
  );
  return { surrogate, points };
}

/** Surrogates of `size` inputs each, which have {@link everyBasis} between them. */
export function randomSurrogates(seed: number, size = 6): RandomSurrogate[] {
  const random = createRandom(seed, 'bases');
  const specs = everyBasis
    .map((spec) => ({ spec, key: random.uniform() }))
    .sort((a, b) => a.key - b.key)
    .map(({ spec }) => spec);
  return Array.from({ length: Math.ceil(specs.length / size) }, (_, i) =>
    randomSurrogate(specs.slice(i * size, (i + 1) * size), seed + i),
  );
}

/** The largest difference, relative where a value exceeds 1. It is NaN if one is missing. */
export const largestGap = (found: ArrayLike<number>, expected: ArrayLike<number>): number =>
  found.length === expected.length
    ? Math.max(
        ...Array.from(expected, (y, at) => Math.abs(found[at] - y) / Math.max(1, Math.abs(y))),
      )
    : NaN;
