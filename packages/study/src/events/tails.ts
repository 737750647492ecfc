// What a study says of its tails without runs of their own: rare thresholds, extreme quantiles, and a table's events.
import type { Law } from '@ranktrain/bases';

import { numberPositions, numbersIn, underRows } from '@ranktrain/cross/internal';
import {
  evaluateSurrogate,
  type Surrogate,
  type Exceedance,
  type OutputSummary,
  type SurrogateResult,
} from '@ranktrain/cross/surrogate';
import type { EventResult } from '@ranktrain/reliability';
import {
  type Approximation,
  estimateOn,
  NormalSpace,
  quantileOn,
} from '@ranktrain/reliability/internal';
import type { Study } from '../file/study.js';
import type { ReliableModel } from '../models/open.js';
import { defaultEventTolerance } from './keys.js';
import { type StudyEvents, studyEventsOf } from './result.js';
import { asRows, conditionsOf } from './rows.js';

/** One of a study's `extremeQuantiles`. */
export interface TailQuantile {
  readonly probability: number;
  readonly value: number;
  /** At 95%. An end is infinite if no real run lies beyond the value on its side. */
  readonly interval: [low: number, high: number];
}

type Output = OutputSummary & { readonly extremeQuantiles?: TailQuantile[] };

/** Above this probability, a summary's million samples do as well as any estimator. */
const rare = 2e-3;

/** Each estimate takes up to a second, so a study makes at most this many for its thresholds, and for its quantiles. */
const mostEstimates = 24;

/** The calls of a formula that one estimate may take, and the fewest with which it can. */
const mostCalls = 2 ** 17;
const leastCalls = 2 ** 15;

const lawsOf = ({ inputs, bases }: Surrogate): Record<string, Law> =>
  Object.fromEntries(inputs.map((name, k) => [name, bases[k].law]));

const underLaws = (result: SurrogateResult): Surrogate =>
  result.rows ? underRows(result) : result.surrogate;

function approximationOf(result: SurrogateResult): Approximation {
  const [surrogate, { checks, unseen = 1 }] = [underLaws(result), result];
  const predict = (x: Float64Array): Float64Array => evaluateSurrogate(surrogate, x);
  return {
    space: new NormalSpace({ inputs: lawsOf(surrogate), correlations: surrogate.copula }),
    outputs: surrogate.outputs.length,
    predict,
    unseen,
    checks: {
      points: checks.points.data,
      values: checks.values.data,
      predictions: checks.predictions?.data ?? predict(checks.points.data),
    },
  };
}

/** Estimates on a formula itself while its audit may go on, and otherwise on the surrogate. */
class Tails {
  readonly warnings = new Set<string>();
  calls = 0;
  private readonly fitted: Approximation;
  private readonly exact: Approximation | undefined;
  private readonly allowed: number;
  private readonly steering: { seed?: number; signal?: AbortSignal };

  constructor(
    study: Study,
    result: SurrogateResult,
    free: ReliableModel['free'],
    signal?: AbortSignal,
  ) {
    this.fitted = approximationOf(numbersIn(result));
    const positions = numberPositions(result.surrogate);
    const { space, outputs } = this.fitted;
    const model = free && asRows(free);
    const predict = (x: Float64Array): Float64Array => {
      const rows = new Float64Array((x.length / space.names.length) * outputs);
      for (let p = 0; model && p * outputs < rows.length; p++) {
        const row = model(space.named(x, p));
        for (let j = 0; j < outputs; j++) rows[p * outputs + j] = row[positions[j]];
      }
      return rows;
    };
    this.exact = model && { space, outputs, predict, unseen: 0 };
    this.allowed =
      Math.min(study.audit ?? Infinity, (study.maxEvaluations ?? Infinity) - result.evaluations) -
      (result.auditEvaluations ?? 0);
    this.steering = { seed: study.seed, signal };
  }

  private on<T extends { evaluations: number }>(
    estimate: (source: Approximation, steering: object) => T,
  ): T {
    const maxEvaluations = Math.min(mostCalls, this.allowed - this.calls);
    if (!this.exact || maxEvaluations < leastCalls) return estimate(this.fitted, this.steering);
    const found = estimate(this.exact, { ...this.steering, maxEvaluations });
    this.calls += found.evaluations;
    return found;
  }

  /** @param audited - Whether real runs of an audit have met it, and so know it better than the surrogate. */
  chance(name: string, j: number, chance: Exceedance, audited: boolean): Exceedance {
    const { threshold } = chance;
    const before = this.calls;
    const { probability, interval, standardError, supported, status } = this.on(
      (source, steering) => estimateOn(source, (row) => threshold - row[j], steering, false),
    );
    if (status === 'aborted' || (audited && this.calls === before)) return chance;
    if (!supported)
      this.warnings.add(
        `No run of ${name} lies ${probability < 0.5 ? 'above' : 'below'} ${threshold}, so the runs cannot support that probability. To spend runs on it, write it under "events".`,
      );
    // Where the event was never met, there is only a bound, which three standard errors stand for.
    return {
      ...chance,
      probability,
      interval,
      standardError: status === 'only-zeros' ? (interval[1] - interval[0]) / 3 : standardError,
    };
  }

