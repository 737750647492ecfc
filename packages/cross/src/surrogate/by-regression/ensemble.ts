import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { type Pausing, unless } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { squaresAlong } from '@ranktrain/linalg/internal';
import type { Fitter, TrainingRuns } from '@ranktrain/regression';
import { runsBetween, Stack, type Standing, TrainPredictor } from '@ranktrain/regression/internal';
import { compress } from '../compression/compress.js';
import { spanAt } from '../curves/pooling.js';
import type { Experiment } from '../experiment.js';
import { restated } from '../from-runs/support.js';
import type { Surrogate } from '../surrogate.js';
import type { FitterShare } from '../validation/selection.js';
import { type CheckRuns, join, residualSizes } from '../validation/validation-set.js';

/** What an ensemble needs of an experiment. */
export type Setting = Pick<
  Experiment,
  | 'inputs'
  | 'outputs'
  | 'laws'
  | 'copula'
  | 'bases'
  | 'run'
  | 'offsets'
  | 'scales'
  | 'spans'
  | 'standardize'
  | 'surrogate'
>;

/** A fitter is fitted again once the runs have grown by a factor that depends on how far its error lags the best. */
const schedule = [
  { lag: 1.6, growth: 1.25 },
  { lag: 4, growth: 1.7 },
  { lag: 15, growth: 2.5 },
  { lag: Infinity, growth: 4 },
];

/** The train's error often falls abruptly. So it is fitted in every round while that is below this and lags by less than this, */
const trainError = 0.03;
const trainLag = 1.2;
/** or it has spent fewer multiplications than this. */
const trainWork = 1e9;

/** After that its fits cost most of all, so its lag counts by this power. */
const trainLagPower = 2;

/** It pays a whole fit for each of a curve's modes, where the others pay one for all. So with more than these, */
const fewModes = 4;
/** it drops out once it lags by this much. */
const curveLag = 2;

/** For the last fit, a member counts as near the best within this factor, or with this weight. */
const finalLag = 2.5;
const finalWeight = 0.15;

/** Runs that arrive at once are fitted in stages, from this many and growing by this factor. */
const firstStage = 32;
const stageGrowth = 1.3;

/** With more runs than this in all, the stages are these, and then all the rest. */
export const longTable = 3000;
const longStages = [48, 144, 432, 2000];

/** The last of them sorts the fitters that lag by less than this. After it, only those with weight go on, or those that have spent little. */
const sortingLag = 4;
const cheapWork = 5e8;

/** The runs in the stage after one of `known`. */
function nextStage(known: number, total: number): number {
  if (total > longTable) return longStages.find((runs) => runs > known) ?? total;
  const step = Math.max(firstStage, Math.ceil(stageGrowth * known));
  return total <= Math.max(known + firstStage, stageGrowth * step) ? total : step;
}

/** With this much weight in every output, the train stands alone, and needs no compression. */
const soleWeight = 0.85;

/** Compression adds an error this much smaller than the fit's, which raises the whole by 2%. */
const compressionMargin = 4;

const leastTolerance = 1e-12;

const isTrain = ({ predictor }: Standing): boolean => predictor instanceof TrainPredictor;

/** Laws that hold runs which the setting's do not, and any such runs that every fit is to have beside its own. */
export interface Outside {
  readonly laws: readonly Law[];
  readonly runs?: CheckRuns;
}

/** The fitters of one build, as they follow a growing set of runs. */
export class Ensemble {
  /** The units of the latest fit. */
  scales: number[] = [];
  private latest: Stack | undefined;
  private readonly fitters: Readonly<Record<string, Fitter>>;
  private readonly setting: Setting;
  private readonly laws: readonly Law[];
  private readonly outside: Outside | undefined;
  /** The modes of all curves, in the latest fit. */
  private modes = 0;
  /** The runs at which to ask again whether those outside help. */
  private nextTrial = 0;

  constructor(fitters: Readonly<Record<string, Fitter>>, setting: Setting, outside?: Outside) {
    [this.fitters, this.setting, this.outside] = [fitters, setting, outside];
    this.laws = outside?.laws ?? setting.laws;
  }

  get stack(): Stack {
    return this.latest as Stack;
  }

  /** The train regression, if it is among the fitters. */
  get train(): (Standing & { predictor: TrainPredictor }) | undefined {
    return this.stack.members.find(isTrain) as Ensemble['train'];
  }

  /** Whether the train regression is all that counts. */
  get trainAlone(): boolean {
    const { train } = this;
    return (
      !!train && train.weights.every((weight, j) => weight >= soleWeight || this.scales[j] === 0)
    );
  }

  /** The fitters that make up the stack, heaviest first. */
  get shares(): FitterShare[] {
    if (this.trainAlone) return [{ name: (this.train as Standing).name, weight: 1 }];
    return this.stack.leaders.map(({ name, weights }) => ({
      name,
      weight: weights.reduce((a, b) => a + b) / weights.length,
    }));
  }

