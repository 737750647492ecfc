// One fit of a surrogate, to the runs in its region.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Budget } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { fitterNamed, type Predictor } from '@ranktrain/regression';
import { Stack } from '@ranktrain/regression/internal';
import { packed } from '../draws.js';
import type { Problem } from '../problem.js';
import { asBatch } from './batch.js';
import type { Design, Example } from './design.js';
import type { Region } from './region.js';

/** Runs a little outside a region still help at its boundary. */
const trainingReach = 1.15;

export interface PatchSettings {
  /** Whether outputs that are positive are fitted as logarithms. */
  readonly logarithmic: boolean;
  /** For a surrogate over conditions, a run of each at one point. Only the differences from those are fitted. */
  readonly baseline?: readonly Example[];
  /** An endless budget, with the calibration's signal and deadline. */
  readonly clock: Budget;
}

export const patchSettings = ({ misfit }: Problem, clock: Budget): PatchSettings => ({
  logarithmic: misfit.noise.logarithmic === true,
  clock,
});

/** The fitters that compete. Learnt directions add nothing in principal axes. */
const fitters = ['regression', 'sparse-chaos', 'gaussian-process'];

/** Output j of a setting is baseline + means[j] + spreads[j] · the fit, or the exponential of that. */
interface Scaling {
  readonly logarithmic: boolean;
  readonly baseline: ReadonlyMap<number, Float64Array>;
  readonly means: Float64Array;
  readonly spreads: Float64Array;
}

function standardised(
  ran: readonly Required<Example>[],
  weights: Float64Array,
  settings: PatchSettings,
): { scaling: Scaling; values: RealArray } {
  const { baseline: centre = [] } = settings;
  const logarithmic =
    settings.logarithmic &&
    [...ran, ...centre].every(({ outputs }) => outputs?.every((y) => y > 0));
  const plain = (outputs: Float64Array): Float64Array =>
    logarithmic ? outputs.map(Math.log) : outputs;
  const whole = centre.every(({ outputs }) => outputs) ? (centre as Required<Example>[]) : [];
  const baseline = new Map(
    whole.map(({ settings: [setting], outputs }) => [setting, plain(outputs)]),
  );
  const rows = ran.map(({ outputs, settings: [setting] }) =>
    plain(outputs).map((y, j) => y - (baseline.get(setting)?.[j] ?? 0)),
  );
  const total = weights.reduce((a, b) => a + b);
  const average = (g: (row: Float64Array) => number): number =>
    rows.reduce((sum, row, p) => sum + weights[p] * g(row), 0) / total;
  const means = rows[0].map((_, j) => average((row) => row[j]));
  const spreads = means.map((mean, j) => Math.sqrt(average((row) => (row[j] - mean) ** 2)));
  const data = packed(rows.map((row) => row.map((y, j) => (y - means[j]) / (spreads[j] || 1))));
  return {
    scaling: { logarithmic, baseline, means, spreads },
    values: { shape: [ran.length, means.length], data },
  };
}

/** Coordinates, with the conditions of a setting if one surrogate serves them all. */
function inputsAt(
  { joint, positions }: Design,
  points: readonly [u: number[], setting: number][],
): RealArray {
  const rows = points.map(([u, setting]) =>
    joint ? [...u, ...(positions.get(setting) as number[])] : u,
  );
  return { shape: [rows.length, rows[0].length], data: packed(rows) };
}

export class Patch {
  readonly region: Region;
  /** Whether the model failed anywhere in it. */
  readonly failed: boolean;
  private readonly design: Design;
  private readonly predictor: Predictor;
  private readonly scaling: Scaling;
  private readonly neighbours: { u: number[]; ran: boolean }[];

  /** The patch, unless too few runs in the region have succeeded. */
  static *of(
    design: Design,
    region: Region,
    examples: readonly Example[],
    settings: PatchSettings,
  ): Algorithm<Patch | undefined> {
    const inside = examples.filter(({ x }) => region.reach(region.coordinates(x)) <= trainingReach);
    const ran = inside.filter((one): one is Required<Example> => one.outputs !== undefined);
    if (ran.length < 2) return undefined;
    const weights = Float64Array.from(ran, ({ x }) => region.weight(region.coordinates(x)));
    const { scaling, values } = standardised(ran, weights, settings);
    const points = inputsAt(
      design,
      ran.map((one) => [region.coordinates(one.x), one.settings[0]]),
    );
    const fitting = Stack.of(
      Object.fromEntries(fitters.map((name) => [name, fitterNamed(name)])),
      { points, values, weights },
      { laws: [...region.laws, ...design.laws] },
    );
    for (;;) {
      const step = yield* asBatch(settings.clock, () => fitting.next());
      if (step.done) return new Patch(design, region, inside, step.value, scaling);
    }
  }

  private constructor(
    design: Design,
    region: Region,
    examples: readonly Example[],
    predictor: Predictor,
    scaling: Scaling,
  ) {
    [this.design, this.region, this.predictor, this.scaling] = [design, region, predictor, scaling];
    this.failed = examples.some(({ outputs }) => !outputs);
    this.neighbours = this.failed
      ? examples.map(({ x, outputs }) => ({ u: region.coordinates(x), ran: outputs !== undefined }))
      : [];
  }

  /** The error that it expects at a site whose value is about y. */
  errorAt(site: number, y: number): number {
    const { spreads, logarithmic } = this.scaling;
    return (
      this.predictor.error *
      spreads[this.design.outputOf.get(site) as number] *
      (logarithmic ? Math.abs(y) : 1)
    );
  }

  /** Writes its values at some coordinates into their rows. Where the nearest run failed, it writes none. */
  write(
    points: readonly { u: number[]; row: Float64Array }[],
    settings: readonly number[],
    bySetting: readonly number[][],
  ): void {
    const { design } = this;
    const { means, spreads, baseline, logarithmic } = this.scaling;
    const running = points.filter(({ u }) => this.runsAt(u));
    const groups = design.joint ? settings.map((setting) => [setting]) : [settings];
    if (running.length === 0) return;
    const { data } = this.predictor.predict(
      inputsAt(
        design,
        groups.flatMap(([setting]) => running.map(({ u }): [number[], number] => [u, setting])),
      ),
    );
    groups.forEach((group, g) => {
      const offsets = baseline.get(group[0]);
      for (const site of group.flatMap((setting) => bySetting[setting])) {
        const j = design.outputOf.get(site) as number;
        const offset = means[j] + (offsets?.[j] ?? 0);
        running.forEach(({ row }, p) => {
          const y = offset + spreads[j] * data[(g * running.length + p) * means.length + j];
          row[site] = logarithmic ? Math.exp(y) : y;
        });
      }
    });
  }

  private runsAt(u: readonly number[]): boolean {
    if (!this.failed) return true;
    const scales = this.region.laws.map((law) => law.quantile(0.84) - law.quantile(0.16) || 1);
    const distances = this.neighbours.map((other) =>
      u.reduce((sum, value, k) => sum + ((value - other.u[k]) / scales[k]) ** 2, 0),
    );
    return this.neighbours[distances.indexOf(Math.min(...distances))].ran;
  }
}
