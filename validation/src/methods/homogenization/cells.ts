// The paper's cells and phases, and its measure of error.
import type { RealArray } from '@ranktrain/core';
import { singularValues } from '@ranktrain/linalg';
import { voronoiImage } from '@ranktrain/qtt/homogenization';

export const thermal = { conductivity: [1, 0.5] };
export const elastic = { young: [1, 0.5], poisson: [0.3, 0.3] };
export const laminateConductivity = [
  [17 / 24, 1 / 24],
  [1 / 24, 17 / 24],
];

export const laminate = (N: number): RealArray => ({
  shape: [N, N],
  data: new Float64Array(N * N).map((_, at) =>
    Number((Math.floor(at / N) - (at % N) + N) % N < N / 2),
  ),
});

export const spectral = (rows: number[][]): number =>
  singularValues({ shape: [rows.length, rows.length], data: Float64Array.from(rows.flat()) })[0];

export const distance = (found: number[][], expected: number[][]): number =>
  spectral(found.map((row, i) => row.map((value, j) => value - expected[i][j]))) /
  spectral(expected);

export const grains = (d: number, N: number, fractionB: number): RealArray =>
  voronoiImage({ shape: new Array<number>(d).fill(N), sites: 100, fractionB, seed: 12345 });
