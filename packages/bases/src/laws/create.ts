import { type Plugin, RanktrainError } from '@ranktrain/core';
import {
  checkFinite,
  checkFunction,
  checkOptions,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import { overridable, resolve } from '@ranktrain/core/internal';
import { categorical } from './categorical.js';
import { continuous } from './continuous.js';
import { binomial, integer, poisson } from './counts.js';
import { atomic, discrete } from './discrete.js';
import { farTail } from './far-tail.js';
import { gev, pareto, student } from './heavy-tailed.js';
import { kernel } from './kernel.js';
import type { Distribution, Law, LawDefinition, LawLike, LawSpec } from './law.js';
import { checkOrder, checkSpread, type Given, statedAs } from './parameters.js';

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Families of probability laws. */
    distributions: Distribution;
  }
}

/** Laws that the first release lacked, so a plug-in may have their names. */
const later = { student, gev, pareto, kernel, integer, poisson, binomial, categorical };

export const lawsPlugin: Plugin = {
  name: '@ranktrain/bases',
  distributions: {
    ...continuous,
    discrete,
    ...Object.fromEntries(
      Object.entries(later).map(([name, family]) => [name, overridable(family)]),
    ),
  },
};

function complete(definition: LawDefinition, spec: LawSpec): Law {
  const { density, cdf, quantile } = definition;
  for (const [name, part] of Object.entries({ density, cdf, quantile })) checkFunction(name, part);
  return {
    survival: (x) => 1 - cdf(x),
    upperQuantile: (q) => quantile(1 - Math.max(q, q && Number.EPSILON / 2)),
    ...definition,
    spec,
    support: [quantile(0), quantile(1)],
  };
}

/** Below this, shares of a truncated law's mass would underflow. */
const leastMass = 1e-250;

/** `law` conditioned on an interval. Each end is measured from its nearer tail, to keep digits. */
function truncate(law: Law, bounds: Given): Law {
  if (bounds.min === undefined && bounds.max === undefined) return law;
  const low = bounds.min === undefined ? -Infinity : checkFinite('min', bounds.min);
  const high = bounds.max === undefined ? Infinity : checkFinite('max', bounds.max);
  checkOrder(low, high);
  const empty = new RanktrainError(
    'invalid-argument',
    `the law has no mass from ${low} to ${high}`,
  );

  if (law.atoms) {
    const { values, probabilities } = law.atoms;
    const kept = probabilities.map((p, i) => (values[i] >= low && values[i] <= high ? p : 0));
    if (kept.every((p) => p === 0)) throw empty;
    return complete(atomic(values, kept), law.spec);
  }

  const [min, max] = [Math.max(low, law.support[0]), Math.min(high, law.support[1])];
  const clip = (x: number): number => Math.min(max, Math.max(min, x));
  const between = (a: number, b: number): number =>
    law.cdf(a) <= 0.5 ? law.cdf(b) - law.cdf(a) : law.survival(a) - law.survival(b);
  const [below, above, mass] = [law.cdf(min), law.survival(max), between(min, max)];
  if (!(mass > leastMass)) {
    const tail = law.logDensity && farTail(law.logDensity, min, max);
    if (!tail) throw empty;
    return { ...law, ...tail, support: [min, max] };
  }
  const locate = (p: number, q: number): number => {
    if (p <= 0 || q <= 0) return p <= 0 ? min : max;
    const left = below + p * mass;
    return clip(
      left <= 0.5 ? law.quantile(left) : law.upperQuantile(Math.max(1e-307, above + q * mass)),
    );
  };
  return {
    ...law,
    support: [min, max],
    density: (x) => (x >= min && x <= max ? law.density(x) / mass : 0),
    cdf: (x) => between(min, clip(x)) / mass,
    survival: (x) => between(clip(x), max) / mass,
    quantile: (p) => locate(p, 1 - p),
    upperQuantile: (q) => locate(1 - q, q),
  };
}

