// The files of samples and of correlations that a study names.
import { normalize, resolve } from 'node:path';
import type { LawLike } from '@ranktrain/bases';
import { observedCorrelations } from '@ranktrain/bases/internal';
import type { Correlations } from '@ranktrain/bases/joint';
import { RanktrainError } from '@ranktrain/core';
import { checkChoice, invalid, isRecord } from '@ranktrain/core/authoring';
import { at, located, type Study } from '../file/study.js';
import { hasStudyKey } from '../inputs/law.js';
import { matrixIn } from '../table/matrix.js';
import { decimalMarks } from '../table/numbers.js';
import type { Table } from '../table/reader.js';
import { type Samples, samplesIn } from '../table/samples.js';
import { readTable } from './tables.js';

type Settings = Record<string, unknown>;

/** In units of 1/√rows, a rank correlation that chance gives once in a thousand times. */
const notableCorrelation = 3.3;

const textOf = (place: string, given: unknown): string | undefined => {
  if (given === undefined || typeof given === 'string') return given;
  if (typeof given === 'number') return String(given);
  throw invalid(place, 'a name', given);
};

/** The samples that inputs have in one table. */
interface Source {
  readonly path: string;
  readonly settings: Settings;
  readonly columns: Map<string, Samples['values']>;
}

const numbersIn = ({ columns }: Source): [string, number[]][] =>
  [...columns].filter((entry): entry is [string, number[]] =>
    entry[1].every((value) => typeof value === 'number'),
  );

class InputFiles {
  readonly warnings = new Set<string>();
  readonly sources: Source[] = [];
  private readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
  }

  async table(
    path: string,
    { sheet, decimal }: Settings,
    required: string[],
    optional: string[] = [],
  ): Promise<Table> {
    const mark = decimal === undefined ? undefined : checkChoice('decimal', decimal, decimalMarks);
    const table = await readTable(resolve(this.folder, path), {
      name: path,
      required,
      optional,
      sheet: textOf('sheet', sheet),
      decimal: mark,
    });
    for (const warning of table.reader.warnings) this.warnings.add(warning);
    return table;
  }

  /** An input with its file's samples as a list. */
  async input(
    name: string,
    { samples, column, sheet, decimal, ...law }: Settings,
  ): Promise<Settings> {
    const [path, heading] = [samples as string, textOf('column', column)];
    const named =
      heading === undefined ? undefined : await this.table(path, { sheet, decimal }, [heading]);
    const table =
      named ??
      (await this.table(path, { sheet, decimal }, [name]).catch(() =>
        this.table(path, { sheet, decimal }, []),
      ));
    const { values, unit, warnings } = samplesIn(table, law.distribution);
    for (const warning of warnings) this.warnings.add(warning);
    let source = this.sources.find(
      (other) => other.path === normalize(path) && other.settings.sheet === sheet,
    );
    if (!source)
      this.sources.push(
        (source = { path: normalize(path), settings: { sheet, decimal }, columns: new Map() }),
      );
    source.columns.set(name, values);
    return { ...(unit && { unit }), ...law, samples: values };
  }

  /** The inputs' columns in the table that `samples` names. One with a law of its own may have a column too. */
  private async observations(
    samples: string | true,
    settings: Settings,
    inputs: string[],
  ): Promise<Record<string, number[]>> {
    const named = ({ path, settings: { sheet } }: Source): boolean =>
      path === normalize(String(samples)) && (settings.sheet ?? sheet) === sheet;
    const sources = this.sources.filter((source) =>
      samples === true ? numbersIn(source).length > 1 : named(source),
    );
    if (sources.length > 1 || (samples === true && sources.length === 0))
      throw invalid(
        'samples',
        'the path, and any sheet, of one table that holds the inputs together',
        samples,
      );
    const source = sources.at(0) ?? { path: String(samples), settings, columns: new Map() };
    const columns = new Map(numbersIn(source));
    const others = inputs.filter((name) => !source.columns.has(name));
    const table = await this.table(source.path, source.settings, [], others);
    for (const [name, j] of table.reader.columns)
      columns.set(name, samplesIn(table, 'normal', j).values as number[]);
    if (columns.size < 2)
      throw new RanktrainError(
        'invalid-file',
        `${source.path}: fewer than two inputs have a column in it`,
      );
    return Object.fromEntries(columns);
  }

  /** The correlations with their tables as numbers. */
  async correlations({ sheet, decimal, ...given }: Settings, inputs: string[]): Promise<Settings> {
    const { matrix, samples } = given;
    const inFile = typeof samples === 'string' || (samples === true && this.sources.length > 0);
    return {
      ...given,
      ...(typeof matrix === 'string' &&
        matrixIn(await this.table(matrix, { sheet, decimal }, []), inputs)),
      ...(inFile && { samples: await this.observations(samples, { sheet, decimal }, inputs) }),
    };
  }

  /** Columns that move together in their file, although the study takes them to be independent. */
  noteDependence(): void {
    for (const source of this.sources) {
      const [{ path }, columns] = [source, numbersIn(source)];
      const complete = columns
        .at(0)?.[1]
        .filter((_, p) => columns.every(([, values]) => Number.isFinite(values[p])));
      if (columns.length < 2 || (complete?.length ?? 0) < columns.length + 2) continue;
      const { matrix, rows } = observedCorrelations(
        columns.map(([, values]) => values),
        'spearman',
      );
      const [strongest] = matrix
        .flatMap((row, i) => row.slice(0, i).map((ρ, j) => ({ i, j, ρ })))
        .sort((a, b) => Math.abs(b.ρ) - Math.abs(a.ρ));
      if (Math.abs(strongest.ρ) * Math.sqrt(rows) > notableCorrelation)
        this.warnings.add(
          `${path}: ${columns[strongest.j][0]} and ${columns[strongest.i][0]} move together (Spearman ${strongest.ρ.toFixed(2)}), but the study takes them to be independent. To use that, add "correlations: { kind: spearman, samples: ${path} }".`,
        );
    }
  }
}

/** The study with the numbers of each file of samples or correlations in place of its path. */
export async function withInputFiles(
  study: Study & Required<Pick<Study, 'source'>>,
): Promise<Study> {
  const files = new InputFiles(study.source.folder ?? '.');
  const blaming =
    (key: string) =>
    (error: unknown): never => {
      throw located(study, key, error);
    };
  const inputs = { ...study.inputs };
  for (const [name, given] of Object.entries(study.inputs)) {
    const inFile = isRecord(given) && 'samples' in given && typeof given.samples === 'string';
    if (inFile && at(study, `inputs.${name}`, () => hasStudyKey(given, 'samples')))
      inputs[name] = (await files.input(name, given).catch(blaming(`inputs.${name}`))) as LawLike;
  }
  if (!isRecord(study.correlations)) {
    if (files.sources.length === 0) return study;
    files.noteDependence();
  }
  const correlations =
    isRecord(study.correlations) &&
    ((await files
      .correlations(study.correlations, Object.keys(inputs))
      .catch(blaming('correlations'))) as Correlations);
  return {
    ...study,
    inputs,
    ...(correlations && { correlations }),
    source: { ...study.source, warnings: [...files.warnings] },
  };
}
