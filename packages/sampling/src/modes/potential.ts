// A density in the normal scores of its variables, where it has no bounds.
import { normalQuantile } from '@ranktrain/bases/internal';
import type { Algorithm } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { logNormals } from '../layers/pilot.js';
import { move } from '../maps/map.js';
import { type Chart, chartOf, type ScoresStep } from '../maps/scores.js';
import type { Density } from '../target.js';

/** A computation that yields points in normal scores, and gets {@link Potential.rows} of them. */
export type Search<T> = Steps<Float64Array, T>;

/** The negative logarithm of a density in normal scores. */
export class Potential {
  readonly dimension: number;
  /** The last step of any map that is built on it. */
  readonly toLaws: ScoresStep;
  /** The residuals in each of its rows: the likelihood's, and then the prior's. There are none unless it is a sum of squares. */
  readonly residuals: number;
  /** The variables that are not discrete, and so have derivatives. */
  readonly smooth: number[];
  /** For each variable, whether its law has two ends. */
  readonly bounded: boolean[];
  private readonly charts: Chart[];
  private readonly density: Density;
  private readonly inValues: boolean;

  /** @param inValues - Whether its `rows` are of the density of the variables' own values, whose modes are others. */
  constructor(density: Density, inValues = false) {
    this.inValues = inValues;
    const d = density.dimension;
    [this.density, this.dimension] = [density, d];
    this.charts = range(0, d).map((k) => chartOf(density.lawOf(k)));
    this.toLaws = { kind: 'scores', laws: this.charts.map(({ law }) => law.spec) };
    this.smooth = range(0, d).filter((k) => !this.charts[k].law.atoms);
    this.bounded = this.charts.map(({ law }) => law.support.every(Number.isFinite));
    this.residuals = density.squares ? density.squares.count + d : 0;
  }

  /** The score in the middle of the value that discrete variable k has at z, and the spread of that value's scores. */
  cellOf(k: number, z: number): { centre: number; spread: number } {
    const { law, value } = this.charts[k];
    const mass = law.density(value(z));
    const centre = normalQuantile(law.cdf(value(z)) - mass / 2);
    const width = mass * Math.sqrt(2 * Math.PI) * Math.exp(centre ** 2 / 2);
    return { centre, spread: Math.min(1, width / Math.sqrt(12)) };
  }

  /** The logarithm of the density at each row of z. */
  *logs(z: Float64Array): Algorithm<Float64Array> {
    const { prior, likelihood } = yield* this.density.parts(this.valuesAt(z));
    return logNormals(z, this.dimension).map((log, p) => log + prior[p] + likelihood[p]);
  }

  /** A row for each point: the potential, and for a sum of squares its residuals and its log-scales. */
  *rows(z: Float64Array): Algorithm<RealArray> {
    const { dimension: d, density } = this;
    const { squares, logPrior } = density;
    const n = z.length / d;
    if (!squares) return { shape: [n, 1], data: (yield* this.logs(z)).map((log) => -log) };
    const [x, m, logs] = [this.valuesAt(z), squares.count, logNormals(z, d)];
    if (this.inValues)
      logs.forEach(
        (_, p) =>
          (logs[p] = this.charts.reduce(
            (sum, chart, k) => sum + chart.logDensity(x[p * d + k]),
            0,
          )),
      );
    const { data: terms } = yield* squares.terms(x);
    const width = 1 + 2 * m + d;
    const rows = allocate([n, width]);
    for (let p = 0; p < n; p++) {
      const [row, own] = [rows.data.subarray(p * width), z.slice(p * d, (p + 1) * d)];
      let sum = -logs[p] - (logPrior?.(x.slice(p * d, (p + 1) * d)) ?? 0);
      for (let i = 0; i < m; i++) {
        row[1 + i] = terms[2 * p * m + i];
        row[1 + m + d + i] = terms[(2 * p + 1) * m + i];
        sum += row[1 + i] ** 2 / 2 + row[1 + m + d + i];
      }
      row.set(squares.whiten?.(own) ?? own, 1 + m);
      row[0] = Number.isNaN(sum) ? Infinity : sum;
    }
    return rows;
  }

  /** Runs a search, and gives it the rows that it asks for. */
  *answer<T>(search: Search<T>): Algorithm<T> {
    let state = search.next();
    while (!state.done) state = search.next(yield* this.rows(state.value));
    return state.value;
  }

  private valuesAt(z: Float64Array): Float64Array {
    const x = z.slice();
    move([this.toLaws], false, x, new Float64Array(z.length / this.dimension));
    return x;
  }
}