  quantile(name: string, j: number, probability: number): TailQuantile {
    const { value, interval } = this.on((source, steering) =>
      quantileOn(source, j, probability, steering),
    );
    if (!interval.every(Number.isFinite))
      this.warnings.add(
        `No run of ${name} lies beyond its ${probability} quantile, which is therefore the surrogate's extrapolation. To check it, write it under "events".`,
      );
    return { probability, value, interval };
  }
}

/** The outputs with their rare thresholds estimated anew, and with the study's extreme quantiles. */
export function* tailSteps<T extends Output>(
  study: Study,
  result: SurrogateResult,
  outputs: readonly T[],
  { free, signal }: { free?: ReliableModel['free']; signal?: AbortSignal },
): Generator<void, { outputs: T[]; warnings: string[]; auditEvaluations: number }, boolean> {
  const isRare = ({ probability }: Exceedance): boolean =>
    !result.rows && Math.min(probability, 1 - probability) < rare;
  const levels = study.extremeQuantiles ?? [];
  const varies = result.surrogate.bases.some(({ law }) => law.atoms?.values.length !== 1);
  if (
    !varies ||
    (levels.length === 0 && !outputs.some(({ exceedance }) => exceedance.some(isRare)))
  )
    return { outputs: [...outputs], warnings: [], auditEvaluations: 0 };

  const tails = new Tails(study, result, free, signal);
  const refined: T[] = [];
  const made = { thresholds: 0, quantiles: 0 };
  const affordable = (kind: keyof typeof made): boolean => {
    if (made[kind]++ === mostEstimates)
      tails.warnings.add(
        `Only the first ${mostEstimates} rare ${kind} were estimated by importance sampling.`,
      );
    return made[kind] <= mostEstimates;
  };
  for (const [j, output] of outputs.entries()) {
    const [exceedance, extremeQuantiles]: [Exceedance[], TailQuantile[]] = [[], []];
    const audit = result.audit?.values.data.filter((_, at) => at % outputs.length === j) ?? [];
    for (const chance of output.exceedance) {
      const audited = audit.some((y: number) => y > chance.threshold === chance.probability < 0.5);
      const hurried = yield;
      exceedance.push(
        !hurried && isRare(chance) && affordable('thresholds')
          ? tails.chance(output.name, j, chance, audited)
          : chance,
      );
    }
    for (const level of levels)
      if (!(yield) && affordable('quantiles'))
        extremeQuantiles.push(tails.quantile(output.name, j, level));
    refined.push({ ...output, exceedance, ...(levels.length > 0 && { extremeQuantiles }) });
  }
  return { outputs: refined, warnings: [...tails.warnings], auditEvaluations: tails.calls };
}

/** The events of a table, which cannot be run at new points. */
export function eventsOfTable(
  study: Study,
  result: SurrogateResult,
  signal?: AbortSignal,
): SurrogateResult & StudyEvents {
  const checks = { ...result.checks, ...result.wholeChecks };
  const [source, laws, { outputs }] = [
    approximationOf({ ...result, checks }),
    lawsOf(underLaws(result)),
    result.surrogate,
  ];
  const tolerance = study.eventTolerance ?? defaultEventTolerance;
  const entries = Object.entries(conditionsOf(study, laws, outputs)).map(
    ([name, condition]): [string, EventResult] => {
      const {
        probability,
        interval,
        beta,
        error,
        hits,
        supported,
        designPoint,
        importance,
        modes,
        sensitivities,
        conditionalQuantiles,
        tail,
      } = estimateOn(source, condition, { seed: study.seed, signal }, true);
      const status = supported && error <= tolerance ? 'converged' : 'max-evaluations';
      const warnings = supported
        ? []
        : [`All rows lie on one side of it, so its probability is the surrogate's extrapolation.`];
      return [
        name,
        {
          status,
          probability,
          interval,
          beta,
          error,
          designPoint,
          importance,
          modes,
          sensitivities,
          conditionalQuantiles,
          tail,
          hits,
          history: [],
          warnings,
        },
      ];
    },
  );
  const { points, values } = checks;
  const runs = Array.from(result.checks.weights, (_, p) => ({
    inputs: source.space.named(points.data, p),
    outputs: values.data.subarray(p * outputs.length, (p + 1) * outputs.length),
  }));
  const met = entries.every(([, { status }]) => status === 'converged');
  const alone = study.tolerance === undefined;
  return {
    ...result,
    ...studyEventsOf({ events: Object.fromEntries(entries), runs }, laws, outputs),
    status: !met ? 'max-evaluations' : alone ? 'converged' : result.status,
    error: alone ? Math.max(...entries.map(([, { error }]) => error)) : result.error,
    warnings: [
      ...entries.flatMap(([name, { warnings }]) =>
        warnings.map((warning) => `${name}: ${warning}`),
      ),
      ...result.warnings,
    ],
  };
}
