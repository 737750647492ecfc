// From a study to an inverse problem: the model's values that are needed, and the likelihood of each.
import { createLaw } from '@ranktrain/bases';
import type { Copula } from '@ranktrain/bases/joint';
import { RanktrainError } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { axesOf } from '../curves/axes.js';
import type { WrittenData } from '../file/calibration.js';
import { at, located, type Study } from '../file/study.js';
import { categoriesIn } from '../models/categories.js';
import { counted } from './data/by-output.js';
import { Conditions } from './data/conditions.js';
import type { Measurements } from './data/observation.js';
import { fileSheet, isGap, type Sheet } from './data/sheet.js';
import { DataSource, predictionSheet, textOf, type Wanted, wantedIn } from './data/source.js';
import type { CalibrationKeys } from './keys.js';
import { type Opened, openFor, type Opening } from './model/first-run.js';
import { Sites } from './model/sites.js';
import { Unknowns } from './model/unknowns.js';
import { fromCovariance, fromLength } from './noise/correlation.js';
import { type Deviance, noiseOf } from './noise/likelihood.js';
import { Misfit } from './noise/misfit.js';
import { mentionedIn, type Scale, Scales } from './noise/scales.js';

/** A value to predict, with its position among the model's and the noise that a measurement of it would have. */
export interface Target extends Wanted {
  readonly site: number;
  readonly scale?: Scale;
}

export interface Problem {
  /** With any input that `sd: unknown` has added. */
  readonly study: Study;
  readonly unknowns: Unknowns;
  /** The inputs that the model is not given. */
  readonly noiseInputs: string[];
  readonly sites: Sites;
  /** The numbers of the settings that the data have, and of those that only predictions have. */
  readonly measuredSettings: number[];
  readonly predictedSettings: number[];
  readonly measurements: Measurements;
  readonly misfit: Misfit;
  readonly targets: Target[];
  readonly warnings: string[];
}

/** What is known of the data once the model is open. */
export interface Prepared {
  readonly opened: Opened;
  readonly source: DataSource;
  readonly conditions: Conditions;
  readonly noise: Deviance;
  /** A law for each condition that has all its values. */
  readonly laws: Study['inputs'];
  /** Conditions that are a curve's axis, with the one value that the model is given. */
  readonly held: Record<string, number>;
}

/** A formula costs nothing, so it is taken at the data's own places along an axis: that becomes a condition. */
function withAxesAsConditions(
  study: Study,
  source: DataSource,
  names: string[],
): [Study, string[]] {
  const axes = [...at(study, '', () => axesOf(study))];
  const own = axes.flatMap(([, { name }]) => name ?? []);
  if (!('formula' in study.model)) return [study, names.filter((name) => !own.includes(name))];
  const taken = own.filter((name) => source.hasColumn(name));
  const kept = axes.filter(([, { name }]) => !taken.includes(name as string));
  return [{ ...study, axes: Object.fromEntries(kept) }, [...new Set([...names, ...taken])]];
}

/** Reads the conditions, opens the model and runs it once. The caller must close it. */
export async function prepare(
  given: Study,
  keys: CalibrationKeys,
  table: string | undefined,
  opening: Pick<Opening, 'journal' | 'signal' | 'show' | 'tally'>,
): Promise<Prepared> {
  const { data } = keys;
  const source = at(given, 'data', () => new DataSource(data, table));
  const parameters = { ...(data.dof !== undefined && { dof: data.dof }), ...data.parameters };
  const noise = at(given, 'data', () => noiseOf(data.noise ?? 'normal', parameters));
  const mentioned = at(given, 'data', () => mentionedIn(data));
  const candidates =
    keys.noiseInputs ?? mentioned.filter((name) => Object.hasOwn(given.inputs, name));
  const [study, listed] = at(given, 'data', () =>
    withAxesAsConditions(given, source, keys.conditions),
  );

  const ordered = (laws: Study['inputs']): Study['inputs'] =>
    Object.fromEntries(listed.map((name) => [name, laws[name]]));
  const open = async (names: string[], held: Record<string, number> = {}): Promise<Prepared> => {
    const own = names.length > 0 ? at(study, 'data', () => source.sheet(names)) : undefined;
    const wanted = own && at(study, '', () => predictionSheet(study, names));
    const sheets = [own, wanted].filter((sheet) => sheet !== undefined);
    const blaming = <T>(action: () => T): T => at(study, '', action);
    const conditions = blaming(() => new Conditions(names, sheets));
    const laws = blaming(() => conditions.lawsIn(sheets));
    const row = range(0, own?.size ?? 0).find((i) =>
      own?.header.every((_, j) => !isGap(own.text(i, j))),
    );
    const setting = own ? blaming(() => conditions.read(own)(row ?? 0)) : {};
    const opened = await openFor(
      [...candidates],
      {
        ...opening,
        study,
        conditions: ordered({ ...laws, ...held }),
        setting: { ...setting, ...held },
      },
      keys.noiseInputs !== undefined,
    );
    return { opened, source, conditions, noise, held, laws };
  };
  const prepared = await open(listed);
  const { opened } = prepared;
  const axes = opened.layout.outputs.map(({ axis }) => axis?.name);
  if (!listed.some((name) => axes.includes(name))) return prepared;
  // The model gives a whole curve along this condition, so one run serves all its values. It is
  // given the largest, in case it takes that for where to stop.
  if ('model' in opened) await opened.model.close();
  const held = listed
    .filter((name) => axes.includes(name))
    .map((name) => [name, createLaw(prepared.laws[name]).support[1]] as const);
  return open(
    listed.filter((name) => !axes.includes(name)),
    Object.fromEntries(held),
  );
}

