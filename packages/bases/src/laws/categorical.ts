import { RanktrainError } from '@ranktrain/core';
import { checkList, describe, invalid } from '@ranktrain/core/authoring';
import { discrete } from './discrete.js';
import type { Distribution } from './law.js';

/** A name goes into decks and commands, so it is one line with no padding. */
function checkName(given: unknown, i: number): string {
  const name = typeof given === 'number' || typeof given === 'boolean' ? String(given) : given;
  if (typeof name === 'string' && name === name.trim() && /^[^\p{Cc}\p{Zl}\p{Zp}]+$/u.test(name))
    return name;
  throw invalid(`values[${i}]`, 'a name on one line', given);
}

/** Named categories with no order. As a number, each is its position in the list. */
export const categorical: Distribution = {
  parameters: ['values', 'probabilities'],
  create({ values, probabilities }) {
    checkList('values', values, 1);
    const categories = (values as unknown[]).map(checkName);
    const law = discrete.create({ values: [...categories.keys()], probabilities });
    const twice = categories.find((name, i) => categories.indexOf(name) < i);
    if (twice) throw invalid('values', 'different names', `${twice}, twice`);
    return { ...law, categories };
  },
};

/** The position of a category. Letter case counts only where it tells two apart. */
export function categoryIndex(categories: readonly string[], name: string): number {
  const exact = categories.indexOf(name);
  if (exact >= 0) return exact;
  const folded = (text: string): string => text.normalize('NFKC').toLowerCase();
  const alike = categories.filter((other) => folded(other) === folded(name));
  if (alike.length === 1) return categories.indexOf(alike[0]);
  const known =
    categories.slice(0, 20).map(describe).join(', ') + (categories.length > 20 ? ', …' : '');
  throw new RanktrainError(
    'unknown-name',
    `unknown category ${describe(name)}; the known ones are ${known}`,
  );
}
