// From a user's variables and options to one basis for each variable.
import { type BasisSpec, createBasis, type LawSpec } from '@ranktrain/bases';
import { basesPlugin } from '@ranktrain/bases/internal';
import { checkInteger, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import { type AxisSpec, shared } from '../maps/axis.js';
import type { Step } from '../maps/map.js';
import { chartOf } from '../maps/scores.js';
import type { Density } from '../target.js';

/** How each variable is discretised. Give one value for all variables, or a list with one for each. */
export interface BasisOptions {
  /** The number of equally spaced nodes of a piecewise-linear basis. */
  readonly nodes?: number | readonly number[];
  /**
   * Any basis instead, such as `{ basis: 'fourier', degree: 8 }`. Its `min` and `max` are filled in.
   * For a variable that is a law, it is a basis in the normal score.
   */
  readonly bases?: BasisSpec | readonly BasisSpec[];
}

export const standardNormal: LawSpec = { distribution: 'normal', mean: 0, sd: 1 };

/** Entry k of a list with one for each of `count`, or the one value that all share. */
export function forEach<T>(place: string, value: T | readonly T[], count: number, k: number): T {
  if (!Array.isArray(value)) return value as T;
  if (value.length !== count)
    throw invalid(place, `one value, or a list of ${count}`, value.length, 'shape-mismatch');
  return value[k] as T;
}

/** The basis that the options give variable k of d, on an interval if its family takes one. */
export function basisOn(
  options: BasisOptions,
  d: number,
  k: number,
  [min, max]: readonly number[],
  nodes: number,
): BasisSpec {
  if (options.nodes !== undefined && options.bases !== undefined)
    throw invalid('nodes', 'nothing, as bases are given', options.nodes);
  const count = checkInteger('nodes', forEach('nodes', options.nodes ?? nodes, d, k), 2);
  const spec = forEach('bases', options.bases ?? { basis: 'lagrange', elements: count - 1 }, d, k);
  if (!isRecord(spec)) throw invalid('bases', 'the spec of a basis', spec);
  const family = resolve('bases', spec.basis, basesPlugin);
  const open = isRecord(family) && family.parameters.includes('min') && !('breaks' in spec);
  return open && max - min < Infinity ? { min, max, ...spec } : spec;
}

/**
 * The bases of a first layer, which lives on the user's intervals and on the scores of laws, up to
 * `reach`. An unbounded interval takes the law of its basis as its base measure.
 */
export function firstBases(
  density: Density,
  options: BasisOptions,
  nodes: number,
  reach: number,
): BasisSpec[] {
  return density.coordinates.map((coordinate, k) => {
    const { interval } = coordinate;
    if (options.bases === undefined) density.lawOf(k);
    const spec = basisOn(options, density.dimension, k, interval ?? [-reach, reach], nodes);
    const { law } = within(`bases[${k}]`, () => createBasis(spec));
    if (
      interval?.some(
        (end, i) =>
          end !== law.support[i] && !(Math.abs(end - law.support[i]) <= 1e-14 * Math.abs(end)),
      )
    )
      throw invalid(`bases[${k}]`, `a basis from ${interval[0]} to ${interval[1]}`, law.support);
    coordinate.chart ??= chartOf(law);
    return spec;
  });
}

/** The axes of a first squared layer. */
export function firstAxes(
  density: Density,
  bases: readonly BasisSpec[],
  fidelity: number,
): AxisSpec[] {
  const weightOf = (k: number): LawSpec =>
    density.coordinates[k].interval ? createBasis(bases[k]).law.spec : standardNormal;
  return shared(bases.map((basis, k) => ({ basis, weight: weightOf(k), fidelity })));
}

/** The steps from a first layer's coordinates to the user's. */
export function firstOuter({ coordinates }: Density): Step[] {
  const laws = coordinates.map(({ interval, chart }) =>
    interval || !chart ? null : chart.law.spec,
  );
  return laws.some(Boolean) ? [{ kind: 'scores', laws }] : [];
}