function covarianceOf(study: Study, { covariance, decimal }: WrittenData): unknown {
  if (typeof covariance !== 'string') return covariance;
  const sheet: Sheet = fileSheet(textOf(study, 'covariance', covariance), covariance, decimal, []);
  const columns = sheet.numeric.slice(-sheet.size);
  if (columns.length !== sheet.size || sheet.numeric.length > sheet.size + 1)
    throw new RanktrainError(
      'shape-mismatch',
      `${covariance}: expected a square matrix, got ${sheet.size} rows of ${sheet.numeric.length} numbers`,
    );
  const cell = (i: number, j: number): number =>
    sheet.text(i, columns[j]) === '' ? sheet.number(j, columns[i]) : sheet.number(i, columns[j]);
  return columns.map((_, i) => columns.map((__, j) => cell(i, j)));
}

/** Matches the data and the predictions to the model's outputs. */
export function pose(
  given: Study,
  { data }: CalibrationKeys,
  { opened, source, conditions, noise }: Prepared,
  copula?: Copula,
): Problem {
  const { layout } = opened;
  const inData = <T>(action: () => T): T => at(given, 'data', action);
  const inputs = Object.keys(given.inputs);
  const read = inData(() =>
    source.measurements(layout, {
      conditions,
      mentioned: mentionedIn(data).filter((name) => !inputs.includes(name)),
    }),
  );
  const sites = new Sites(layout, conditions);
  const positions = read.observations.map((one) => sites.add(one));
  const measuredSettings = range(0, conditions.settings.length);

  const { correlationLength, along } = data;
  const covariance = inData(() => {
    for (const one of read.observations) {
      const refusal = noise.refuses?.(one.value);
      if (refusal !== undefined) throw one.error(refusal);
    }
    if ((data.covariance ?? correlationLength) !== undefined && !noise.gaussian)
      throw invalid('noise', 'normal or lognormal, as only those can be correlated', data.noise);
    return data.covariance === undefined
      ? undefined
      : fromCovariance(covarianceOf(given, data), read.observations, layout);
  });
  const observations = read.observations.map((one, i) => ({
    ...one,
    sd: covariance?.sd[i] ?? one.sd,
  }));
  const measurements = { ...read, observations };
  const categories = new Map([
    ...categoriesIn({ inputs, lawOf: (name) => createLaw(given.inputs[name]) }),
    ...conditions.categories,
  ]);
  const scales = inData(
    () => new Scales(data.sd, measurements, { layout, sites, noise, inputs, categories }),
  );
  const whiten =
    covariance?.whiten ??
    (correlationLength === undefined
      ? undefined
      : inData(() => fromLength(correlationLength, observations, { conditions, along, inputs })));

  const targets = at(given, '', () => {
    const sheet = predictionSheet(
      given,
      conditions.names,
      layout.outputs.flatMap(({ axis }) => axis?.name ?? []),
    );
    if (!sheet) return [];
    // Where all measurements of an output have one sd, a new one has it too.
    const usual = layout.outputs.map(
      (_, j) => new Set(scales.measured.filter((__, i) => observations[i].output === j)),
    );
    return wantedIn(sheet, layout, conditions).map((one): Target => {
      const [only] = usual[one.output].size === 1 ? usual[one.output] : [];
      return {
        ...one,
        site: sites.add(one),
        scale:
          scales.forPrediction(one) ??
          one.beside('sd') ??
          (typeof only === 'number' ? only : undefined),
      };
    });
  });

  const study = { ...given, inputs: { ...given.inputs, ...scales.added } };
  const noiseInputs = [...opened.noiseInputs, ...Object.keys(scales.added)];
  const unknowns = new Unknowns(study, noiseInputs, copula).check(study);
  if (Object.keys(scales.added).length > 0 && observations.length <= unknowns.modelled)
    throw located(
      study,
      'data',
      new RanktrainError(
        'invalid-argument',
        `sd: "unknown" needs more measurements than the ${counted(unknowns.modelled, 'input')} to be found, and the data have ${observations.length}. Give the noise, or name an input that has a prior for it`,
        { place: 'sd' },
      ),
    );
  const overruled =
    data.sd !== undefined &&
    read.observations.some(({ sd }) => sd !== undefined) &&
    !mentionedIn(data).includes('sd');
  return {
    study,
    unknowns,
    noiseInputs,
    sites,
    measuredSettings,
    predictedSettings: range(measuredSettings.length, conditions.settings.length),
    measurements,
    misfit: new Misfit(
      { noise, observations, sites: positions, scales: scales.measured, whiten },
      unknowns.byName,
    ),
    targets,
    warnings: [
      ...read.warnings,
      ...(overruled
        ? [
            `${typeof data.values === 'string' ? data.values : 'values'}: its column "sd" was not used, as the study gives its own.`,
          ]
        : []),
    ],
  };
}
