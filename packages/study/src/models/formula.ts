import { invalid, isRecord, within } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { compile, type Expression } from './expression.js';
import type { ModelKind } from './model.js';
import { categoriesIn } from './categories.js';

/** One formula, a list of them, or named ones. One that has an axis is a curve, and may use the axis's name. */
export const formula: ModelKind = {
  open({ formula: given }, context) {
    const [{ inputs }, categories] = [context, categoriesIn(context)];
    const read = (place: string, text: unknown, names = inputs): Expression => {
      // YAML reads an empty formula as null.
      if (text !== null && typeof text !== 'string' && typeof text !== 'number')
        throw invalid(place, 'a formula', text);
      return within(place, () => compile(String(text ?? ''), names, categories));
    };
    const axes = [...(context.axes ?? [])];
    const output = (
      place: string,
      name: string,
      text: unknown,
    ): ((x: Record<string, number>) => number | number[]) => {
      if (Array.isArray(text) && text.length > 0) {
        const list = text.map((item, j) => read(`${place}[${j}]`, item));
        return (x) => list.map((f) => f(x));
      }
      const axis = context.axes?.get(name);
      if (!axis) return read(place, text);
      const { name: along = 'index', values } = axis;
      if (!values) throw invalid(`axes.${name}`, 'values, at which to take the formula', axis);
      if (inputs.includes(along))
        throw invalid(`axes.${name}.name`, 'a name that no input has', along);
      const f = read(place, text, [...inputs, along]);
      return (x) => {
        const at = { ...x, [along]: 0 };
        return values.map((value) => ((at[along] = value), f(at)));
      };
    };
    // Runs along other axes are those of another model.
    const identity = axes.length > 0 ? { axes } : undefined;
    if (isRecord(given) && Object.keys(given).length > 0) {
      const named = Object.entries(given).map(
        ([name, text]) => [name, output(`formula.${name}`, name, text)] as const,
      );
      return {
        free: true,
        identity,
        run: (x) => Object.fromEntries(named.map(([name, f]) => [name, f(x)])) as ModelOutputs,
      };
    }
    return { free: true, identity, run: output('formula', axes.at(0)?.[0] ?? 'output', given) };
  },
};
