import type { LawLike } from '@ranktrain/bases';
import type { Correlations } from '@ranktrain/bases/joint';
import { type Controls, RanktrainError } from '@ranktrain/core';
import {
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  isRecord,
  Run,
} from '@ranktrain/core/authoring';
import { checkLimit } from '@ranktrain/core/internal';
import { fittersOf, mostAuditRuns, rowsLaw, runOptionsOf } from '@ranktrain/cross/internal';
import type { SummaryOptions, SurrogateOptions } from '@ranktrain/cross/surrogate';
import { checkEventKeys, type EventKeys, eventKeys } from '../events/keys.js';
import { dataWithNumbers } from './data-numbers.js';
import type { CalibrationSettings, Data, Experiments, WrittenData } from './calibration.js';
import { axesOf, type WrittenAxis } from '../curves/axes.js';
import { placed } from './place.js';
import { withConstantsAt } from '../inputs/constants.js';

/** Where a study was read from. */
export interface StudySource {
  /** The file's name, for messages. */
  readonly name: string;
  /** The line of each key, such as `inputs.load.sd`. */
  readonly lines: Readonly<Record<string, number>>;
  /** The file as it was written, with which a report ends. */
  readonly text?: string;
  /** What paths in the study are relative to. */
  readonly folder?: string;
  /** What the user should know about the files of samples and correlations. */
  readonly warnings?: readonly string[];
  /** The text of the files that `predict` and `data.covariance` name, by path. */
  readonly texts?: Readonly<Record<string, string>>;
}

/** A study, with the keys of its file. */
export interface Study extends Omit<Controls, 'signal' | 'onProgress'>, EventKeys {
  /** Heads the report. */
  readonly title?: string;
  /** A law for each input, by name. A number is a fixed input. */
  readonly inputs: Readonly<Record<string, LawLike>>;
  /** The folder of a calibration, whose posterior gives further inputs: all that its model took, or those listed. */
  readonly posterior?: string | { readonly from: string; readonly inputs?: readonly string[] };
  /** How the inputs depend on each other. Without this, they are independent. */
  readonly correlations?: Correlations;
  /** Lists of inputs, by name, whose Sobol indices are wanted as a whole. */
  readonly groups?: Readonly<Record<string, readonly string[]>>;
  /** One kind of model with its settings, such as `{ formula: 'a * b' }`. */
  readonly model: Readonly<Record<string, unknown>>;
  /** What the model's curves run along, by the curve's name. */
  readonly axes?: Readonly<Record<string, WrittenAxis>>;
  /** Values whose chance of being exceeded is wanted: for all outputs, or by output's name. */
  readonly thresholds?: SummaryOptions['thresholds'];
  /** How to build the surrogate. A {@link WrittenStudy} may name any fitter. @defaultValue 'auto' */
  readonly method?: 'auto' | 'regression' | 'cross';
  /** Further fair runs that a surrogate must pass. @defaultValue 2¹⁶ for a formula, and otherwise 0 */
  readonly audit?: number;
  /** Bases for some inputs, by name. */
  readonly bases?: SurrogateOptions['bases'];
  /** The most runs in flight at once. @defaultValue 1 */
  readonly concurrency?: number;
  /** Whether a failed run ends the study, or the study goes on around it. @defaultValue 'stop' */
  readonly failures?: 'stop' | 'skip';
  /** The least runs in a round. @defaultValue 16 */
  readonly batch?: number;
  /** Chooses each round while the one before still runs, so that no slow run holds up the rest. @defaultValue false */
  readonly overlap?: boolean;
  /** Measurements of the outputs, for a calibration. */
  readonly data?: Data;
  /** Conditions at which a calibration is to predict the outputs, or the path of a table of them. */
  readonly predict?: Experiments | string;
  /** How to calibrate. */
  readonly calibration?: CalibrationSettings;
  /** Modules whose default exports are plug-ins. */
  readonly plugins?: readonly string[];
  /** Set by the reader, and no key of the file. */
  readonly source?: StudySource;
}

/** A study, with the forms that its keys have gained since {@link Study} was released. */
export interface WrittenStudy
  extends Omit<Study, 'inputs' | 'method' | 'data'>, Pick<SurrogateOptions, 'method'> {
  /** For a table, a list of its columns may stand in place of the laws. */
  readonly inputs: Study['inputs'] | readonly string[];
  /** Measurements, for a calibration. */
  readonly data?: WrittenData;
}

/** A list of columns as the inputs whose law is that of the rows. */
function withListedInputs(study: Record<string, unknown>): Record<string, unknown> {
  const { inputs } = study;
  if (!Array.isArray(inputs)) return study;
  const names = inputs.map((name: unknown) => (typeof name === 'number' ? String(name) : name));
  if (names.some((name) => typeof name !== 'string') || new Set(names).size < names.length)
    throw invalid('inputs', 'a law for each input, or the different names of columns', inputs);
  return { ...study, inputs: Object.fromEntries(names.map((name) => [name as string, rowsLaw])) };
}

