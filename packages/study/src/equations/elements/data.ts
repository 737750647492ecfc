// The data of an equation as its file gives them: formulas, tensors, laws and random fields, whole or by region.
import { createLaw, type Law } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkOptions,
  invalid,
  isRecord,
  type Run,
  within,
} from '@ranktrain/core/authoring';
import type { Mesh, Point, Tensor } from '@ranktrain/fem';
import { samplerOf, showPoint } from '@ranktrain/fem/internal';
import type { Expansion } from '@ranktrain/sg-fem';

import type { Formula, Formulas } from '../formulas.js';
import type { FieldExpansion } from '../result.js';
import { covarianceKeys, expansionOf, firstTerms, isCut } from './covariance.js';
import { Datum, type Part, type RandomPart, type Role, type Scalar } from './datum.js';
import { coordinates } from './domain.js';
import { lawMoments } from './moments.js';

const standardNormal = { distribution: 'normal', mean: 0, sd: 1 };
const standardUniform = { distribution: 'uniform', min: -Math.sqrt(3), max: Math.sqrt(3) };

/** What one reading of a file hands to the next, by the key of each field. */
export interface Cuts {
  readonly expansions: Map<string, ReturnType<typeof expansionOf>>;
  /** The terms to keep of those that the file does not cut. By default all. */
  readonly terms?: ReadonlyMap<string, number>;
}

/** Reads one datum after another, and numbers their variables. */
export class DataReader {
  /** The law of each variable. */
  readonly laws: Law[] = [];
  readonly data: Datum[] = [];
  readonly expansions: FieldExpansion[] = [];
  /** The fields that the file does not cut, each with the number of its first variable. */
  readonly uncut: { key: string; first: number; expansion: Expansion }[] = [];
  /** Whether an expansion fell short of what was asked. */
  truncated = false;

  constructor(
    private readonly mesh: Mesh,
    private readonly formulas: Formulas,
    private readonly cuts: Cuts,
    private readonly run: Run,
  ) {}

  /** @param boundary - The name of the boundary that it lies on, if any. */
  read(place: string, given: unknown, role: Role, boundary?: string): Datum {
    const byRegion = isRecord(given) && !this.isRandom(given);
    if (byRegion)
      samplerOf(place, Object.fromEntries(Object.keys(given).map((name) => [name, 0])), this.mesh);
    const parts = byRegion
      ? Object.entries(given).map(([region, value]) => ({
          region,
          ...this.part(`${place}.${region}`, value, role),
        }))
      : [this.part(place, given, role)];
    const datum = new Datum(role, parts, boundary);
    this.data.push(datum);
    return datum;
  }

  /** The coefficient or the permeability, and the certain tensor that multiplies it. */
  material(
    place: string,
    keys: Readonly<Record<string, unknown>>,
  ): { material: Datum; anisotropy?: Datum } {
    if (keys[place] === undefined)
      throw invalid(place, 'a number, a formula, a tensor, a law or a random field', undefined);
    const material = this.read(place, keys[place], 'material');
    if (keys.anisotropy === undefined) return { material };
    if (material.tensorial)
      throw invalid('anisotropy', `nothing, as the ${place} is a tensor itself`, keys.anisotropy);
    const anisotropy = this.read('anisotropy', keys.anisotropy, 'material');
    if (anisotropy.random)
      throw invalid('anisotropy', `a certain tensor; let the ${place} be random`, keys.anisotropy);
    return { material, anisotropy };
  }

  /** Tells a law or a field from values by region. */
  private isRandom(given: Record<string, unknown>): boolean {
    return ['distribution', 'covariance', 'mean', 'sd', 'mu', 'sigma'].some(
      (key) => key in given && !Object.hasOwn(this.mesh.regions, key),
    );
  }

  private formula(place: string, given: unknown): Formula {
    return this.formulas.read(place, given, coordinates.slice(0, this.mesh.dimension));
  }

  /** A formula that refuses values of the wrong sign. */
  private signed(place: string, given: unknown, role: Role): Scalar {
    const { at, reads } = this.formula(place, given);
    const checked = (x: Point): number => {
      const value = at(x);
      if (role === 'load' || value > 0 || (role === 'rate' && value === 0)) return value;
      throw invalid(
        reads.size > 0 ? `${place} at ${showPoint(x)}` : place,
        role === 'rate' ? 'a number of at least 0' : 'a positive number',
        value,
      );
    };
    return reads.size > 0 ? checked : checked([]);
  }

