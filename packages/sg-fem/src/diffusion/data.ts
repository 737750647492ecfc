import type { Law } from '@ranktrain/bases';
import {
  checkInteger,
  checkList,
  checkOptions,
  describe,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import type { Mesh } from '@ranktrain/fem';
import { checkMesh, conditionsOf } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { type Laws, lawsOf, normalLaw } from '../chaos/variable.js';
import { bindMaterial, bindScalar, isRandom, type Material } from '../fields/material.js';
import type { BoundField, RandomField } from '../fields/random-field.js';
import {
  type EllipticProblem,
  isMatrixProblem,
  type AnyProblem,
  type Uncertain,
} from './problem.js';

/** One field of a problem, certain or random. */
export interface Datum {
  /** Its name in messages. */
  readonly place: string;
  /** The variable of the problem that each mode multiplies. */
  readonly variables: readonly number[];
  /** Whether it is the exponential of an affine field. */
  readonly logarithmic: boolean;
  /** The boundary that it lies on, if it is one with a name. */
  readonly name?: string;
  bind(mesh: Mesh): BoundField;
}

/** The fields of a problem, with their variables numbered in this order. */
export interface ProblemData {
  readonly laws: Law[];
  readonly coefficient: Datum;
  readonly reaction?: Datum;
  readonly source?: Datum;
  readonly dirichlet: Datum[];
  readonly inflow: Datum[];
  readonly robin: { readonly transfer: Datum; readonly ambient: Datum }[];
  /** All of them. */
  readonly all: Datum[];
}

/** Numbers the variables of one field after another. */
class DataReader {
  readonly laws: Law[] = [];
  readonly all: Datum[] = [];

  constructor(private readonly mesh: Mesh) {}

  read(place: string, given: Uncertain | Material, name?: string): Datum {
    let [value, variables, logarithmic] = [given, [] as number[], false];
    if (isRandom(given, this.mesh)) {
      const { variables: shared, law, ...field } = given as RandomField & Sharing;
      checkList(`${place}.modes`, field.modes);
      logarithmic = 'logMean' in field;
      const own = law ?? (logarithmic ? normalLaw : undefined);
      variables = this.number(place, field.modes.length, shared, own, law !== undefined);
      value = logarithmic ? field : { ...field, law: variables.map((k) => this.laws[k]) };
    }
    const bind = (mesh: Mesh): BoundField =>
      place === 'coefficient'
        ? bindMaterial(place, value, mesh)
        : bindScalar(place, value as Uncertain, mesh);
    return this.all[this.all.push({ place, variables, logarithmic, name, bind }) - 1];
  }

  /** A boundary value, whose chaos must be finite. */
  readAffine(place: string, given: Uncertain, name?: string): Datum {
    const datum = this.read(place, given, name);
    if (!datum.logarithmic) return datum;
    throw invalid(place, 'an affine field { mean, modes }', 'a lognormal one');
  }

  /** Reads the entries of a table by boundary, each with its place. */
  byBoundary<Given, Read>(
    place: string,
    table: Readonly<Record<string, Given>>,
    read: (place: string, given: Given, name: string) => Read,
  ): Read[] {
    if (!isRecord(table) || isRandom(table, this.mesh))
      throw invalid(place, 'values by the name of a boundary', table);
    return Object.entries(table).map(([name, given]) => {
      conditionsOf(place, { [name]: 0 }, this.mesh);
      return read(`${place}[${describe(name)}]`, given, name);
    });
  }

  /** The variable of each mode. Those that are new take `law`. */
  private number(
    place: string,
    count: number,
    given: Sharing['variables'],
    law: Laws | undefined,
    stated: boolean,
  ): number[] {
    const first = this.laws.length;
    const variables = given ?? range(first, first + count);
    if (
      !Array.isArray(variables) ||
      variables.length !== count ||
      new Set(variables).size !== count
    )
      throw invalid(`${place}.variables`, `${count} different numbers, one for each mode`, given);
    const fresh = variables.filter((k, i) => checkInteger(`${place}.variables[${i}]`, k) >= first);
    if (fresh.some((k, i) => k !== first + i))
      throw invalid(
        `${place}.variables`,
        `variables of earlier fields, and new ones from ${first} on in order`,
        given,
      );
    if (given && stated && fresh.length === 0)
      throw invalid(`${place}.law`, 'nothing, since its variables have their laws already', law);
    this.laws.push(...within(place, () => lawsOf(fresh.length, law)));
    return [...(variables as number[])];
  }
}

interface Sharing {
  readonly variables?: readonly number[];
  readonly law?: Laws;
}

const problemFields = [
  'mesh',
  'coefficient',
  'reaction',
  'source',
  'dirichlet',
  'inflow',
  'robin',
  'element',
  'quadrature',
];

/** Checks the outline of a problem, and numbers its variables. */
export function dataOf(problem: EllipticProblem): ProblemData {
  checkOptions(problem, problemFields, 'field');
  const { mesh, reaction, source, inflow = {}, robin = {} } = problem;
  checkMesh('mesh', mesh);
  if ((problem.element as string) === 'P0')
    throw invalid('element', 'a continuous element', problem.element);
  const reader = new DataReader(mesh);
  const values = problem.dirichlet ?? (Object.keys(Object(robin) as object).length > 0 ? {} : 0);
  const data = {
    coefficient: reader.read('coefficient', problem.coefficient),
    reaction:
      reaction === undefined || reaction === 0 ? undefined : reader.read('reaction', reaction),
    source: source === undefined || source === 0 ? undefined : reader.read('source', source),
    dirichlet:
      isRecord(values) && !isRandom(values, mesh)
        ? reader.byBoundary('dirichlet', values as Record<string, Uncertain>, (...entry) =>
            reader.readAffine(...entry),
          )
        : [reader.readAffine('dirichlet', values)],
    inflow: reader.byBoundary('inflow', inflow, (...entry) => reader.read(...entry)),
    robin: reader.byBoundary('robin', robin, (place, condition, name) => {
      if (!isRecord(condition)) throw invalid(place, '{ transfer, ambient }', condition);
      within(place, () => checkOptions(condition, ['transfer', 'ambient'], 'field'));
      return {
        transfer: reader.read(`${place}.transfer`, condition.transfer, name),
        ambient: reader.readAffine(`${place}.ambient`, condition.ambient ?? 0, name),
      };
    }),
  };
  for (const [place, table] of Object.entries({ inflow, robin })) {
    for (const name of Object.keys(table)) {
      if (data.dirichlet.every((datum) => datum.name !== undefined && datum.name !== name))
        continue;
      const hint = problem.dirichlet === undefined ? ' (by default it covers all)' : '';
      throw invalid(place, `a boundary on which dirichlet gives no value${hint}`, name);
    }
  }
  return { ...data, laws: reader.laws, all: reader.all };
}

/** The variables of the Dirichlet data, in which every chaos must have degree 1 at least. */
export const boundaryVariables = ({ dirichlet }: ProblemData): number[] =>
  dirichlet.flatMap(({ variables }) => variables);

/** Checks the outline of a problem, and returns its number of variables. */
export function variablesOf(problem: AnyProblem): number {
  if (!isRecord(problem))
    throw invalid('problem', '{ mesh, coefficient } or { matrices, load }', problem);
  if (isMatrixProblem(problem)) {
    checkOptions(problem, ['matrices', 'load', 'loadModes', 'law'], 'field');
    if (Array.isArray(problem.matrices) && problem.matrices.length > 0)
      return problem.matrices.length - 1;
    throw invalid('matrices', 'a list of at least 1', problem.matrices);
  }
  return dataOf(problem).laws.length;
}
