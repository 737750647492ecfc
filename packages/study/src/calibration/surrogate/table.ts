// Calibration from finished runs. They cannot be made at the posterior, so the error of their fit
// must stand for that, and they must surround it.
import type { LawLike } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import type { Budget } from '@ranktrain/blackbox/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { fittingSteps, rowsLaw } from '@ranktrain/cross/internal';
import { evaluateSurrogate, type SurrogateResult } from '@ranktrain/cross/surrogate';
import { range } from '@ranktrain/linalg/ndarray';
import { interpolate } from '../../curves/interpolate.js';
import type { Dataset } from '../../models/model.js';
import { withPauses } from '../../pauses.js';
import { describeSetting } from '../data/conditions.js';
import { packed } from '../draws.js';
import type { Forward } from '../model/runs.js';
import { findPosterior, type Search } from '../posterior.js';
import type { Problem } from '../problem.js';
import { accuracySlack } from './check.js';
import { asBatch } from './batch.js';
import type { CheckedPosterior } from './waves.js';

/** A table of runs, with the names of its inputs: the study's that the model takes, and then the conditions. */
export interface RunTable {
  readonly table: Dataset;
  readonly inputs: readonly string[];
}

/** Fits a surrogate to the runs, with their curves at the places that are read. */
export function fitTable(
  { table: { runs }, inputs }: RunTable,
  { study, unknowns, sites }: Problem,
): Promise<SurrogateResult> {
  const { places, layout } = sites;
  const width = runs.outputs?.length ?? 1;
  const rows = range(0, runs.values.length / width).map((p) => {
    let first = p * width;
    return layout.outputs.flatMap(({ name, axis }) => {
      const own = range(first, (first += axis?.values.length ?? 1)).map((at) => runs.values[at]);
      const wanted = places.get(name);
      return axis && wanted ? interpolate(name, axis, own, wanted) : own;
    });
  });
  const lawOf = (name: string): LawLike => {
    const values = sites.conditions.categories.get(name);
    if (unknowns.names.includes(name)) return unknowns.laws[unknowns.names.indexOf(name)];
    return values ? { distribution: 'categorical', values } : rowsLaw;
  };
  const { tolerance, maxRank, seed } = study;
  // A copula knows its members by position, which an input that is left out may have changed.
  const { copula } = unknowns;
  const correlations = copula?.spec.members.every((k) => inputs[k] === unknowns.names[k])
    ? copula
    : undefined;
  return withPauses(
    fittingSteps(
      {
        inputs: Object.fromEntries(inputs.map((name) => [name, lawOf(name)])),
        correlations,
        points: runs.points,
        values: packed(rows),
        outputs: rows[0].map((_, j) => String(j)),
      },
      { tolerance, maxRank, seed },
    ),
  );
}

/** The surrogate of a table, in the model's place. */
export function tableForward(
  { inputs }: RunTable,
  { unknowns, sites }: Problem,
  { surrogate }: SurrogateResult,
  clock: Budget,
): Forward {
  const { conditions, columns, bySetting } = sites;
  const taken = inputs.flatMap((name) =>
    unknowns.names.includes(name) ? [unknowns.names.indexOf(name)] : [],
  );
  return {
    values: (points, settings) =>
      asBatch(clock, () => {
        const rows = points.map(() => new Float64Array(sites.count).fill(NaN));
        const own = points.map((x) => unknowns.whole(x)).map((whole) => taken.map((k) => whole[k]));
        for (const setting of points.length > 0 ? settings : []) {
          const positions = conditions.positions(conditions.settings[setting]);
          const outputs = evaluateSurrogate(
            surrogate,
            packed(own.map((x) => [...x, ...positions])),
          );
          for (const site of bySetting[setting])
            rows.forEach(
              (row, p) => (row[site] = outputs[p * surrogate.outputs.length + columns[site]]),
            );
        }
        return rows;
      }),
  };
}

export function* throughTable(
  { table: { runs }, inputs }: RunTable,
  problem: Problem,
  { fit: { surrogate, errors }, forward }: { fit: SurrogateResult; forward: Forward },
  search: Search,
): Algorithm<CheckedPosterior> {
  const { unknowns, sites, misfit } = problem;
  const found = yield* findPosterior(problem, forward, search);
  const { columns, conditions } = sites;
  const sd = found.best ? misfit.scalesAt(found.best.x, found.best.values) : [];
  const error = found.best
    ? norm2(
        misfit.sites.map(
          (site, i) =>
            errors[columns[site]] * surrogate.scales[columns[site]] * misfit.precision(i, sd[i]),
        ),
      )
    : Infinity;
  const isOutside = (name: string, value: number): boolean => {
    const column = Array.from(runs.points).filter((_, at) => inputs[at % inputs.length] === name);
    return column.length > 0 && (column.every((x) => x < value) || column.every((x) => x > value));
  };
  const outside = [
    ...unknowns.own
      .filter((name, k) => isOutside(name, found.samples.means[k]))
      .map((name) => `The posterior of ${name}`),
    ...conditions.settings
      .filter((setting) =>
        conditions.positions(setting).some((value, k) => isOutside(conditions.names[k], value)),
      )
      .slice(0, 3)
      .map((setting) => `The condition ${describeSetting(setting)}`),
  ];
  const rows = runs.points.length / inputs.length;
  return {
    ...found,
    fair: [],
    warnings: [
      ...found.warnings,
      ...outside.map(
        (what) => `${what} lies outside the table's rows, where its surrogate is only a guess.`,
      ),
    ],
    check: {
      accurate: error <= accuracySlack * search.accuracy && outside.length === 0,
      error,
      checks: 0,
      unseen: 1 - 0.05 ** (1 / rows),
    },
  };
}
