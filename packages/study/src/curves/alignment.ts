// Every run's curves on one axis each. The journal keeps a run as it came, so other axes cost no runs.
import { RanktrainError } from '@ranktrain/core';
import { describe, isRecord } from '@ranktrain/core/authoring';
import { indexAxis, valueNames } from '@ranktrain/cross/internal';
import type { Axis, ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Axes } from './axes.js';
import { hasCurves, isCurve, isList, labelIn, type Trace, traceAlong, traceOf } from './forms.js';
import { interpolate } from './interpolate.js';

type Parts = Map<string, unknown>;

const same = (a: readonly number[], b: readonly number[]): boolean =>
  a.length === b.length && a.every((x, j) => x === b[j]);

/** Brings the curves of a model's runs onto common axes. Where the study gives none, the first run does. */
export class Alignment {
  /** By curve. They are known once a run has been aligned. */
  readonly axes = new Map<string, Axis>();
  /** Whether a run has been aligned. */
  begun = false;
  /** The curves of which some run was interpolated. */
  private readonly interpolated = new Set<string>();
  private readonly names = new Map<string, string[]>();
  private readonly written: Axes;

  constructor(written: Axes) {
    this.written = written;
  }

  /** What the user should know about the runs so far. */
  get warnings(): string[] {
    return [...this.interpolated].flatMap((curve) => {
      const { name, values } = this.axes.get(curve) as Axis;
      return this.written.get(curve)?.values
        ? []
        : [
            `The runs gave ${curve} at different values of ${name}, so all were interpolated to the first run's ${values.length}. The key axes sets others.`,
          ];
    });
  }

  /** Numbers and lists by name, with each list on its curve's axis. Outputs without curves pass unchanged. */
  readonly align = (outputs: ModelOutputs): ModelOutputs => {
    if (this.written.size === 0 && !hasCurves(outputs)) return ((this.begun = true), outputs);
    const parts = this.partsOf(outputs);
    const traces = this.tracesIn(parts);
    const axes = new Map(
      [...traces].map(([name, trace]) => [name, this.axes.get(name) ?? this.axisFor(name, trace)]),
    );
    for (const [name, axis] of axes)
      parts.set(name, this.along(name, traces.get(name) as Trace, axis));
    // A run that is refused must settle nothing.
    for (const [name, axis] of axes) this.axes.set(name, axis);
    this.begun = true;
    return Object.fromEntries(parts) as ModelOutputs;
  };

  /** The same, with each of a curve's values as a number of its own, such as `u[t=0.5]`. */
  readonly spread = (outputs: ModelOutputs): ModelOutputs => {
    const aligned = this.align(outputs);
    if (this.axes.size === 0) return aligned;
    return Object.fromEntries(
      Object.entries(aligned).flatMap(([curve, part]: [string, unknown]) => {
        const axis = this.axes.get(curve);
        if (!axis || !isList(part)) return [[curve, part]];
        if (!this.names.has(curve)) this.names.set(curve, valueNames(curve, axis));
        return (this.names.get(curve) as string[]).map((name, j) => [name, part[j]]);
      }),
    ) as ModelOutputs;
  };

  /** An aligner that gives these curves at other places, straight from the axis that each run has. */
  at(places: ReadonlyMap<string, readonly number[]>): (outputs: ModelOutputs) => ModelOutputs {
    return (outputs) => {
      if (this.axes.size === 0) return outputs;
      const parts = this.partsOf(outputs);
      for (const [name, trace] of this.tracesIn(parts)) {
        const [axis, wanted] = [this.axes.get(name) as Axis, places.get(name)];
        const own = trace.axis ?? axis;
        const values = wanted && trace.axis ? trace.values : this.along(name, trace, axis);
        parts.set(
          name,
          wanted ? interpolate(name, { ...own, name: axis.name }, values, wanted) : values,
        );
      }
      return Object.fromEntries(parts) as ModelOutputs;
    };
  }

  /** A curve of one run, along the axis that it has there. */
  traceIn(outputs: ModelOutputs, curve: string): Required<Trace> {
    return {
      axis: this.axes.get(curve) as Axis,
      ...(this.tracesIn(this.partsOf(outputs)).get(curve) as Trace),
    };
  }

  /** The outputs by name. A bare list is the study's one curve, or its curves one after another. */
  private partsOf(outputs: unknown): Parts {
    if (!isList(outputs))
      return new Map(isRecord(outputs) ? Object.entries(outputs) : [['output', outputs]]);
    const [list, parts] = [Array.from(outputs), new Map<string, unknown>()];
    for (const [name, { values }] of this.written)
      parts.set(
        name,
        list.splice(0, parts.size + 1 < this.written.size ? values?.length : Infinity),
      );
    return parts;
  }

  /** The curves among the parts. Lists that are axes, and numbers that make up curves, leave the parts. */
  private tracesIn(parts: Parts): Map<string, Trace> {
    const traces = new Map<string, Trace>();
    for (const [name, part] of parts) if (isCurve(part)) traces.set(name, traceOf(name, part));
    const lists = new Map(traces);
    // The longest name goes first, so that u2_0 is taken for u2 before u can have it.
    for (const [curve, { name }] of [...this.written].sort(([a], [b]) => b.length - a.length)) {
      const trace = traces.get(curve) ?? this.gathered(curve, parts);
      const sibling =
        name !== undefined && !trace.axis && !this.written.has(name) ? lists.get(name) : undefined;
      traces.set(
        curve,
        sibling
          ? traceAlong(curve, trace.values, { name: name as string, values: sibling.values })
          : trace,
      );
      if (sibling) for (const holder of [parts, traces]) holder.delete(name as string);
    }
    return traces;
  }

  /** A curve from numbers with names such as `u[t=0.5]` or `u_3`. */
  private gathered(curve: string, parts: Parts): Trace {
    const found = [...parts].flatMap(([key, value]) => {
      const label = typeof value === 'number' ? labelIn(curve, key) : undefined;
      return label ? [{ key, value: value as number, ...label }] : [];
    });
    if (found.length === 0)
      throw new RanktrainError(
        'invalid-argument',
        `axes names the curve ${describe(curve)}, but the model gives no list of that name, and no numbers such as ${curve}[0]; its outputs are ${describe([...parts.keys()])}`,
      );
    found.sort((a, b) => a.at - b.at);
    for (const { key } of found) parts.delete(key);
    const values = found.map(({ value }) => value);
    const written = this.written.get(curve);
    const counted = found.every(({ axis, at }, j) => axis === undefined && at === found[0].at + j);
    if (counted && written?.values?.length === values.length) return { values };
    return { values, axis: { name: found[0].axis ?? 'index', values: found.map(({ at }) => at) } };
  }

  private axisFor(curve: string, { values, axis: own = indexAxis(values.length) }: Trace): Axis {
    const written = this.written.get(curve);
    return { name: written?.name ?? own.name, values: written?.values ?? [...new Set(own.values)] };
  }

  private along(curve: string, { values, axis: own }: Trace, axis: Axis): number[] {
    if (own && !same(own.values, axis.values)) {
      const found = interpolate(curve, { ...own, name: axis.name }, values, axis.values);
      if (this.axes.has(curve)) this.interpolated.add(curve);
      return found;
    }
    if (values.length === axis.values.length) return values;
    const other = this.written.get(curve)?.values ? 'its axis has' : 'the first run had';
    throw new Error(
      `${curve} has ${values.length} values, and ${other} ${axis.values.length}; a curve whose length changes must come with its own axis, as in { ${curve}: { t: […], values: […] } }, or by the key axis of a column`,
    );
  }
}