/** A path in place of the inputs as the key `posterior`, which is checked. */
function withPosteriorKey(study: Record<string, unknown>): Record<string, unknown> {
  const short = typeof study.inputs === 'string' && study.posterior === undefined;
  const { posterior, inputs = {} } = short ? { posterior: study.inputs, inputs: {} } : study;
  if (posterior === undefined) return study;
  if (isRecord(posterior)) checkOptions(posterior, ['from', 'inputs'], 'key');
  const { from, inputs: names = [] } = isRecord(posterior)
    ? posterior
    : { from: posterior, inputs: [] };
  if (
    typeof from !== 'string' ||
    !Array.isArray(names) ||
    names.some((name) => typeof name !== 'string')
  )
    throw invalid(
      'posterior',
      'the folder of a calibration, or { from: FOLDER, inputs: [NAMES] }',
      posterior,
    );
  if (study.correlations !== undefined)
    throw invalid(
      'correlations',
      'none, as a posterior brings its own dependence',
      study.correlations,
    );
  return { ...study, posterior, inputs };
}

/** The keys that steer the computation. */
export const controlKeys = [
  'tolerance',
  'maxEvaluations',
  'maxRank',
  'maxIterations',
  'maxSeconds',
  'seed',
] as const;

export const studyKeys = [
  '$schema',
  'title',
  'inputs',
  'posterior',
  'correlations',
  'groups',
  'model',
  'axes',
  'thresholds',
  ...eventKeys,
  'method',
  'audit',
  'bases',
  'concurrency',
  'failures',
  'batch',
  'overlap',
  'plugins',
  'data',
  'predict',
  'calibration',
  ...controlKeys,
];

/** The file that each error already names, so that an outer caller does not name it again. */
const namedFiles = new WeakMap<Error, string>();

/** A `RanktrainError` with the file, line and key before its message. Anything else passes unchanged. */
export function located({ source }: Pick<Study, 'source'>, key: string, error: unknown): unknown {
  if (!(error instanceof RanktrainError)) return error;
  if (source && namedFiles.get(error) === source.name) return error;
  // The items of a list have no lines of their own.
  const inner = error.place?.split('[')[0];
  const keys = [[key, inner].filter(Boolean).join('.'), key];
  const line = keys.map((name) => source?.lines[name]).find((found) => typeof found === 'number');
  const file = source && (line ? `${source.name}, line ${line}` : source.name);
  const message = [file, key, error.message].filter(Boolean).join(': ');
  const whole = [key, error.place].filter(Boolean).join('.');
  const named = new RanktrainError(error.code, message, { cause: error });
  if (source) namedFiles.set(named, source.name);
  return placed(named, { key: whole });
}

/** Runs `action`, blaming `key` of the study for any `RanktrainError`. */
export function at<T>(study: Pick<Study, 'source'>, key: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw located(study, key, error);
  }
}

/** Far more than any budget of runs can explore. */
const mostInputs = 10_000;

function checkThresholds(thresholds: unknown): void {
  for (const list of isRecord(thresholds) ? Object.values(thresholds) : [thresholds]) {
    if (!(Array.isArray(list) && list.every(Number.isFinite)))
      throw invalid('thresholds', 'a list of numbers, or such lists by output', list);
  }
}

/** A study with constant formulas as numbers, but for those of its laws, which wait for their plug-ins. */
function withNumbers(study: Record<string, unknown>): Record<string, unknown> {
  const { model, data, calibration } = study;
  return {
    ...withConstantsAt(study, [
      ...controlKeys,
      'thresholds',
      'eventTolerance',
      'extremeQuantiles',
      'concurrency',
      'batch',
      'audit',
    ]),
    model: withConstantsAt(model, ['retries', 'backoff', 'timeout'], true),
    ...(data !== undefined && { data: dataWithNumbers(data, study.inputs) }),
    ...(calibration !== undefined && {
      calibration: withConstantsAt(calibration, ['accuracy'], true),
    }),
  };
}

/** Checks all that needs no plug-in: the laws and the model wait until the study runs. */
export function checkStudy(written: unknown, source?: StudySource): Study {
  return at({ source }, '', () => {
    if (!isRecord(written)) throw invalid('the study', 'the keys inputs and model', written);
    const given = withNumbers(withListedInputs(withPosteriorKey(written)));
    checkOptions(given, studyKeys, 'key');
    const { title = '', inputs, model, thresholds = [], concurrency = 1, plugins = [] } = given;
    if (typeof title !== 'string') throw invalid('title', 'text', title);
    if (!isRecord(inputs) || (Object.keys(inputs).length === 0 && given.posterior === undefined))
      throw invalid('inputs', 'a law for each input, by name', inputs);
    if (Object.keys(inputs).length > mostInputs)
      throw invalid(
        'inputs',
        `at most ${mostInputs.toLocaleString('en')}`,
        Object.keys(inputs).length,
        'too-large',
      );
    if (!isRecord(model))
      throw invalid('model', 'a kind with its setting, such as "formula: a * b"', model);
    checkThresholds(thresholds);
    checkEventKeys(given);
    axesOf(given);
    // A plug-in's fitter has no name until the plug-in is loaded.
    if (typeof given.method !== 'string' || !('plugins' in given))
      fittersOf(given.method ?? 'auto', Infinity);
    checkInteger('audit', given.audit ?? 0, 0, mostAuditRuns);
    checkLimit('concurrency', concurrency);
    runOptionsOf(given);
    checkList('plugins', plugins);
    if ((plugins as unknown[]).some((name) => typeof name !== 'string'))
      throw invalid('plugins', 'paths or names of modules', plugins);
    new Run(given, { tolerance: 0 });
    return { ...(given as unknown as Study), ...(source && { source }) };
  });
}
