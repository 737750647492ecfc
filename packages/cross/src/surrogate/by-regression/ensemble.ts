import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import type { Fitter, TrainingRuns } from '@ranktrain/regression';
import { runsBetween, Stack, type Standing, TrainPredictor } from '@ranktrain/regression/internal';
import { compress } from '../compression/compress.js';
import { spanAt } from '../curves/pooling.js';
import type { Experiment } from '../experiment.js';
import { restated } from '../from-runs/support.js';
import type { Surrogate } from '../surrogate.js';
import type { FitterShare } from '../validation/selection.js';
import { residualSizes } from '../validation/prequential.js';
import { type CheckRuns, join } from '../validation/validation-set.js';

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

/** For the last fit, a member counts as near the best within this factor, or with this weight. */
const finalLag = 2.5;
const finalWeight = 0.15;

/** Runs that arrive at once are fitted in stages, from this many and growing by this factor. */
const firstStage = 32;
const stageGrowth = 1.3;

/** With this much weight in every output, the train stands alone, and needs no compression. */
const soleWeight = 0.85;

/** Compression adds an error this much smaller than the fit's, which raises the whole by 2%. */
const compressionMargin = 4;

const leastTolerance = 1e-12;

/** After an interruption, compression is kept this small. */
const hurriedRank = 10;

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
  /** The multiplications after which the train regression is left as it is. */
  mostTrainWork = Infinity;
  private latest: Stack | undefined;
  private readonly fitters: Readonly<Record<string, Fitter>>;
  private readonly setting: Setting;
  private readonly laws: readonly Law[];
  private readonly outside: Outside | undefined;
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
   * Fits the members that are due, pausing after each stage with the runs so far.
   *
   * @param floor - An error known to be beyond any fit.
   * @param last - Whether no more runs will come, so that every member near the best is due.
   */
  *fit(given: CheckRuns, floor: number, last = false): Generator<number, void, unknown> {
    const { points, values, weights } = this.withOutside(given);
    const { scales, run, bases } = this.setting;
    // Residuals in other units cannot be compared.
    if (scales.some((scale, j) => scale !== this.scales[j])) this.latest = undefined;
    this.scales = scales;
    const all: TrainingRuns = { points, values: this.setting.standardize(values, scales), weights };
    const context = {
      laws: this.laws,
      bases: bases.map((basis, k) => (this.laws[k] === this.setting.laws[k] ? basis : undefined)),
      floor,
      spans: this.setting.spans,
    };
    for (let count = 0; count < weights.length; yield count) {
      const known = this.latest?.runs ?? 0;
      const step = Math.max(firstStage, Math.ceil(stageGrowth * known));
      count =
        weights.length <= Math.max(known + firstStage, stageGrowth * step) ? weights.length : step;
      const runs = runsBetween(all, 0, count);
      const final = last && count === weights.length;
      this.latest =
        this.latest?.refitted(runs, context, (member) => this.isDue(member, count, final)) ??
        Stack.of(this.fitters, runs, context);
      if (run.interruption()) return;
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
  orWithoutOutside(batches: readonly CheckRuns[]): Ensemble {
    if (!this.outside?.runs || batches.length < this.nextTrial) return this;
    this.nextTrial = batches.length + Math.ceil(batches.length / 2);
    const [rival, last] = [new Ensemble(this.fitters, this.setting), batches[batches.length - 1]];
    Array.from(rival.fit(join(batches.slice(0, -1)), 0));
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

  private isDue(member: Standing, runs: number, last: boolean): boolean {
    const { predictor, weights } = member;
    if (isTrain(member) && predictor.work > this.mostTrainWork) return false;
    if (Object.keys(this.fitters).length === 1) return true;
    const promising =
      isTrain(member) &&
      ((predictor.error < trainError && member.lag < trainLag) || predictor.work < trainWork);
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
  compressed(
    errors: readonly number[],
    points?: RealArray,
  ): { surrogate: Surrogate; errors: number[] } {
    if (this.trainAlone) return { surrogate: this.trainSurrogate(), errors: errors.map(() => 0) };
    const { setting, scales } = this;
    const { maxRank, seed } = setting.run;
    const hurried = setting.run.interruption() !== undefined;
    const { errors: added, ...train } = compress((at) => this.stack.predict(at), setting, {
      tolerances: errors.map((error, j) => {
        // A curve's modes share one tolerance, in the way that compression pools its outputs.
        const [start, end] = spanAt(setting.spans, j) ?? [0, 1];
        return Math.max(
          leastTolerance,
          Math.min(1, error || 1) / compressionMargin / (end - start) ** 0.25,
        );
      }),
      maxRank: hurried ? Math.min(maxRank, hurriedRank) : maxRank,
      runs: this.stack.runs,
      seed,
      points,
    });
    return { surrogate: setting.surrogate({ ...train, scales }), errors: added };
  }
}