  /**
   * Fits the members that are due, in stages. After an interruption the last whole stage stands.
   *
   * @param floor - An error known to be beyond any fit.
   * @param last - Whether no more runs will come, so that every member near the best is due.
   * @param enough - Says after a stage that the other runs are not needed.
   */
  *fit(
    given: CheckRuns,
    floor: number,
    last = false,
    enough?: (stack: Stack) => boolean,
  ): Pausing<void> {
    const { points, values, weights } = this.withOutside(given);
    const { scales, run, bases } = this.setting;
    // Residuals in other units cannot be compared.
    let stack = scales.every((scale, j) => scale === this.scales[j]) ? this.latest : undefined;
    const all: TrainingRuns = { points, values: this.setting.standardize(values, scales), weights };
    const squares = squaresAlong(all.values, 1);
    this.modes = this.setting.spans
      .flatMap((span) => [...squares.subarray(...span)])
      .filter(Boolean).length;
    const context = {
      laws: this.laws,
      bases: bases.map((basis, k) => (this.laws[k] === this.setting.laws[k] ? basis : undefined)),
      floor,
      spans: this.setting.spans,
    };
    const interrupted = (): unknown => this.latest && run.interruption();
    for (let count = 0; count < weights.length;) {
      count = nextStage(stack?.runs ?? 0, weights.length);
      const runs = runsBetween(all, 0, count);
      const late = weights.length > longTable && count >= longStages[longStages.length - 1];
      const final = last && count === weights.length;
      stack = yield* unless(
        interrupted,
        stack?.refitted(runs, context, (member) =>
          late ? this.staysOn(member, count) : this.isDue(member, count, final),
        ) ?? Stack.of(this.fitters, runs, context),
      );
      if (!stack) return;
      [this.latest, this.scales] = [stack, scales];
      if (interrupted() || enough?.(stack)) return;
    }
  }

  /** Takes all weight from the named members, until the next fit. */
  bar(names: readonly string[]): void {
    if (names.length > 0) this.latest = this.stack.without(names);
  }

  /** The present fit, which later ones of this leave as it is. */
  copy(): Ensemble {
    const copy = new Ensemble(this.fitters, this.setting, this.outside);
    [copy.latest, copy.scales] = [this.latest, this.scales];
    return copy;
  }

  /** Weighs the members by the runs that have come since their fit. */
  score(given: CheckRuns): void {
    const { points, values, weights } = this.withOutside(given);
    this.latest = this.stack.scored({
      points,
      values: this.setting.standardize(values, this.scales),
      weights,
    });
  }

  /**
   * Runs outside the laws can do harm, as when the laws were narrowed to avoid a kink. So now and then
   * this is set against a fit without them, on the last of `batches`, and the better one comes back.
   */
  *orWithoutOutside(batches: readonly CheckRuns[]): Pausing<Ensemble> {
    if (!this.outside?.runs || batches.length < this.nextTrial) return this;
    this.nextTrial = batches.length + Math.ceil(batches.length / 2);
    const [rival, last] = [new Ensemble(this.fitters, this.setting), batches[batches.length - 1]];
    yield* rival.fit(join(batches.slice(0, -1)), 0);
    const [own, other] = [this, rival].map(({ predict }) =>
      maxAbs(
        residualSizes(last, predict(last.points)).map(
          (size, j) => this.scales[j] && size / this.scales[j],
        ),
      ),
    );
    return other < own ? rival : this;
  }

  private withOutside(runs: CheckRuns): CheckRuns {
    return this.outside?.runs ? join([this.outside.runs, runs]) : runs;
  }

  private staysOn(member: Standing, runs: number): boolean {
    const { weights, lag, predictor } = member;
    if (Object.keys(this.fitters).length === 1 || maxAbs(weights) > finalWeight) return true;
    const sorting = longStages.includes(runs) && !isTrain(member);
    return lag <= sortingLag && (sorting || predictor.work < cheapWork);
  }

  private isDue(member: Standing, runs: number, last: boolean): boolean {
    const { predictor, weights } = member;
    if (Object.keys(this.fitters).length === 1) return true;
    const promising =
      isTrain(member) &&
      ((predictor.error < trainError && member.lag < trainLag) || predictor.work < trainWork);
    if (isTrain(member) && this.modes > fewModes && !promising && member.lag > curveLag)
      return false;
    const lag = isTrain(member) && !promising ? member.lag ** trainLagPower : member.lag;
    if (last) return lag <= finalLag || maxAbs(weights) > finalWeight;
    return (
      promising ||
      runs >= member.runs * (schedule.find((entry) => lag <= entry.lag)?.growth ?? Infinity)
    );
  }

  /** The stack's outputs, in the model's units. */
  readonly predict = (points: RealArray): RealArray => {
    const { shape, data } = this.stack.predict(points);
    const [{ offsets }, { scales }] = [this.setting, this];
    const m = scales.length;
    return { shape, data: data.map((g, at) => offsets[at % m] + scales[at % m] * g) };
  };

  /** The train regression's own surrogate. */
  trainSurrogate(): Surrogate {
    const { setting, scales } = this;
    const { predictor } = this.train as NonNullable<Ensemble['train']>;
    const fitted = setting.surrogate({ ...predictor.expansion(setting.run.maxRank), scales });
    return this.laws === setting.laws ? fitted : restated(fitted, setting.laws);
  }

  /** The stack as a train, with the error that this adds to each output. `errors` are the stack's own. */
  *compressed(
    errors: readonly number[],
    points?: RealArray,
  ): Pausing<{ surrogate: Surrogate; errors: number[] }> {
    if (this.trainAlone) return { surrogate: this.trainSurrogate(), errors: errors.map(() => 0) };
    const { setting, scales } = this;
    const { maxRank, seed } = setting.run;
    const {
      errors: added,
      bases,
      coefficients,
    } = yield* compress((at) => this.stack.predict(at), setting, {
      tolerances: errors.map((error, j) => {
        // A curve's modes share one tolerance, in the way that compression pools its outputs.
        const [start, end] = spanAt(setting.spans, j) ?? [0, 1];
        return Math.max(
          leastTolerance,
          Math.min(1, error || 1) / compressionMargin / (end - start) ** 0.25,
        );
      }),
      maxRank,
      hurried: () => setting.run.interruption() !== undefined,
      runs: this.stack.runs,
      seed,
      points,
    });
    return { surrogate: setting.surrogate({ bases, coefficients, scales }), errors: added };
  }
}
