// The user's density, checked and counted.
import { createLaw, type Law, type LawLike } from '@ranktrain/bases';
import type { Algorithm, Batched } from '@ranktrain/blackbox';
import { inBatches, Oracle, OutputReader } from '@ranktrain/blackbox/internal';
import type { NdArray, RealArray } from '@ranktrain/core';
import {
  checkFunction,
  checkList,
  checkOptions,
  invalid,
  isRecord,
  type Run,
  within,
} from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { type Chart, chartOf } from './maps/scores.js';
import { checkpoint } from './steering.js';

/**
 * Where one variable lives: an interval; a prior law, whose density multiplies the target's; or
 * the support of a law that only serves as a change of coordinate.
 */
export type Variable = readonly [number, number] | LawLike | { readonly coordinate: LawLike };

/** The logarithm of a density that need not be normalised, at one point or at many. It may be −∞. */
export type LogDensity<Value = number, Values = ArrayLike<number>> =
  ((x: Float64Array) => Value) | Pick<Batched<Float64Array, Values>, 'batch'>;

/** The density exp(logDensity + logPrior), times the densities of those variables that are laws. */
export interface Target<F = LogDensity> {
  /** Order matters: ranks stay low when variables that depend on each other are neighbours. */
  readonly variables: readonly Variable[];
  /** The costly part, such as a log-likelihood. Its calls are counted. */
  readonly logDensity: F;
  /** A cheap part, for a prior that is no product of laws or that a bridge tempers apart. */
  readonly logPrior?: (x: Float64Array) => number;
}

/** The logarithm of a target in three parts. `base` is normalised; a bridge raises the others to powers. */
export interface Parts {
  readonly base: Float64Array;
  readonly prior: Float64Array;
  readonly likelihood: Float64Array;
}

/** One variable, checked. */
export interface Coordinate {
  /** Present unless the variable is a law. */
  readonly interval?: readonly [number, number];
  /** The law of the base measure. An unbounded interval gets one from its basis. */
  chart?: Chart;
  /** Whether that law is no part of the target. */
  readonly flat: boolean;
}

function coordinateOf(variable: Variable): Coordinate {
  if (!Array.isArray(variable)) {
    const flat = isRecord(variable) && 'coordinate' in variable && !('distribution' in variable);
    return { chart: chartOf(createLaw((flat ? variable.coordinate : variable) as LawLike)), flat };
  }
  const [min, max] = variable as unknown[];
  if (variable.length !== 2 || typeof min !== 'number' || typeof max !== 'number' || !(min < max))
    throw invalid('interval', 'two rising numbers', variable);
  const chart =
    max - min < Infinity ? chartOf(createLaw({ distribution: 'uniform', min, max })) : undefined;
  return { interval: [min, max], chart, flat: true };
}

function checkLog(place: () => string, value: unknown): number {
  if (typeof value === 'number' && value < Infinity) return value;
  const expected =
    value instanceof Promise
      ? 'a number (promises need the Async function)'
      : 'a finite number or -Infinity';
  throw invalid(
    place(),
    expected,
    value,
    typeof value === 'number' ? 'not-finite' : 'model-failed',
  );
}

class LogReader extends OutputReader {
  /** @param onValue - Called for each value, as one batch of a slow density can take minutes. */
  constructor(private readonly onValue: () => void) {
    super('named');
  }

  override batchFor(size: number): NdArray {
    return allocate([size, 1]);
  }

  override write(value: unknown, batch: NdArray, p: number, place: (p: number) => string): void {
    batch.data[p] =
      typeof value === 'number' && value < Infinity ? value : checkLog(() => place(p), value);
    this.onValue();
  }
}

type AnyLogDensity = LogDensity<unknown, unknown>;

export function checkLogDensity(place: string, f: AnyLogDensity): void {
  if (isRecord(f)) checkOptions(f, ['batch'], 'field');
  checkFunction(isRecord(f) ? `${place}.batch` : place, isRecord(f) ? f.batch : f);
}

/**
 * A likelihood of the form exp(−½ Σ rᵢ² − Σ sᵢ), whose modes Gauss–Newton finds. The sᵢ are the
 * logarithms of the noise's scales.
 */
export interface SumOfSquares {
  /** The number of residuals. */
  readonly count: number;
  /** A row for each point: the rᵢ, and then the sᵢ. It holds a NaN where the likelihood is zero. */
  terms(points: Float64Array): Algorithm<RealArray>;
  /** From normal scores to independent normals, where `logPrior` is a copula's. */
  readonly whiten?: (scores: Float64Array) => Float64Array;
}

