// The study's model as a function of the inputs that vary.
import { createLaw, type Law } from '@ranktrain/bases';
import { dependenceLogDensity } from '@ranktrain/bases/internal';
import type { Copula } from '@ranktrain/bases/joint';
import { Budget, failedRun, OutputReader } from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';
import { invalid, Run } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { at, located, type Study } from '../file/study.js';
import type { ReliableModel } from '../models/open.js';
import type { Measurements } from './data.js';

/** The inputs of a study, of which those that are not fixed are the unknowns. */
export class Unknowns {
  readonly names: string[];
  readonly laws: Law[];
  /** The positions of the unknowns among the inputs. */
  readonly varying: number[];
  readonly copula?: Copula;
  /** At a point of the unknowns, the logarithm of their joint prior over the product of their own. */
  readonly dependence?: (x: Float64Array) => number;
  private readonly medians: number[];

  constructor(study: Study, copula?: Copula) {
    this.names = Object.keys(study.inputs);
    this.laws = this.names.map((name) =>
      at(study, `inputs.${name}`, () => createLaw(study.inputs[name])),
    );
    this.varying = this.laws.flatMap(({ atoms }, k) => (atoms?.values.length === 1 ? [] : [k]));
    this.medians = this.laws.map((law) => law.quantile(0.5));
    const logRatio = dependenceLogDensity({ laws: this.laws, copula });
    [this.copula, this.dependence] = [copula, copula && ((x) => logRatio(this.whole(x)))];
    if (this.varying.length === 0)
      throw located(study, '', invalid('inputs', 'at least one that has a law', 'only fixed ones'));
  }

  get priors(): Law[] {
    return this.varying.map((k) => this.laws[k]);
  }

  /** All inputs, row by row, from the unknowns. Without those, the medians. */
  whole(points?: Float64Array): Float64Array {
    const [d, n] = [this.varying.length, this.names.length];
    const whole = new Float64Array(points ? (points.length / d) * n : n).map(
      (_, at) => this.medians[at % n],
    );
    points?.forEach((x, at) => (whole[Math.floor(at / d) * n + this.varying[at % d]] = x));
    return whole;
  }
}

/** The sum of the squared residuals, in deviations of the noise. */
export function misfitOf(
  { values, sd }: Measurements,
  outputs: ArrayLike<number>,
  offset = 0,
): number {
  let sum = 0;
  for (let j = 0; j < values.length; j++) sum += ((outputs[offset + j] - values[j]) / sd[j]) ** 2;
  return sum;
}

/** From that sum to the logarithm of the normalised Gaussian likelihood. */
export function logLikelihoodOf({ sd }: Measurements): (misfit: number) => number {
  const constant = sd.reduce((sum, σ) => sum - Math.log(σ) - Math.log(2 * Math.PI) / 2, 0);
  return (misfit) => constant - misfit / 2;
}

type Inputs = Record<string, number>;

const placeOf = (inputs: Inputs, names: readonly string[]): string =>
  `the model at ${names.map((name) => `${name} = ${inputs[name]}`).join(', ')}`;

/** The runs of a calibration. Its phases each have a driver, and all draw on this budget. */
export class Runs {
  readonly budget: Budget;
  private readonly reader = new OutputReader('named');
  private readonly model: ReliableModel;
  private readonly unknowns: Unknowns;
  private readonly onRun: (count: number) => void;

  constructor(
    model: ReliableModel,
    unknowns: Unknowns,
    maxEvaluations: number,
    onRun: (count: number) => void,
  ) {
    [this.model, this.unknowns, this.onRun] = [model, unknowns, onRun];
    this.budget = new Budget(new Run({ maxEvaluations }, { tolerance: 0 }));
  }

  /** Known once the model has run. */
  get outputs(): { names: string[]; named: boolean } {
    return { names: this.reader.names, named: this.reader.kind === 'record' };
  }

  readonly byName = (inputs: Inputs): Promise<ModelOutputs> => {
    this.budget.charge();
    this.onRun(this.budget.evaluations);
    return this.model.run(inputs);
  };

  /** The outputs at a point of the unknowns, or at the medians. */
  readonly at = async (x?: Float64Array): Promise<Float64Array> => {
    const { names } = this.unknowns;
    const point = this.unknowns.whole(x);
    const inputs: Inputs = Object.fromEntries(names.map((name, k) => [name, point[k]]));
    const outputs = await this.byName(inputs).catch((cause: unknown) => {
      throw isFileError(cause) ? cause : failedRun(placeOf(inputs, names), inputs, cause);
    });
    const batch = this.reader.batchFor(1, outputs);
    this.reader.write(outputs, batch, 0, () => placeOf(inputs, names));
    return batch.data;
  };
}

export const isFileError = (error: unknown): error is RanktrainError =>
  error instanceof RanktrainError && error.code === 'file-system';

/** For a driver of {@link Runs.at}: throws what that threw, which names the inputs better. */
export function rethrowCause(error: unknown): never {
  const ofRun = error instanceof RanktrainError && error.point !== undefined;
  throw ofRun && error.cause instanceof RanktrainError ? error.cause : error;
}
