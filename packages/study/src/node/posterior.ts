// The folder of a calibration, as the inputs of another study.
import { readFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { createLaw, type Law, type LawLike } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import { isRecord } from '@ranktrain/core/authoring';
import { inputsFrom, type StoredPosterior } from '../calibration/as-inputs.js';
import { packed } from '../calibration/draws.js';
import type { Calibration } from '../calibration/result.js';
import { located, type Study } from '../file/study.js';
import { distinctNames } from '../table/write.js';
import { fileError } from './files.js';
import { readTable } from './tables.js';

type Stored = Pick<Calibration, 'status' | 'inputs' | 'unknowns' | 'noiseInputs'> & {
  readonly priors?: Record<string, LawLike | undefined>;
};

/** The first release did not store its priors, so an input of one of its folders may lie anywhere. */
const anywhere = { distribution: 'normal', mean: 0, sd: 1 };

async function readResult(folder: string, name: string): Promise<Stored> {
  const text = await readFile(join(folder, 'result.json'), 'utf8').catch((cause: unknown) => {
    throw fileError(name, cause);
  });
  try {
    // JSON has null for an end at infinity.
    const stored: unknown = JSON.parse(text, (_, value: unknown) => value ?? undefined);
    if (isRecord(stored) && isRecord(stored.inputs) && Array.isArray(stored.unknowns))
      return stored as unknown as Stored;
  } catch {
    // The message below says as much.
  }
  throw new RanktrainError('invalid-file', `${name}: it is not the result of a calibration`);
}

async function readSamples(
  folder: string,
  name: string,
  unknowns: readonly string[],
  priors: ReadonlyMap<string, Law>,
): Promise<StoredPosterior['samples']> {
  const required = distinctNames(unknowns, ['weight'], 'of the sample');
  const { reader, rows } = await readTable(join(folder, 'samples.csv'), { name, required });
  const columns = required.map((column) => reader.columns.get(column) as number);
  reader.learnMark(rows, columns);
  const weights = Float64Array.from(rows, (row) => reader.number(row, columns[unknowns.length]));
  const total = weights.reduce((a, b) => a + b, 0);
  if (!(total > 0) || weights.some((w) => w < 0))
    throw new RanktrainError('invalid-file', `${name}: the weights must be positive`);
  const points = rows.map((row) =>
    unknowns.map((input, k) => reader.input(row, columns[k], priors.get(input)?.categories)),
  );
  return {
    points: packed(points),
    weights: weights.map((w) => w / total),
    dimension: unknowns.length,
  };
}

async function resolved({ posterior, ...study }: Study): Promise<Study> {
  const { from, inputs: wanted } =
    typeof posterior === 'object' ? posterior : { from: posterior as string, inputs: undefined };
  const path = ['result.json', 'samples.csv'].includes(basename(from)) ? dirname(from) : from;
  const folder = resolve(study.source?.folder ?? '.', path);
  const {
    status,
    inputs,
    unknowns,
    noiseInputs,
    priors: specs,
  } = await readResult(folder, join(path, 'result.json'));
  const priors = new Map(
    Object.entries(inputs).map(([name, { mean }]) => [
      name,
      createLaw(specs?.[name] ?? (unknowns.includes(name) ? anywhere : mean)),
    ]),
  );
  const samples = await readSamples(folder, join(path, 'samples.csv'), unknowns, priors);
  const names = (
    wanted ?? [...priors.keys()].filter((name) => !noiseInputs?.includes(name))
  ).filter((name) => !Object.hasOwn(study.inputs, name));
  const found = inputsFrom({ priors, unknowns, samples }, names);
  const warnings = [
    ...(status === 'converged'
      ? []
      : [
          `The calibration in ${path} ended as "${status}", so these inputs are not to be trusted.`,
        ]),
    ...found.warnings,
  ];
  return {
    ...study,
    inputs: { ...found.inputs, ...study.inputs },
    ...(found.correlations && { correlations: found.correlations }),
    ...(study.source && {
      source: { ...study.source, warnings: [...(study.source.warnings ?? []), ...warnings] },
    }),
  };
}

/** The study with the laws of the posterior that it names, if it names one. */
export async function withPosterior(study: Study): Promise<Study> {
  if (study.posterior === undefined) return study;
  return resolved(study).catch((error: unknown) => {
    throw located(study, study.source?.lines.posterior ? 'posterior' : 'inputs', error);
  });
}
