// A category is text to the model and the user, and its position in journals and arrays.
import { categoryIndex } from '@ranktrain/bases/internal';
import { RanktrainError } from '@ranktrain/core';
import { describe, within } from '@ranktrain/core/authoring';
import type { ModelContext } from './model.js';

/** The categories of each input that has any. */
export type Categories = ReadonlyMap<string, readonly string[]>;

/** Inputs by name. The released type says numbers, and a category is text all the same. */
type Inputs = Readonly<Record<string, number>>;

export function categoriesIn({
  inputs,
  lawOf,
}: Pick<ModelContext, 'inputs' | 'lawOf'>): Categories {
  return new Map(
    inputs.flatMap((name) => {
      const categories = lawOf?.(name).categories;
      return categories ? [[name, categories]] : [];
    }),
  );
}

/** A category's name, from that or from its position. */
export const nameOf = (names: readonly string[], value: number | string): string =>
  typeof value === 'string' ? value : names[value];

function converted(
  x: Inputs,
  categories: Categories,
  convert: (names: readonly string[], value: number | string) => unknown,
): Inputs {
  if (categories.size === 0) return x;
  return {
    ...x,
    ...Object.fromEntries(
      Array.from(categories, ([input, names]) => [input, convert(names, x[input]) as number]),
    ),
  };
}

/** x with each category as text. */
export const withNames = (x: Inputs, categories: Categories): Inputs =>
  converted(x, categories, nameOf);

/** x with each category as its position. */
export const withPositions = (x: Inputs, categories: Categories): Inputs =>
  converted(x, categories, (names, value) => names.indexOf(nameOf(names, value)));

/** A point as the cells of a table. */
export const cellsAt = (
  point: ArrayLike<number>,
  inputs: readonly string[],
  categories: Categories,
): (number | string)[] => inputs.map((name, k) => categories.get(name)?.[point[k]] ?? point[k]);

/** What is known of a value in a formula before it is run. */
export interface Operand {
  /** An input with categories. */
  readonly input?: string;
  readonly category?: string;
  readonly number?: number;
}

/** Refuses arithmetic with categories, which have no order. */
export function refuseText({ input, category }: Operand): void {
  if (input === undefined && category === undefined) return;
  const what =
    input === undefined ? `${describe(category)} is a category` : `${input} has categories`;
  throw new RanktrainError(
    'invalid-argument',
    `${what}, so it can only be compared, as in if(${input ?? 'INPUT'} == '${category ?? 'NAME'}', 1, 2)`,
  );
}

/** Whether two operands are the same category, if one is an input that has them and the other can name one. */
export function categoryTest(
  left: Operand,
  right: Operand,
  categories: Categories,
): ((x: Inputs) => boolean) | undefined {
  const [{ input }, other] = left.input === undefined ? [right, left] : [left, right];
  if (input === undefined) return undefined;
  const valueOf = (name: string, x: Inputs): string => nameOf(categories.get(name) ?? [], x[name]);
  if (other.input !== undefined)
    return (x) => valueOf(input, x) === valueOf(other.input as string, x);
  const [names = [], written] = [categories.get(input), other.category ?? other.number];
  if (written === undefined) return undefined;
  const wanted = names[within(input, () => categoryIndex(names, String(written)))];
  return (x) => valueOf(input, x) === wanted;
}
