import { createLaw, type Law } from '@ranktrain/bases';
import { dependenceLogDensity, transformRows } from '@ranktrain/bases/internal';
import type { Copula } from '@ranktrain/bases/joint';
import { invalid } from '@ranktrain/core/authoring';
import { at, located, type Study } from '../../file/study.js';

/**
 * The inputs of a study, of which those that are not fixed are the unknowns. Those of the noise
 * alone come last, so that a triangular map moves them without moving the model's.
 */
export class Unknowns {
  /** Of all inputs, in the study's order. */
  readonly names: string[];
  readonly laws: Law[];
  /** The positions of the unknowns among the inputs. */
  readonly varying: number[];
  /** How many of the unknowns the model takes. */
  readonly modelled: number;
  readonly copula?: Copula;
  /** At a point of the unknowns, the logarithm of their joint prior over the product of their own. */
  readonly dependence?: (x: Float64Array) => number;
  /** From their normal scores to independent normals. */
  readonly whiten?: (scores: Float64Array) => Float64Array;
  private readonly medians: Float64Array;

  constructor(study: Study, noiseInputs: readonly string[], copula?: Copula) {
    const names = (this.names = Object.keys(study.inputs));
    const laws = (this.laws = names.map((name) =>
      at(study, `inputs.${name}`, () => createLaw(study.inputs[name])),
    ));
    const varying = laws.flatMap(({ atoms }, k) => (atoms?.values.length === 1 ? [] : [k]));
    const own = varying.filter((k) => !noiseInputs.includes(names[k]));
    this.varying = [...own, ...varying.filter((k) => !own.includes(k))];
    this.modelled = own.length;
    this.medians = Float64Array.from(laws, (law) => law.quantile(0.5));
    if (!copula) return;
    const logRatio = dependenceLogDensity({ laws, copula });
    [this.copula, this.dependence] = [copula, (x) => logRatio(this.whole(x))];
    this.whiten = (scores) => {
      const normals = transformRows({ laws, copula }, this.whole(scores), 'toNormals');
      return Float64Array.from(this.varying, (k) => normals[k]);
    };
  }

  get priors(): Law[] {
    return this.varying.map((k) => this.laws[k]);
  }

  /** The unknowns' names. */
  get own(): string[] {
    return this.varying.map((k) => this.names[k]);
  }

  /** Refuses a study that has none. */
  check(study: Study): this {
    if (this.varying.length > 0) return this;
    throw located(study, '', invalid('inputs', 'at least one that has a law', 'only fixed ones'));
  }

  /** All inputs at a point of the leading unknowns. The others are at their medians. */
  whole(x: ArrayLike<number>): Float64Array {
    const whole = this.medians.slice();
    for (let i = 0; i < x.length; i++) whole[this.varying[i]] = x[i];
    return whole;
  }

  /** The same, by name. */
  readonly byName = (x: ArrayLike<number>): Record<string, number> => {
    const [whole, inputs] = [this.whole(x), {} as Record<string, number>];
    for (let k = 0; k < whole.length; k++) inputs[this.names[k]] = whole[k];
    return inputs;
  };
}
