// Flow across the unit square, through a coefficient whose logarithm is affine in uniform parameters.
import { createRandom } from '@ranktrain/core';
import * as sparse from '@ranktrain/linalg/sparse';
import type { Target } from '@ranktrain/sampling';
import {
  alsCross,
  type AlsCrossResult,
  evaluateExtended,
  observe,
} from '@ranktrain/sampling/als-cross';
import { dot, logAffine, type Separable, SquareGrid } from './grid.js';

/** The frequencies of mode m, from 1, of the planar cosines in order of their rising sum. */
function frequenciesOf(m: number): [number, number] {
  const total = Math.floor(Math.sqrt(1 / 4 + 2 * m) - 1 / 2);
  const first = m - (total * (total + 1)) / 2;
  return [first, total - first];
}

export function planarCosine(m: number): (x: ArrayLike<number>) => number {
  const [first, second] = frequenciesOf(m);
  return (x) => Math.cos(2 * Math.PI * first * x[0]) * Math.cos(2 * Math.PI * second * x[1]);
}

const reach = Math.sqrt(3);

/** The means of the solution over `count` × `count` overlapping windows, with Gaussian noise. */
export interface Measurements {
  readonly count: number;
  /** Multiplies the means. */
  readonly gain: number;
  readonly variance: number;
  readonly data: readonly number[];
}

/** The unknown is u − (1 − x₁), which vanishes on both fixed sides. */
export class Diffusion {
  readonly variables: [number, number][];
  readonly amplitudes: number[];
  private readonly grid: SquareGrid;
  private readonly modes: Separable[];
  private readonly κ: Float64Array;

  constructor(cells: number, d = 11) {
    const grid = (this.grid = new SquareGrid(cells, cells));
    const powers = Array.from({ length: d }, (_, k) => (k + 1) ** -3);
    this.amplitudes = powers.map((power) => Math.sqrt(power / powers.reduce((a, b) => a + b)));
    const cosines = powers.map((_, frequency) =>
      new Float64Array(cells + 1).map((_, i) => Math.cos((2 * Math.PI * frequency * i) / cells)),
    );
    this.modes = this.amplitudes.map((amplitude, k) => {
      const [first, second] = frequenciesOf(k + 1);
      return [cosines[first].map((value) => amplitude * value), cosines[second]];
    });
    this.κ = new Float64Array(grid.nodes);
    this.variables = powers.map(() => [-reach, reach]);
  }

  solve(θ: ArrayLike<number>): { v: Float64Array; flux: number } {
    const κ = logAffine(this.modes, θ, 0, this.κ);
    const { load, integral } = this.grid.drive(κ);
    const v = this.grid.inverse(κ)(load.slice());
    return { v, flux: integral - dot(v, load) };
  }

  /** The windows' matrix, and what the lifting adds to each. */
  windows(count: number): { matrix: sparse.RealSparseMatrix; offsets: number[] } {
    const [half, { h }] = [1 / (count + 1), this.grid];
    const weight = (gap: number): number =>
      (Math.max(0, Math.min(1, 0.5 + Math.round((half - Math.abs(gap)) / h))) * h) / (2 * half);
    const centres = Array.from({ length: count ** 2 }, (_, w) => [
      (Math.floor(w / count) + 1) * half,
      ((w % count) + 1) * half,
    ]);
    return {
      matrix: this.grid.functionals(
        centres.map(
          ([a, b]) =>
            (x, y) =>
              weight(x - a) * weight(y - b),
        ),
      ),
      offsets: centres.map(([a]) => 1 - a),
    };
  }

  /** Data as the paper makes them: the windows at θ = 1.5, with the gain of its code, plus noise. */
  measure(count: number, variance: number): Measurements {
    const { matrix, offsets } = this.windows(count);
    const readings = sparse.multiply(matrix, this.solve(this.variables.map(() => 1.5)).v);
    const random = createRandom(1, 'noise');
    const data = offsets.map(
      (offset, w) => 16 * (readings[w] + offset) + Math.sqrt(variance) * random.normal(),
    );
    return { count, gain: 16, variance, data };
  }

