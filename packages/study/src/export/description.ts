// What an export says about its inputs and outputs.
import { numberPositions } from '@ranktrain/cross/internal';
import { type Axis, inputRanges, type Surrogate } from '@ranktrain/cross/surrogate';

export interface InputFacts {
  readonly name: string;
  readonly unit?: string;
  /** Where the surrogate stands for the model. They are equal for a fixed input. */
  readonly min: number;
  readonly max: number;
  readonly median: number;
  /** Of a discrete law. A category's is its position. */
  readonly values?: number[];
  readonly categories?: readonly string[];
  readonly dependent?: true;
}

/** A number, or a whole curve. */
export interface OutputFacts {
  readonly name: string;
  readonly unit?: string;
  /** The column of its first value. */
  readonly first: number;
  readonly error?: number;
  readonly axis?: Axis;
}

export interface Description {
  readonly inputs: InputFacts[];
  readonly outputs: OutputFacts[];
  /** The name of each value that is computed. */
  readonly columns: string[];
  /** What the model returned: one number, a bare list, or outputs by name. */
  readonly form: 'number' | 'list' | 'record';
}

const finite = (x: number): number => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, x));

export function descriptionOf(surrogate: Surrogate): Description {
  const ranges = inputRanges(surrogate);
  const { bases, copula, outputs: columns, curves = [], errors, units = {} } = surrogate;
  const unitOf = (name: string): string | undefined =>
    Object.hasOwn(units, name) ? units[name] : undefined;
  const inputs = surrogate.inputs.map((name, k): InputFacts => {
    const [{ law }, [min, max]] = [bases[k], ranges[k].map(finite)];
    return {
      name,
      unit: unitOf(name),
      min,
      max,
      median: law.quantile(0.5),
      values: law.atoms && Array.from(law.atoms.values),
      categories: law.categories,
      dependent: copula?.spec.members.includes(k) ? true : undefined,
    };
  });
  const numbers = numberPositions(surrogate).map((first) => ({
    name: columns[first],
    first,
    axis: undefined,
  }));
  const outputs = [...numbers, ...curves]
    .sort((a, b) => a.first - b.first)
    .map(({ name, first, axis }): OutputFacts => {
      const error = errors?.[first] ?? Infinity;
      const measured = error < Infinity ? Number(error.toPrecision(3)) : undefined;
      return { name, unit: unitOf(name), first, error: measured, axis };
    });
  const listed = curves.length === 0 && columns.every((name, j) => name === `output[${j}]`);
  const single = curves.length === 0 && columns.length === 1 && columns[0] === 'output';
  return { inputs, outputs, columns, form: single ? 'number' : listed ? 'list' : 'record' };
}

/** How to read those facts, in our own words alone. */
export function caveats({ inputs, outputs }: Description): string[] {
  const range = [
    "It stands for the model only between each input's min and max, and at the listed values of a discrete input.",
    ...(inputs.some(({ dependent }) => dependent)
      ? [
          'Inputs that are marked as dependent were correlated, so it was not checked at points that go far against their correlations.',
        ]
      : []),
  ];
  const error = outputs.some((output) => output.error !== undefined)
    ? "An output's error is the root mean square of its distance from the model under the input laws, over its standard deviation, as the study measured it. A curve's is that of the whole curve."
    : 'Its error was not recorded.';
  return [range.join(' '), error];
}
