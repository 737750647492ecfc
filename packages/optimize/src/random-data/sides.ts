// The named parts of a boundary that have a condition of their own.
import { RanktrainError } from '@ranktrain/core';
import { checkOptions, describe, invalid, isRecord, within } from '@ranktrain/core/authoring';
import type { Mesh } from '@ranktrain/fem';
import { conditionsOf, facetsOf, selectFacets } from '@ranktrain/fem/internal';

/** A datum on one named boundary. */
export interface Side<Value> {
  readonly name: string;
  /** Its name in messages. */
  readonly place: string;
  readonly value: Value;
}

/** The entries of a table by the names of outer boundaries. */
export function sidesIn<Value>(
  place: string,
  table: Readonly<Record<string, Value>> | undefined,
  mesh: Mesh,
): Side<Value>[] {
  if (table === undefined) return [];
  if (!isRecord(table)) throw invalid(place, 'values by the name of a boundary', table);
  return Object.entries<Value>(table).map(([name, value]) => {
    conditionsOf(place, { [name]: 0 }, mesh);
    if (selectFacets(mesh, name).some((facet) => facetsOf(mesh).sides[2 * facet + 1] >= 0))
      throw invalid(place, 'a part of the outer boundary', name);
    return { name, place: `${place}[${describe(name)}]`, value };
  });
}

/** The same for Robin conditions. */
export function robinSides<Value extends object>(
  table: Readonly<Record<string, Value>> | undefined,
  mesh: Mesh,
): Side<Value>[] {
  const sides = sidesIn('robin', table, mesh);
  for (const { place, value } of sides) {
    if (!isRecord(value)) throw invalid(place, '{ transfer, ambient }', value);
    within(place, () => checkOptions(value, ['transfer', 'ambient'], 'field'));
  }
  return sides;
}

/** The same for the one or more names on which a control acts. */
export function controlledSides(names: string | readonly string[], mesh: Mesh): Side<number>[] {
  const list: unknown[] = [names].flat();
  if (list.length === 0 || list.some((name) => typeof name !== 'string'))
    throw invalid('controlled', 'the name of a boundary, or a list of them', names);
  return sidesIn('controlled', Object.fromEntries(list.map((name) => [name as string, 0])), mesh);
}

/** The facets of some sides together, in rising order. */
export const facetsOn = (sides: readonly Pick<Side<unknown>, 'name'>[], mesh: Mesh): Int32Array =>
  selectFacets(
    mesh,
    sides.map(({ name }) => name),
  );

/** Refuses a facet that has a condition from each list. */
export function checkApart(
  first: readonly Side<unknown>[],
  second: readonly Side<unknown>[],
  mesh: Mesh,
): void {
  for (const a of first) {
    const own = new Set(selectFacets(mesh, a.name));
    const b = second.find(({ name }) => selectFacets(mesh, name).some((facet) => own.has(facet)));
    if (b)
      throw new RanktrainError(
        'invalid-argument',
        `${b.place}: it overlaps ${a.place}, which fixes the state there`,
        { place: b.place },
      );
  }
}
