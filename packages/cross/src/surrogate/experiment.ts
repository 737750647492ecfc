import { type Basis, type Law } from '@ranktrain/bases';
import type { Oracle, Steps } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { take } from '@ranktrain/linalg/ndarray';
import { zeros } from '@ranktrain/tt';
import type { Copula } from '@ranktrain/bases/joint';
import type { Curve } from './curves/curve.js';
import { Reduction } from './curves/reduction.js';
import { RoundQueue } from './design/queue.js';
import { EarlierRuns } from './earlier/runs.js';
import { FailureRecord, finishedRows } from './failures/record.js';
import { runOptionsOf } from './run-options.js';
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
  outputs: { readonly names: string[] };
  /** The model's curves, which are known after the first run. */
  curves: () => readonly Curve[] = () => [];
  /** Present once the pilot runs have shown curves. Values are then in its columns. */
  reduction: Reduction | undefined;
  readonly earlier: EarlierRuns;
  /** The least runs in a round. */
  readonly batch: number;
  readonly queue: RoundQueue;
  readonly failures: FailureRecord;
  /** The points at which the model would really run, if it rounds its inputs. A cross's nodes cannot follow. */
  rounded = (points: RealArray): RealArray => points;

  /** @param outputs - Their names, which are known after the first run. */
  constructor(
    { inputs, laws, copula, bases }: InputSpace,
    outputs: { readonly names: string[] },
    oracle: Oracle<Float64Array>,
    target: number,
    earlier = new EarlierRuns(),
    options = runOptionsOf({}),
  ) {
    super();
    [this.earlier, this.batch] = [earlier, options.batch];
    this.queue = new RoundQueue(oracle, options);
    this.failures = new FailureRecord(
      { laws, copula },
      oracle.run.seed,
      options.failures === 'skip',
    );
    [this.inputs, this.laws, this.copula, this.bases] = [inputs, laws, copula, bases];
    [this.outputs, this.oracle, this.run, this.target] = [outputs, oracle, oracle.run, target];
  }

  /** The model's outputs at m × d points, unless that would leave fewer than `reserve` runs. A skipped failure's row is NaN. */
  *attempt(points: Float64Array, reserve = 0): Steps<Float64Array, RealArray> {
    const values = (yield* this.oracle.ask(points, reserve)) as RealArray;
    this.note(this.failures.count > 0 ? take(values, 0, finishedRows(values)) : values);
    return values;
  }

  /** The same, for a caller that cannot go on around a failure. */
  *ask(points: Float64Array, reserve = 0): Steps<Float64Array, RealArray> {
    const values = yield* this.attempt(points, reserve);
    if (this.failures.count > 0 && finishedRows(values).length < values.shape[0])
      throw this.failures.reasons.ranked[0].first;
    return values;
  }

  /** Turns from the values of any curves to their modes. Returns the first runs, which are a fair sample, in that form. */
  reduce(first: RealArray): RealArray {
    const curves = this.curves();
    if (curves.length === 0) return first;
    const reduction = new Reduction(this.outputs.names, curves, first, this.target);
    [this.reduction, this.outputs] = [reduction, reduction];
    const values = reduction.encode(first);
    this.oracle.recode(
      (all) => reduction.encode(all as RealArray),
      Math.max(this.batch, reduction.runsAtOnce),
    );
    this.restart(reduction.spans);
    this.note(values);
    return values;
  }

  /** The values of `count` runs that the oracle has not made, from a way to get some of them. */
  gather(count: number, fetch: (start: number, end: number) => RealArray): RealArray {
    return this.reduction?.encodeAll(count, fetch) ?? fetch(0, count);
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
