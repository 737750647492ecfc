// Every method works on independent standard normals u, one for each input that varies.
import type { Law } from '@ranktrain/bases';
import { transformRows } from '@ranktrain/bases/internal';
import {
  createJointLaw,
  type JointLaw,
  type JointLawSpec,
  toNormals,
} from '@ranktrain/bases/joint';
import { invalid } from '@ranktrain/core/authoring';
import { scoreTable } from './score-table.js';

/** A limit state at many points, given row by row. The event is that it is negative; NaN is a failed run. */
export type Margin = (rows: Float64Array) => Float64Array;

/** Each search keeps thousands of points whole. */
const maxInputs = 1000;

/** The rows of `points` with these numbers. */
export function rowsAt(points: Float64Array, d: number, rows: readonly number[]): Float64Array {
  const taken = new Float64Array(rows.length * d);
  rows.forEach((p, i) => taken.set(points.subarray(p * d, (p + 1) * d), i * d));
  return taken;
}

/** Arrays, end to end. */
export function stacked(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

/** The positions that pass a test. */
export function where(
  values: ArrayLike<number>,
  test: (value: number, p: number) => boolean,
): number[] {
  const found: number[] = [];
  for (let p = 0; p < values.length; p++) if (test(values[p], p)) found.push(p);
  return found;
}

/** The inputs, and the map to them from standard normal space. */
export class NormalSpace {
  readonly names: string[];
  readonly laws: readonly Law[];
  /** The input that each coordinate stands for. */
  readonly varying: number[];
  readonly dimension: number;
  private readonly joint: JointLaw;
  private readonly tables: ((z: number) => number)[];
  private readonly template: Record<string, number>;

  constructor({ inputs, correlations }: JointLawSpec) {
    const count = Object.keys(Object(inputs) as object).length;
    if (count > maxInputs) throw invalid('inputs', `at most ${maxInputs}`, count, 'too-large');
    this.joint = createJointLaw({ inputs, correlations });
    [this.names, this.laws] = [Object.keys(inputs), this.joint.laws];
    this.varying = this.laws.flatMap((law, k) => (law.atoms?.values.length === 1 ? [] : [k]));
    this.dimension = this.varying.length;
    if (this.dimension === 0) throw invalid('inputs', 'at least one that varies', inputs);
    this.tables = this.laws.map(scoreTable);
    this.template = Object.fromEntries(this.names.map((name) => [name, 0]));
  }

  /** The normal score of every input, which differs from u where inputs are dependent. */
  scores(u: Float64Array): Float64Array {
    const [{ varying, dimension: d }, all] = [this, this.names.length];
    const z = new Float64Array((u.length / d) * all);
    for (let at = 0, row = 0; at < u.length; row += all)
      for (let k = 0; k < d; k++) z[row + varying[k]] = u[at++];
    return transformRows(this.joint, z, 'toScores');
  }

  /** All inputs, fixed ones included. */
  inputs(u: Float64Array): Float64Array {
    const [x, all] = [this.scores(u), this.names.length];
    this.tables.forEach((table, k) => {
      for (let at = k; at < x.length; at += all) x[at] = table(x[at]);
    });
    return x;
  }

  /** The coordinates of one point. */
  normals(x: Float64Array): Float64Array {
    const u = toNormals(this.joint, x);
    return Float64Array.from(this.varying, (k) => u[k]);
  }

  /** Row p of the inputs, by name. */
  named(x: Float64Array, p = 0): Record<string, number> {
    const [inputs, { names }] = [{ ...this.template }, this];
    for (let k = 0; k < names.length; k++) inputs[names[k]] = x[p * names.length + k];
    return inputs;
  }

  /** A function of named inputs, at each row. */
  each(x: Float64Array, f: (inputs: Record<string, number>) => number): Float64Array {
    return new Float64Array(x.length / this.names.length).map((_, p) => f(this.named(x, p)));
  }

  /** Names a point in a message. */
  describe(inputs: Record<string, number>): string {
    return this.names.map((name) => `${name} = ${inputs[name]}`).join(', ');
  }
}
