import { createBasis, type Law } from '@ranktrain/bases';
import type { Oracle, OutputReader, Steps } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { zeros } from '@ranktrain/tt';
import type { Surrogate } from './surrogate.js';
import { OutputScaling } from './scaling.js';

/** What every builder works with: the laws, the model's runs, and the present units of its outputs. */
export class Experiment extends OutputScaling {
  readonly inputs: string[];
  readonly laws: Law[];
  readonly oracle: Oracle<Float64Array>;
  readonly run: Run;
  /** The error to work towards: the tolerance, or far less if a budget stands in its place. */
  readonly target: number;
  private readonly reader: OutputReader;

  constructor(
    inputs: string[],
    laws: Law[],
    oracle: Oracle<Float64Array>,
    reader: OutputReader,
    target: number,
  ) {
    super();
    [this.inputs, this.laws, this.oracle, this.reader] = [inputs, laws, oracle, reader];
    this.run = oracle.run;
    this.target = target;
  }

  /** The model's outputs at m × d points, unless that would leave fewer than `reserve` runs. */
  *ask(points: Float64Array, reserve = 0): Steps<Float64Array, RealArray> {
    const values = (yield* this.oracle.ask(points, reserve)) as RealArray;
    this.note(values);
    return values;
  }

  /** The surrogate with these parts, in the present offsets. */
  surrogate(parts: Pick<Surrogate, 'bases' | 'coefficients' | 'scales'>): Surrogate {
    return { inputs: this.inputs, outputs: this.reader.names, offsets: this.offsets, ...parts };
  }

  /** The surrogate that is the offsets everywhere. */
  constant(): Surrogate {
    const bases = this.laws.map((law) =>
      createBasis(
        law.atoms
          ? { basis: 'indicator', law }
          : { basis: 'polynomial', law, degree: 0, coordinate: 'normal' },
      ),
    );
    const coefficients = zeros([...bases.map((basis) => basis.size), this.offsets.length]);
    return this.surrogate({ bases, coefficients, scales: this.offsets.map(() => 0) });
  }
}
