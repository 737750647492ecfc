// The likelihood of the data, from the model's values and the inputs.
import { normalQuantile } from '@ranktrain/bases/internal';
import type { Observation } from '../data/observation.js';
import type { Whitening } from './correlation.js';
import type { Deviance } from './likelihood.js';
import type { Scale } from './scales.js';

/** The normal score past which a distribution function has lost its digits. */
const farScore = 7;

export const scaleAt = (
  scale: Scale,
  inputs: Record<string, number>,
  values: Float64Array,
): number => (typeof scale === 'number' ? scale : scale(inputs, values));

export class Misfit {
  readonly count: number;
  readonly noise: Deviance;
  readonly measured: Float64Array;
  /** The position of each measurement among the model's values. */
  readonly sites: readonly number[];
  readonly scales: readonly Scale[];
  readonly whiten?: Whitening;
  /** Whether every scale is a number. */
  readonly known: boolean;
  private readonly inputsAt: (x: Float64Array) => Record<string, number>;

  /** @param inputsAt - All inputs by name, at a point of the unknowns. */
  constructor(
    parts: Pick<Misfit, 'noise' | 'sites' | 'scales' | 'whiten'> & {
      observations: readonly Observation[];
    },
    inputsAt: (x: Float64Array) => Record<string, number>,
  ) {
    ({ noise: this.noise, sites: this.sites, scales: this.scales, whiten: this.whiten } = parts);
    this.measured = Float64Array.from(parts.observations, ({ value }) => value);
    [this.count, this.inputsAt] = [this.sites.length, inputsAt];
    this.known = this.scales.every((scale) => typeof scale === 'number');
  }

  /**
   * Writes the residuals and then the log-scales into `out`, and returns the log-likelihood.
   *
   * @param doubts - For each of the model's values, an error that counts as further noise.
   */
  terms(x: Float64Array, values: Float64Array, out: Float64Array, doubts?: Float64Array): number {
    const { count, noise, measured, sites, scales, whiten } = this;
    const inputs = this.known && !whiten ? {} : this.inputsAt(x);
    for (let i = 0; i < count; i++) {
      const sd = scaleAt(scales[i], inputs, values);
      const [y, f] = [measured[i], sd > 0 ? values[sites[i]] : NaN];
      const inflation = doubts ? Math.hypot(1, doubts[sites[i]] * this.precision(i, sd)) : 1;
      out[i] = Number.isNaN(f) ? NaN : noise.residual(y, f, sd) / inflation;
      out[count + i] = Number.isNaN(f)
        ? NaN
        : noise.logScale(y, f, sd) + (doubts ? Math.log(inflation) : 0);
    }
    whiten?.(out, out.subarray(count), inputs);
    let sum = 0;
    for (let i = 0; i < count; i++) sum -= (out[i] * out[i]) / 2 + out[count + i];
    if (Number.isFinite(sum)) return sum;
    out[0] = NaN;
    return -Infinity;
  }

  /** The change in residual i for a unit change in the model's value, near the measurement. */
  precision(i: number, sd: number): number {
    const y = this.measured[i];
    const step =
      1e-4 * (this.noise.logarithmic ? y * sd : this.noise.unscaled ? Math.abs(y) || 1 : sd);
    return Math.abs(this.noise.residual(y, y + step, sd)) / step;
  }

  /** The noise's scale in each measurement. */
  scalesAt(x: Float64Array, values: Float64Array): number[] {
    const inputs = this.inputsAt(x);
    return this.scales.map((scale) => scaleAt(scale, inputs, values));
  }

  /** Residuals that are independent standard normals if model and noise are right. */
  scores(x: Float64Array, values: Float64Array): Float64Array {
    const { count, noise, measured, sites } = this;
    const terms = new Float64Array(2 * count);
    this.terms(x, values, terms);
    const sd = this.scalesAt(x, values);
    return terms.slice(0, count).map((residual, i) => {
      const score =
        noise.gaussian || !noise.cdf
          ? NaN
          : normalQuantile(noise.cdf(measured[i], values[sites[i]], sd[i]));
      return Math.abs(score) < farScore ? score : residual;
    });
  }
}
