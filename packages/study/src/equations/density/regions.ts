import { checkOptions, invalid, isRecord, within } from '@ranktrain/core/authoring';
import type { Box } from '@ranktrain/kinetic';
import { entriesOf } from '../formulas.js';
import type { System } from './system.js';

/** A part of the states' space: a box, or the points that pass a test. */
export interface Region<Shape = Box | ((x: number[]) => boolean)> {
  readonly name: string;
  readonly shape: Shape;
}

const boxExample = 'limits by state, as in { x: { min: 0 } }';

function boxOf(place: string, given: unknown, { names, formulas }: System): Box {
  if (!isRecord(given) || Object.keys(given).length === 0) throw invalid(place, boxExample, given);
  within(place, () => checkOptions(given, names, 'state'));
  return names.map((name) => {
    const [inner, limits] = [`${place}.${name}`, Object.hasOwn(given, name) ? given[name] : {}];
    if (!isRecord(limits)) throw invalid(inner, 'a min, a max or both, as in { min: 0 }', limits);
    within(inner, () => checkOptions(limits, ['min', 'max'], 'key'));
    const min =
      limits.min === undefined ? -Infinity : formulas.constant(`${inner}.min`, limits.min);
    const max = limits.max === undefined ? Infinity : formulas.constant(`${inner}.max`, limits.max);
    if (min < max) return [min, max];
    throw invalid(`${inner}.max`, `a number above min = ${min}`, max);
  });
}

/** The `regions` of a file. */
export function regionsOf(given: unknown, system: System): Region[] {
  return entriesOf('regions', given ?? {}, 'regions by name').map(([name, value]) => {
    const place = `regions.${name}`;
    if (typeof value === 'string') {
      if (!/[<>]/.test(value))
        throw invalid(place, `a comparison such as x^2 < 1, or ${boxExample}`, value);
      const { at } = system.formulas.read(place, value, system.names);
      return { name, shape: (x) => at(x) !== 0 };
    }
    const shape = boxOf(place, value, system);
    system.dynamics.box.forEach(([min, max], k) => {
      const wraps =
        system.dynamics.boundaries?.[k] === 'periodic' &&
        shape[k].some((end) => Number.isFinite(end) && (end < min || end > max));
      if (wraps)
        throw invalid(
          `${place}.${system.names[k]}`,
          `limits from ${min} to ${max}; a formula can reach across the ends`,
          shape[k],
        );
    });
    return { name, shape };
  });
}

/** Its `exits`. */
export const exitsOf = (given: unknown, system: System): Region<Box>[] =>
  entriesOf('exits', given ?? {}, 'boxes by name').map(([name, value]) => ({
    name,
    shape: boxOf(`exits.${name}`, value, system),
  }));