/** A target as the algorithms see it. */
export abstract class Density {
  readonly coordinates: Coordinate[];
  readonly dimension: number;
  readonly logPrior: Target['logPrior'];
  /** The costly part again, if it has this form. */
  readonly squares?: SumOfSquares;

  constructor(variables: readonly Variable[], logPrior?: Target['logPrior']) {
    checkList('variables', variables, 1);
    if (logPrior !== undefined) checkFunction('logPrior', logPrior);
    this.coordinates = variables.map((variable, k) =>
      within(`variables[${k}]`, () => coordinateOf(variable)),
    );
    this.dimension = variables.length;
    this.logPrior = logPrior;
  }

  /** Calls of the user's functions so far. */
  abstract readonly evaluations: number;

  /** The costly part at `points`, by the target's own model or by a cheaper one. */
  abstract ask(points: Float64Array, model?: AnyLogDensity): Algorithm<Float64Array>;

  /** Called during long work between two batches. It may throw an interruption, as `ask` does. */
  readonly pause?: () => void;

  /** The law of variable k under the base measure. */
  lawOf(k: number): Law {
    const { chart, interval } = this.coordinates[k];
    if (chart) return chart.law;
    const expected =
      'a bounded interval, a law, { coordinate: law }, or a Hermite or Laguerre basis for it';
    throw invalid(`variables[${k}]`, expected, interval);
  }

  *parts(points: Float64Array, model?: AnyLogDensity): Algorithm<Parts> {
    const { dimension: d, logPrior } = this;
    const likelihood = yield* this.ask(points, model);
    const [base, prior] = [
      new Float64Array(likelihood.length),
      new Float64Array(likelihood.length),
    ];
    this.coordinates.forEach(({ chart, flat, interval: [min, max] = [-Infinity, Infinity] }, k) => {
      const level = max - min < Infinity ? -Math.log(max - min) : undefined;
      for (let p = 0; p < base.length; p++) {
        const x = points[p * d + k];
        const log = x < min || x > max ? -Infinity : (level ?? chart?.logDensity(x) ?? 0);
        base[p] += log;
        if (flat && log > -Infinity) likelihood[p] -= log;
      }
    });
    for (let p = 0; logPrior && p < base.length; p++) {
      const place = (): string => `logPrior(${points.subarray(p * d, (p + 1) * d).join(', ')})`;
      prior[p] = checkLog(place, logPrior(points.slice(p * d, (p + 1) * d)));
    }
    return { base, prior, likelihood };
  }
}

/** `power` times a logarithm. Where the density is zero, so is every power of it. */
export const tempered = (power: number, log: number): number =>
  log === -Infinity ? log : power * log;

/** The logarithm of the whole density, with its parts raised to powers. */
export function logOf(
  { base, prior, likelihood }: Parts,
  power = 1,
  priorPower = power,
): Float64Array {
  return base.map(
    (log, p) => log + tempered(priorPower, prior[p]) + tempered(power, likelihood[p]),
  );
}

/** A density given by functions, whose calls share one budget. */
export class CalledDensity extends Density {
  override readonly pause: () => void;
  private readonly oracle: Oracle<Float64Array>;
  private readonly reader: LogReader;
  private readonly own: AnyLogDensity;
  private readonly remember: boolean;

  /** @param remember - Whether points may recur, as between the sweeps of a cross. */
  constructor(target: Target<AnyLogDensity>, run: Run, remember: boolean) {
    checkOptions(target, ['variables', 'logDensity', 'logPrior'], 'field');
    super(target.variables, target.logPrior);
    checkLogDensity('logDensity', target.logDensity);
    [this.own, this.remember] = [target.logDensity, remember];
    this.oracle = new Oracle(this.dimension, run);
    this.pause = () => checkpoint(run, this.evaluations);
    this.reader = new LogReader(() => run.pulse(this.evaluations));
  }

  get evaluations(): number {
    return this.oracle.evaluations;
  }

  *ask(points: Float64Array, model = this.own): Algorithm<Float64Array> {
    const { oracle, reader } = this;
    const cached = this.remember && model === this.own;
    const steps = cached ? oracle.ask(points) : oracle.askUncached(points);
    const place = (x: Float64Array): string => `logDensity(${x.join(', ')})`;
    return (yield* inBatches(steps, { f: model, reader, place }, oracle)).data;
  }
}