  private part(place: string, given: unknown, role: Role): Part {
    if (isRecord(given))
      return {
        random: covarianceKeys.some((key) => key in given)
          ? this.field(place, given, role)
          : this.variable(place, given, role),
      };
    if (!Array.isArray(given) || role !== 'material')
      return { scalar: this.signed(place, given, role) };
    const entry = (name: string, value: unknown): ((x: Point) => number | number[]) => {
      if (!Array.isArray(value)) return this.formula(name, value).at;
      const row = value.map((inner, b) => this.formula(`${name}[${b}]`, inner).at);
      return (x) => row.map((at) => at(x));
    };
    const rows = given.map((value, a) => entry(`${place}[${a}]`, value));
    return { tensor: (x) => rows.map((row) => row(x)) as Tensor };
  }

  /** Makes room for the variables of a part. */
  private numbered(laws: Law[]): Pick<RandomPart, 'first' | 'laws'> {
    return { first: this.laws.push(...laws) - laws.length, laws };
  }

  /** One random number for the whole domain, region or boundary. */
  private variable(place: string, given: Record<string, unknown>, role: Role): RandomPart {
    const spec = {
      distribution: role === 'load' && !('mu' in given) ? 'normal' : 'lognormal',
      ...given,
    };
    const law = this.formulas.law(place, spec);
    const standard = { place, ...this.numbered([createLaw(standardNormal)]) };
    if (role === 'load') {
      // The solution is linear in a load, so its mean and variance see only those of the law.
      const { mean, sd } = within(place, () => lawMoments(law));
      return { ...standard, logarithmic: false, centre: mean, amplitude: sd };
    }
    const [least, greatest] = law.support;
    if (spec.distribution === 'lognormal' && least === 0 && greatest === Infinity) {
      const [low, centre] = [0.1, 0.5].map((p) => Math.log(law.quantile(p)));
      return {
        ...standard,
        logarithmic: true,
        centre,
        amplitude: (low - centre) / standard.laws[0].quantile(0.1),
      };
    }
    if (role === 'rate' ? least < 0 : least <= 0) {
      const message = `${place}: this law reaches ${least}, where the equation has no solution; use a lognormal one, or give a positive min`;
      throw new RanktrainError('invalid-argument', message, { place });
    }
    this.laws[standard.first] = law;
    return { ...standard, laws: [law], logarithmic: false, centre: 0, amplitude: 1 };
  }

  private field(place: string, given: Record<string, unknown>, role: Role): RandomPart {
    const ofLogarithm = 'mu' in given || 'sigma' in given;
    const [centreKey, sizeKey] = ofLogarithm ? ['mu', 'sigma'] : ['mean', 'sd'];
    const choices = ofLogarithm
      ? ['lognormal']
      : role === 'load'
        ? ['normal', 'lognormal', 'uniform']
        : ['lognormal', 'uniform'];
    const distribution = within(place, () => {
      checkOptions(given, ['distribution', centreKey, sizeKey, ...covarianceKeys], 'key');
      return checkChoice('distribution', given.distribution ?? choices[0], choices);
    });
    const logarithmic = distribution === 'lognormal';
    let centre = this.signed(
      `${place}.${centreKey}`,
      given[centreKey],
      ofLogarithm ? 'load' : logarithmic ? 'material' : role,
    );
    let amplitude = this.signed(`${place}.${sizeKey}`, given[sizeKey], 'rate');
    if (logarithmic && !ofLogarithm) {
      const [mean, sd] = [centre, amplitude].map((value) =>
        typeof value === 'number' ? (): number => value : value,
      );
      const variance = (x: Point): number => Math.log1p((sd(x) / mean(x)) ** 2);
      const own = [
        (x: Point): number => Math.log(mean(x)) - variance(x) / 2,
        (x: Point): number => Math.sqrt(variance(x)),
      ];
      [centre, amplitude] =
        typeof centre === 'number' && typeof amplitude === 'number' ? own.map((f) => f([])) : own;
    }
    const whole =
      this.cuts.expansions.get(place) ??
      within(place, () => expansionOf(given, this.mesh, this.formulas, this.run));
    this.cuts.expansions.set(place, whole);
    const [expansion, { shortfall }] = [
      firstTerms(whole, this.cuts.terms?.get(place) ?? Infinity),
      whole,
    ];
    const { modes, captured } = expansion;
    this.expansions.push({ key: place, terms: modes.length, captured, inError: !isCut(given) });
    if (!isCut(given)) this.uncut.push({ key: place, first: this.laws.length, expansion });
    if (shortfall) this.run.warn(`The expansion of ${place} falls short: ${shortfall}.`);
    this.truncated ||= shortfall !== undefined;
    const law = createLaw(distribution === 'uniform' ? standardUniform : standardNormal);
    return { place, ...this.numbered(modes.map(() => law)), logarithmic, centre, amplitude, modes };
  }
}