  /** The solution for all parameters. Each has the degree that its amplitude calls for. */
  surrogate(tolerance: number): AlsCrossResult {
    const { grid, modes } = this;
    const degreeOf = (amplitude: number): number =>
      Math.ceil(Math.log(tolerance) / Math.log((amplitude * reach) / 7));
    const coefficient = (i: number, y: Float64Array): number => {
      const [column, row] = [Math.floor(i / grid.height), i % grid.height];
      let sum = 0;
      for (let k = 0; k < y.length; k++) sum += y[k] * modes[k][0][column] * modes[k][1][row];
      return Math.exp(sum);
    };
    return alsCross(
      {
        bases: this.amplitudes.map((amplitude) => ({
          basis: 'legendre',
          degree: degreeOf(amplitude),
          min: -reach,
          max: reach,
        })),
        size: grid.nodes,
        coefficient,
        assemble: (κ) => ({ matrix: grid.matrix(κ), load: grid.drive(κ).load }),
        solve: (matrix, load) => grid.inverseOf(matrix.values)(load.slice()),
      },
      { tolerance },
    );
  }

  /** From the windows' readings to the log-likelihood times the uniform prior's density. */
  private logDensityOf({ count, gain, variance, data }: Measurements): {
    matrix: sparse.RealSparseMatrix;
    of: (readings: Float64Array) => number;
  } {
    const { matrix, offsets } = this.windows(count);
    const logPrior = -this.modes.length * Math.log(2 * reach);
    return {
      matrix,
      of(readings) {
        let squares = 0;
        for (let w = 0; w < data.length; w++) {
          const misfit = gain * (readings[w] + offsets[w]) - data[w];
          squares += misfit * misfit;
        }
        return logPrior - squares / (2 * variance);
      },
    };
  }

  /** The posterior by full solves. Each call leaves its flux in `fluxes`. */
  posterior(
    measurements: Measurements,
    fluxes: number[] = [],
  ): { variables: [number, number][]; logDensity: (θ: Float64Array) => number } {
    const { matrix, of } = this.logDensityOf(measurements);
    const logDensity = (θ: Float64Array): number => {
      const { v, flux } = this.solve(θ);
      fluxes.push(flux);
      return of(sparse.multiply(matrix, v));
    };
    return { variables: this.variables, logDensity };
  }

  /** The posterior by a surrogate of the solution. */
  cheapPosterior(measurements: Measurements, { solution }: AlsCrossResult): Target {
    const { matrix, of } = this.logDensityOf(measurements);
    const [observed, m] = [observe(solution, matrix), measurements.data.length];
    const batch = (points: Float64Array): Float64Array => {
      const readings = evaluateExtended(observed, points);
      return new Float64Array(readings.length / m).map((_, p) =>
        of(readings.subarray(p * m, (p + 1) * m)),
      );
    };
    return { variables: this.variables, logDensity: { batch } };
  }
}

/** Synthetic data for 3 × 3 windows at θ = 1.5: as the paper prints its problem, and as its authors' code has it. */
export const nineWindows: Record<1 | 16, Measurements> = {
  1: {
    count: 3,
    gain: 1,
    variance: 0.01,
    data: [1.0041, 0.5392, 0.8419, 0.4432, 0.4547, 0.4784, -0.002, 0.1821, 0.1134],
  },
  16: {
    count: 3,
    gain: 16,
    variance: 0.01,
    data: [13.0048, 12.4601, 12.8425, 7.9432, 7.9547, 7.9784, 2.9973, 3.2611, 3.1128],
  },
};

let finest: { model: Diffusion; surrogate: AlsCrossResult } | undefined;

/**
 * The model on 64 × 64 cells with its surrogate, which several problems share. The tolerance is on
 * u − (1 − x₁), which is a fraction of u, and so is no looser than the paper's 1e-4 on u.
 */
export function finestDiffusion(): { model: Diffusion; surrogate: AlsCrossResult } {
  const model = finest?.model ?? new Diffusion(64);
  return (finest ??= { model, surrogate: model.surrogate(2e-4) });
}
