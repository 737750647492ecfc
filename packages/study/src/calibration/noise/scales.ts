// The study's `sd`: for each measurement a number, or a formula of inputs, outputs and columns.
import type { LawSpec } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, isRecord, within } from '@ranktrain/core/authoring';
import type { WrittenData } from '../../file/calibration.js';
import type { Categories } from '../../models/categories.js';
import { compile, type Expression, namesIn } from '../../models/expression.js';
import { matched, valuesOf } from '../data/by-output.js';
import type { Layout, Measurements, Observation, Quantity } from '../data/observation.js';
import type { Sites } from '../model/sites.js';
import type { Deviance } from './likelihood.js';

/** The noise's scale for one value, from the inputs by name and one row of the model's values. */
export type Scale = number | ((inputs: Record<string, number>, values: Float64Array) => number);

type Spec = number | string;

/** `unknown` is log-uniform between these multiples of the data's range: flat in the logarithm wherever noise can plausibly be. */
const leastUnknown = 1e-8;
const mostUnknown = 100;

/** The names in the formulas of the noise. */
export function mentionedIn({ sd, correlationLength }: WrittenData): string[] {
  const texts = (place: string, given: unknown): string[] =>
    (typeof given === 'object' && given !== null ? Object.values(given) : [given]).flatMap(
      (text) => (typeof text === 'string' ? within(place, () => namesIn(text)) : []),
    );
  return [...new Set([...texts('sd', sd), ...texts('correlationLength', correlationLength)])];
}

function weakPrior(values: readonly number[]): LawSpec {
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const size = high - low || Math.abs(high) || 1;
  const [min, max] = [leastUnknown, mostUnknown].map((factor) =>
    Number((factor * size).toPrecision(1)),
  );
  return { distribution: 'log-uniform', min, max };
}

export interface ScaleContext {
  readonly layout: Layout;
  readonly sites: Sites;
  readonly noise: Deviance;
  readonly inputs: readonly string[];
  readonly categories: Categories;
}

export class Scales {
  /** The inputs that `unknown` adds, with their priors. */
  readonly added: Record<string, LawSpec> = {};
  /** One for each measurement. */
  readonly measured: Scale[];
  private readonly specOf: (quantity: Quantity) => Spec | undefined;
  private readonly context: ScaleContext;
  private readonly measurements: Measurements;
  private readonly compiled = new Map<string, Expression>();
  private readonly shared: boolean;

  constructor(given: WrittenData['sd'], measurements: Measurements, context: ScaleContext) {
    const { observations } = measurements;
    const { layout, noise } = context;
    [this.context, this.measurements, this.shared] = [
      context,
      measurements,
      typeof given !== 'object',
    ];
    const names = layout.outputs.map(({ name }) => name);
    const values = valuesOf(layout);
    const byRow =
      Array.isArray(given) && given.length === observations.length && given.length !== names.length;
    const byValue =
      isRecord(given) &&
      Object.keys(given).some(
        (key) => !names.includes(key) && values.some(({ name }) => name === key),
      );
    if (typeof given !== 'object') this.specOf = () => given;
    else if (byRow) {
      const own = new Map<Quantity, Spec>(
        observations.map((one, i) => [one, (given as Spec[])[i]]),
      );
      this.specOf = (quantity) => own.get(quantity);
    } else {
      const own = new Map(
        matched<Spec>('sd', given, byValue ? values.map(({ name }) => name) : names),
      );
      this.specOf = ({ output, at }) =>
        own.get(
          byValue ? values.findIndex((one) => one.output === output && one.at === at) : output,
        );
    }
    this.measured = observations.map((one) => {
      const scale = this.of(one) ?? one.sd ?? (noise.unscaled ? 1 : undefined);
      if (scale === undefined) {
        const whose = given === undefined ? '' : ` in ${describe(names[one.output])}`;
        throw invalid(
          'sd',
          `a number, a formula or "unknown" for the noise${whose}, here or as a column of the data`,
          undefined,
        );
      }
      if (typeof scale === 'number' && !(scale > 0 && scale < Infinity))
        throw one.error(`its sd should be positive, and is ${scale}`);
      return scale;
    });
  }

  /** The scale of a value, if the study gives one for it. */
  of(quantity: Quantity & Pick<Observation, 'beside'>): Scale | undefined {
    const spec = this.specOf(quantity);
    if (typeof spec !== 'string') return spec;
    const { layout, inputs, categories, sites } = this.context;
    if (spec.trim().toLowerCase() === 'unknown' && !inputs.includes(spec.trim())) {
      const name = this.unknownFor(quantity.output);
      return name === undefined ? undefined : (x) => x[name];
    }
    const { output, setting, at } = quantity;
    const own = layout.outputs[output];
    const aliases = [own.name, this.measurements.columns[own.name], 'y', 'output'];
    const constants: Record<string, number> = {};
    const outputs: [string, number][] = [];
    const names = namesIn(spec);
    for (const name of names.filter((other) => !inputs.includes(other))) {
      const other = layout.outputs.findIndex((one) => one.name === name);
      const { axis } = layout.outputs.at(other) ?? {};
      if (Object.hasOwn(setting, name)) constants[name] = setting[name] as number;
      else if (name === own.axis?.name) constants[name] = at as number;
      else if (other >= 0 && (!axis || axis.name === own.axis?.name))
        outputs.push([name, sites.add({ output: other, setting, at: axis && at })]);
      else if (aliases.includes(name)) outputs.push([name, sites.add(quantity)]);
      else {
        const cell = quantity.beside?.(name);
        if (cell !== undefined) constants[name] = cell;
      }
    }
    const known = [...inputs, ...Object.keys(constants), ...outputs.map(([name]) => name)];
    const key = JSON.stringify([spec, known.slice(inputs.length)]);
    const f = this.compiled.get(key) ?? within('sd', () => compile(spec, known, categories));
    this.compiled.set(key, f);
    if (outputs.length === 0 && !names.some((name) => inputs.includes(name))) return f(constants);
    if (inputs.includes(spec)) return (x) => x[spec];
    // The formula's other names are no inputs', so they can share the inputs' record.
    return (x, values) => {
      for (const name in constants) x[name] = constants[name];
      for (const [name, site] of outputs) x[name] = values[site];
      return f(x);
    };
  }

  /** The same for a value that was not measured, whose row may lack a column that the formula needs. */
  forPrediction(quantity: Quantity & Pick<Observation, 'beside'>): Scale | undefined {
    try {
      return this.of(quantity);
    } catch (error) {
      if (error instanceof RanktrainError && error.code === 'invalid-argument') return undefined;
      throw error;
    }
  }

  /** The name of the input that `unknown` stands for, if there are data to infer it from. */
  private unknownFor(output: number): string | undefined {
    const { layout, inputs, noise } = this.context;
    const name = this.shared ? 'sd' : `sd_${layout.outputs[output].name}`;
    if (Object.hasOwn(this.added, name)) return name;
    if (inputs.includes(name))
      throw invalid(
        'sd',
        `${describe(name)}, to use that input, as "unknown" would add another of its name`,
        'unknown',
      );
    const values = this.measurements.observations.flatMap((one) =>
      this.shared || one.output === output
        ? [noise.logarithmic ? Math.log(one.value) : one.value]
        : [],
    );
    if (values.length === 0) return undefined;
    this.added[name] = weakPrior(values);
    return name;
  }
}
