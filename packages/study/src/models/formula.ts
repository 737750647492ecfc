import { invalid, isRecord, within } from '@ranktrain/core/authoring';
import { compile, type Expression } from './expression.js';
import type { ModelKind } from './model.js';
import { categoriesIn } from './categories.js';

/** One formula, a list of them, or named ones. */
export const formula: ModelKind = {
  open({ formula: given }, context) {
    const [{ inputs }, categories] = [context, categoriesIn(context)];
    const read = (place: string, text: unknown): Expression => {
      if (typeof text !== 'string' && typeof text !== 'number')
        throw invalid(place, 'a formula', text);
      return within(place, () => compile(String(text), inputs, categories));
    };
    if (Array.isArray(given) && given.length > 0) {
      const list = given.map((text, j) => read(`formula[${j}]`, text));
      return { free: true, run: (x) => list.map((f) => f(x)) };
    }
    if (isRecord(given) && Object.keys(given).length > 0) {
      const named = Object.entries(given).map(
        ([name, text]) => [name, read(`formula.${name}`, text)] as const,
      );
      return { free: true, run: (x) => Object.fromEntries(named.map(([name, f]) => [name, f(x)])) };
    }
    return { free: true, run: read('formula', given) };
  },
};
