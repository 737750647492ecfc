import { type Basis, type Law } from '@ranktrain/bases';
import type { Oracle, Steps } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { zeros } from '@ranktrain/tt';
import type { Copula } from '@ranktrain/bases/joint';
import { EarlierRuns } from './earlier/runs.js';
import { OutputScaling } from './scaling.js';
import { constantBasis, type Surrogate } from './surrogate.js';

/** A model's inputs. */
export interface InputSpace {
  readonly inputs: string[];
  readonly laws: Law[];
  /** Absent if they are independent. */
  readonly copula?: Copula;
  /** For each input, the basis that the user has chosen, if any. */
  readonly bases: readonly (Basis | undefined)[];
}

/** What every builder works with: the laws, the model's runs, and the present units of its outputs. */
export class Experiment extends OutputScaling implements InputSpace {
  readonly inputs: string[];
  readonly laws: Law[];
  readonly copula?: Copula;
  readonly bases: InputSpace['bases'];
  readonly oracle: Oracle<Float64Array>;
  readonly run: Run;
  /** The error to work towards: the tolerance, or far less if a budget stands in its place. */
  readonly target: number;
  readonly outputs: { readonly names: string[] };
  readonly earlier: EarlierRuns;

  /** @param outputs - Their names, which are known after the first run. */
  constructor(
    { inputs, laws, copula, bases }: InputSpace,
    outputs: { readonly names: string[] },
    oracle: Oracle<Float64Array>,
    target: number,
    earlier = new EarlierRuns(),
  ) {
    super();
    this.earlier = earlier;
    [this.inputs, this.laws, this.copula, this.bases] = [inputs, laws, copula, bases];
    [this.outputs, this.oracle, this.run, this.target] = [outputs, oracle, oracle.run, target];
  }

  /** The model's outputs at m × d points, unless that would leave fewer than `reserve` runs. */
  *ask(points: Float64Array, reserve = 0): Steps<Float64Array, RealArray> {
    const values = (yield* this.oracle.ask(points, reserve)) as RealArray;
    this.note(values);
    return values;
  }

  /** The surrogate with these parts, in the present offsets. */
  surrogate(parts: Pick<Surrogate, 'bases' | 'coefficients' | 'scales'>): Surrogate {
    const { inputs, offsets, copula } = this;
    return { inputs, outputs: this.outputs.names, offsets, ...parts, ...(copula && { copula }) };
  }

  /** The surrogate that is the offsets everywhere. */
  constant(): Surrogate {
    const bases = this.laws.map(constantBasis);
    const coefficients = zeros([...bases.map((basis) => basis.size), this.offsets.length]);
    return this.surrogate({ bases, coefficients, scales: this.offsets.map(() => 0) });
  }
}
