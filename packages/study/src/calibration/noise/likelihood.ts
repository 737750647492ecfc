// How a measurement scatters around the model's value: the plug-in kind `likelihoods`.
import { createLaw } from '@ranktrain/bases';
import { normalCdf, normalQuantile } from '@ranktrain/bases/internal';
import type { Plugin } from '@ranktrain/core';
import {
  checkFunction,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { logGamma, resolve } from '@ranktrain/core/internal';

/** The law of one measurement, given the model's value and the study's `sd`. */
export interface Noise {
  /** The logarithm of its normalised density. It should be largest where `predicted` is `measured`, and may be −∞. */
  logDensity(measured: number, predicted: number, sd: number): number;
  /** The value below which it lies with probability p. */
  quantile(p: number, predicted: number, sd: number): number;
  /** Its distribution function, which sharpens the checks of the residuals. */
  cdf?(measured: number, predicted: number, sd: number): number;
  /** Its mean and variance. Without them, they come from its quantiles. */
  moments?(predicted: number, sd: number): readonly [number, number];
  /** Why it could never give this value, if it could not. */
  refuses?(measured: number): string | undefined;
  /** Whether it has no `sd`, as a count has not. It is then given 1. */
  readonly unscaled?: boolean;
}

/** A kind of noise, by which a study's `data.noise` is named. */
export interface Likelihood {
  /** The keys of `data.parameters`. Any other is refused before `create` is called. */
  readonly parameters?: readonly string[];
  /** Checks the parameters, and returns the noise. */
  create(parameters: Readonly<Record<string, unknown>>): Noise;
}

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Kinds of noise in measurements, for calibrations. */
    likelihoods: Likelihood;
  }
}

/** Noise with its density as exp(−½ r² − s), where r is the deviance residual. */
export interface Deviance extends Noise {
  residual(measured: number, predicted: number, sd: number): number;
  logScale(measured: number, predicted: number, sd: number): number;
  /** Whether r is exactly standard normal, so that it can be correlated. */
  readonly gaussian?: boolean;
  /** Whether it is that of the logarithm. */
  readonly logarithmic?: boolean;
}

const rootTwoPi = Math.sqrt(2 * Math.PI);

const withDensity = (noise: Omit<Deviance, 'logDensity'>): Deviance => ({
  ...noise,
  logDensity(y, f, sd) {
    const log = -(noise.residual(y, f, sd) ** 2) / 2 - noise.logScale(y, f, sd);
    return Number.isNaN(log) ? -Infinity : log;
  },
});

const normal = (): Deviance =>
  withDensity({
    gaussian: true,
    residual: (y, f, sd) => (y - f) / sd,
    logScale: (_y, _f, sd) => Math.log(rootTwoPi * sd),
    quantile: (p, f, sd) => f + sd * normalQuantile(p),
    cdf: (y, f, sd) => normalCdf((y - f) / sd),
    moments: (f, sd) => [f, sd * sd],
  });

const lognormal = (): Deviance =>
  withDensity({
    gaussian: true,
    logarithmic: true,
    residual: (y, f, sd) => (f > 0 ? Math.log(y / f) / sd : NaN),
    logScale: (y, _, sd) => Math.log(rootTwoPi * sd * y),
    quantile: (p, f, sd) => f * Math.exp(sd * normalQuantile(p)),
    cdf: (y, f, sd) => (y > 0 ? normalCdf(Math.log(y / f) / sd) : 0),
    moments: (f, sd) => [
      f * Math.exp((sd * sd) / 2),
      f * f * Math.exp(sd * sd) * Math.expm1(sd * sd),
    ],
    refuses: (y) =>
      y > 0 ? undefined : `lognormal noise gives only positive values, and this is ${y}`,
  });

function student({ dof }: Readonly<Record<string, unknown>>): Deviance {
  if (dof === undefined)
    throw invalid('dof', 'the degrees of freedom of Student noise, such as 4', dof);
  const ν = checkPositive('dof', dof);
  const law = createLaw({ distribution: 'student', dof: ν, location: 0, scale: 1 });
  const logNorm = logGamma(ν / 2) - logGamma((ν + 1) / 2) + Math.log(ν * Math.PI) / 2;
  return withDensity({
    residual: (y, f, sd) =>
      Math.sign(y - f) * Math.sqrt((ν + 1) * Math.log1p(((y - f) / sd) ** 2 / ν)),
    logScale: (_y, _f, sd) => logNorm + Math.log(sd),
    quantile: (p, f, sd) => f + sd * law.quantile(p),
    cdf: (y, f, sd) => law.cdf((y - f) / sd),
    moments: (f, sd) => [f, ν > 2 ? (sd * sd * ν) / (ν - 2) : Infinity],
  });
}

export const likelihoodsPlugin: Plugin = {
  name: '@ranktrain/study/likelihoods',
  likelihoods: {
    normal: { create: normal },
    lognormal: { create: lognormal },
    student: { parameters: ['dof'], create: student },
  },
};

/**
 * A plug-in's noise, with the residuals that its density implies. Should that peak away from the
 * measurement, the scale takes up the difference, so that the two always give the density.
 */
function devianceOf(noise: Noise): Deviance {
  const fall = (y: number, f: number, sd: number): number =>
    Math.max(0, noise.logDensity(y, y, sd) - noise.logDensity(y, f, sd)) || 0;
  return Object.assign(Object.create(noise) as Noise, {
    logScale: (y: number, f: number, sd: number) => -noise.logDensity(y, f, sd) - fall(y, f, sd),
    residual: (y: number, f: number, sd: number) =>
      Math.sign(y - f || 1) * Math.sqrt(2 * fall(y, f, sd)),
  });
}

/** The noise that a study names. */
export function noiseOf(
  given: string | Likelihood,
  parameters: Readonly<Record<string, unknown>>,
): Deviance {
  const kind = resolve('likelihoods', given, likelihoodsPlugin);
  if (!isRecord(kind))
    throw invalid('noise', 'normal, lognormal, student, or the name of a plug-in', given);
  checkOptions(parameters, kind.parameters ?? [], 'parameter');
  const noise = kind.create(parameters);
  for (const name of ['logDensity', 'quantile'])
    checkFunction(`noise.${name}`, Reflect.get(Object(noise) as object, name));
  return Object.values(likelihoodsPlugin.likelihoods ?? {}).includes(kind)
    ? (noise as Deviance)
    : devianceOf(noise);
}
