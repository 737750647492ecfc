import { type Algorithm, BlackBox, type RunResult } from '@ranktrain/blackbox';
import type { RanktrainError } from '@ranktrain/core';
import { invalid, type Run } from '@ranktrain/core/authoring';
import type { NormalSpace } from '../space.js';
import type { Leaf } from './condition.js';

type Inputs = Record<string, number>;

/** One run of the model. */
export interface EventRun<Outputs = unknown> {
  readonly inputs: Readonly<Record<string, number>>;
  /** Absent if it failed. */
  readonly outputs?: Outputs;
  /** Why it failed. */
  readonly error?: RanktrainError;
  /** Whether it was drawn from the laws themselves, and not chosen. */
  readonly fair?: boolean;
}

/** The same, as the learner sees it. */
export interface Observation extends EventRun {
  readonly u: Float64Array;
  readonly x: Float64Array;
  /** The value of every leaf. Absent if the run failed. */
  readonly margins?: ReadonlyMap<Leaf, number>;
}

/** The runs that all events share. No point is run twice. */
export class Runs {
  readonly all: Observation[] = [];
  readonly box: BlackBox<Inputs, unknown>;
  /** Those that were drawn from the laws themselves. */
  readonly fair = new Set<Observation>();
  private readonly byKey = new Map<string, Observation>();
  private readonly aside = new Set<Observation>();
  private readonly space: NormalSpace;
  private readonly leaves: readonly Leaf[];
  private readonly skip: boolean;

  constructor(
    space: NormalSpace,
    model: (inputs: Inputs) => unknown,
    leaves: readonly Leaf[],
    run: Run,
    skip: boolean,
  ) {
    [this.space, this.leaves, this.skip] = [space, leaves, skip];
    const { maxSeconds, signal } = run.forwarded();
    this.box = new BlackBox(model, {
      maxEvaluations: run.maxEvaluations,
      maxSeconds,
      signal,
      key: (inputs) => this.keyOf(inputs),
      describe: (inputs) => this.placeOf(inputs),
    });
  }

  /** Those that the fits use, failed ones included. */
  get fitted(): Observation[] {
    return this.all.filter((run) => !this.aside.has(run));
  }

  get finished(): Observation[] {
    return this.fitted.filter(({ margins }) => margins);
  }

  /** Keeps runs that would teach little out of the fits, whose cost is the cube of their number. */
  setAside(runs: readonly Observation[]): void {
    for (const run of runs) this.aside.add(run);
  }

  markFair(runs: readonly Observation[]): void {
    for (const run of runs) this.fair.add(run);
  }

  private keyOf(inputs: Inputs): string {
    return this.space.names.map((name) => inputs[name]).join();
  }

  private placeOf(inputs: Inputs): string {
    return `the model at ${this.space.describe(inputs)}`;
  }

  /** Takes a run that is already made. */
  add(inputs: Inputs, result: RunResult<unknown>, u?: Float64Array): Observation {
    const known = this.byKey.get(this.keyOf(inputs));
    if (known) return known;
    const x = Float64Array.from(this.space.names, (name) => inputs[name]);
    const place = { inputs, x, u: u ?? this.space.normals(x) };
    const values = result.ok ? this.leaves.map((leaf) => leaf.value(result.value, inputs)) : [];
    const stray = values.findIndex((value) => !Number.isFinite(value));
    const error = result.ok
      ? stray < 0
        ? undefined
        : invalid(
            `${this.leaves[stray].place}, for ${this.placeOf(inputs)}`,
            'a finite number on each side of a comparison',
            values[stray],
            'not-finite',
          )
      : result.error;
    if (error && !this.skip) throw error;
    const run: Observation =
      result.ok && !error
        ? {
            ...place,
            outputs: result.value,
            margins: new Map(this.leaves.map((leaf, j) => [leaf, values[j]])),
          }
        : { ...place, error };
    this.all.push(run);
    this.byKey.set(this.keyOf(inputs), run);
    return run;
  }

  /** Runs the model at these points of standard normal space. */
  *at(u: Float64Array): Algorithm<Observation[]> {
    const [{ space }, d] = [this, this.space.dimension];
    const x = space.inputs(u);
    const points = Array.from({ length: u.length / d }, (_, p) => space.named(x, p));
    const fresh = points.filter((inputs) => !this.byKey.has(this.keyOf(inputs)));
    const results = this.skip
      ? yield* this.box.attempt(fresh)
      : (yield* this.box.ask(fresh)).map((value) => ({ ok: true, value }) as const);
    let next = 0;
    return points.map((inputs, p) =>
      this.add(inputs, results[inputs === fresh[next] ? next++ : -1], u.slice(p * d, (p + 1) * d)),
    );
  }
}
