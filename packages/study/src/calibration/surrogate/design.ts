// The runs that a surrogate is fitted to.
import { createLaw, type Law } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import type { Random } from '@ranktrain/core';
import type { Runs, Task } from '../model/runs.js';
import type { Problem } from '../problem.js';

/** One run of every setting at a point, or of one setting if the surrogate is over conditions too. */
export interface Example {
  /** The unknowns that the model takes. */
  readonly x: Float64Array;
  readonly settings: readonly number[];
  /** A row of the sites, with NaN outside its settings. */
  readonly row: Float64Array;
  /** What the surrogate is to give, unless a run failed. */
  readonly outputs?: Float64Array;
}

/** One surrogate over inputs and conditions pays from this many settings for each condition. */
const settingsPerCondition = 4;
/** Up to this many values, a condition is fitted at those alone. */
const mostDiscrete = 32;

export class Design {
  readonly settings: readonly number[];
  /** Whether one surrogate serves all settings, so that each run can be at a point of its own. */
  readonly joint: boolean;
  /** The laws of the conditions that then vary. */
  readonly laws: Law[];
  readonly examples: Example[] = [];
  /** For each setting, the surrogate's further inputs. */
  readonly positions = new Map<number, number[]>();
  /** The sites of its settings, and for each site the surrogate's output that gives it. */
  readonly sites: number[];
  readonly outputOf = new Map<number, number>();
  private readonly columns: number[];
  private readonly runs: Runs;
  private readonly problem: Problem;
  private turn: number[] = [];

  constructor(problem: Problem, runs: Runs, settings: readonly number[]) {
    const { conditions, bySetting, columns } = problem.sites;
    [this.problem, this.runs, this.settings] = [problem, runs, settings];
    const all = settings.map((setting) => conditions.positions(conditions.settings[setting]));
    const values = conditions.names.map((_, k) =>
      [...new Set(all.map((own) => own[k]))].sort((a, b) => a - b),
    );
    const varying = [...values.keys()].filter((k) => values[k].length > 1);
    this.joint = varying.length > 0 && settings.length >= settingsPerCondition * varying.length;
    this.laws = (this.joint ? varying : []).map((k) =>
      createLaw(
        values[k].length <= mostDiscrete
          ? { distribution: 'discrete', values: values[k] }
          : { distribution: 'uniform', min: values[k][0], max: values[k][values[k].length - 1] },
      ),
    );
    settings.forEach((setting, i) =>
      this.positions.set(
        setting,
        varying.map((k) => all[i][k]),
      ),
    );
    this.sites = settings.flatMap((setting) => bySetting[setting]);
    this.columns = [...new Set(this.sites.map((site) => columns[site]))];
    const outputs = new Map(this.columns.map((column, j) => [column, j]));
    this.sites.forEach((site, i) =>
      this.outputOf.set(site, this.joint ? (outputs.get(columns[site]) as number) : i),
    );
  }

  /** The runs of one example. */
  get cost(): number {
    return this.joint ? 1 : this.settings.length;
  }

  /** Runs an example at each point. */
  run(points: readonly Float64Array[], random: Random): Algorithm<Example[]> {
    return this.make(points.map((x) => [x, this.joint ? [this.next(random)] : this.settings]));
  }

  /** Runs every setting at one point. */
  across(x: Float64Array): Algorithm<Example[]> {
    return this.make(
      this.joint ? this.settings.map((setting) => [x, [setting]]) : [[x, this.settings]],
    );
  }

  /** Every setting has its turn before any has another. */
  private next(random: Random): number {
    if (this.turn.length === 0) this.turn = [...this.settings];
    return this.turn.splice(random.integer(this.turn.length), 1)[0];
  }

  private *make(wanted: readonly [Float64Array, readonly number[]][]): Algorithm<Example[]> {
    const { sites, unknowns } = this.problem;
    const drafts = wanted.map(([point, settings]) => ({
      x: point.slice(0, unknowns.modelled),
      settings,
      row: new Float64Array(sites.count).fill(NaN),
      wholes: [] as Float64Array[],
    }));
    const tasks = drafts.flatMap(({ x, settings, row, wholes }) =>
      settings.map((setting): Task => ({
        x,
        setting,
        row,
        onWhole: (whole) => void wholes.push(whole),
      })),
    );
    if (tasks.length > 0) yield* this.runs.make(tasks);
    const made = drafts.map(({ wholes, ...example }): Example => {
      if (wholes.length < example.settings.length) return example;
      const outputs = this.joint
        ? this.columns.map((column) => wholes[0][column])
        : this.sites.map((site) => example.row[site]);
      return { ...example, outputs: Float64Array.from(outputs) };
    });
    for (const example of made) this.examples.push(example);
    return made;
  }
}