/** The law of X + `by`. */
function shift(law: Law, by: number): Law {
  if (by === 0) return law;
  const { spec, atoms, logDensity } = law;
  if (atoms)
    return complete(
      atomic(
        atoms.values.map((x) => x + by),
        atoms.probabilities,
      ),
      spec,
    );
  return {
    spec,
    support: [law.support[0] + by, law.support[1] + by],
    kinks: law.kinks?.map((x) => x + by),
    logDensity: logDensity && ((x) => logDensity(x - by)),
    density: (x) => law.density(x - by),
    cdf: (x) => law.cdf(x - by),
    survival: (x) => law.survival(x - by),
    quantile: (p) => law.quantile(p) + by,
    upperQuantile: (q) => law.upperQuantile(q) + by,
  };
}

/** The keys that a family takes beside its own parameters, which win over them. */
function sharedKeys(family: Distribution): string[] {
  if (family === categorical) return [];
  const has = (key: string): boolean => family.parameters.includes(key);
  return [
    ...(has('min') ? [] : ['min', 'max']),
    'truncate',
    ...['shift', ...(has('mean') && has('sd') ? ['cv'] : [])].filter((key) => !has(key)),
  ];
}

/** The parameters, with `sd` in place of `cv`. */
function withSd({ cv, ...given }: Given): Given {
  if (!statedAs({ ...given, cv }, ['cv'], ['sd'])) return given;
  const mean = checkFinite('mean', given.mean);
  if (mean === 0) throw invalid('cv', 'a mean other than 0, or else sd', cv);
  return { ...given, sd: checkSpread('cv', cv) * Math.abs(mean) };
}

/** The family that a spec names. */
export const familyOf = (distribution: LawSpec['distribution']): Distribution =>
  resolve('distributions', distribution, lawsPlugin);

/** Whether a family is one of this package's. */
export const isBuiltIn = (family: Distribution): boolean =>
  Object.values(lawsPlugin.distributions ?? {}).includes(family);

/** Whether the first release, with the same plug-ins, could make a law from this spec. */
export function isFirstReleaseLaw({ distribution, ...given }: LawSpec): boolean {
  const family = familyOf(distribution);
  const byMoments =
    (family === continuous.gamma || family === continuous.weibull) && 'mean' in given;
  const newKeys = ['shift', 'cv'].some((key) => key in given && !family.parameters.includes(key));
  return !(Object.values(later).includes(family) || byMoments || newKeys);
}

const isLaw = (source: LawSpec | Law): source is Law => typeof source.quantile === 'function';

/**
 * Makes a probability law from its spec. A number gives the law of that fixed value.
 *
 * @throws RanktrainError naming the parameter, if one is unknown, missing or out of range.
 * @example
 * createLaw({ distribution: 'normal', mean: 10, sd: 2, min: 0 }).quantile(0.95);
 */
export function createLaw(source: LawLike): Law {
  if (typeof source === 'number') {
    return createLaw({ distribution: 'discrete', values: [checkFinite('value', source)] });
  }
  if (!isRecord(source))
    throw invalid('law', 'a number, or a distribution with its parameters', source);
  if (isLaw(source)) return source;

  const { distribution, truncate: bounds = {}, ...given } = source;
  const family = familyOf(distribution);
  if (!isRecord(family)) {
    checkOptions(
      source,
      ['distribution', ...Object.keys(source).filter((key) => !/^d/i.test(key))],
      'key',
    );
    throw invalid('distribution', 'the name of a law', distribution);
  }
  const shared = sharedKeys(family);
  checkOptions(
    family === categorical && source.truncate ? { ...given, truncate: bounds } : given,
    [...family.parameters, ...shared],
    'parameter',
  );
  const definition = family.create(shared.includes('cv') ? withSd(given) : given);
  const whole = truncate(complete(definition, { ...source }), shared.includes('min') ? given : {});
  const law = within('truncate', () => {
    checkOptions(bounds, ['min', 'max'], 'bound');
    return truncate(whole, bounds);
  });
  return shared.includes('shift') ? shift(law, checkFinite('shift', given.shift ?? 0)) : law;
}
