import type { Complex, NdArray } from '@ranktrain/core';
import type { Condensate } from '@ranktrain/kinetic/gross-pitaevskii';
import { fft } from '@ranktrain/linalg';
import { createGrid } from '@ranktrain/qtt';
import { allPoints } from '../../full-grid.js';

/** The same splitting on the full grid, by FFT, for a condensate given by functions. The second
 * differences are those of `differenceBits`, so that a band-limited state can stand for one on a finer grid. */
export function denseSplitting(
  problem: Condensate,
  to: number,
  steps: number,
  cutoff: number,
  differenceBits?: number,
): NdArray<'complex128'> {
  const { bits, min, max } = createGrid(problem.grid);
  const { potential = [], coupling = 0, mass = 1 } = problem;
  const [shape, h] = [bits.map((count) => 2 ** count), to / steps];
  const dx = shape.map((n, k) => (max[k] - min[k]) / n);
  const onGrid = (f: (j: number, k: number) => number): number[][] =>
    allPoints(shape.map((n, k) => Array.from({ length: n }, (_, j) => f(j, k))));
  const points = onGrid((j, k) => min[k] + j * dx[k]);
  const V = points.map((x) => [potential].flat().reduce((sum, term) => sum + term(x), 0));
  const T = onGrid((j, k) => {
    const n = 2 ** (differenceBits ?? bits[k]);
    const sine = Math.sin((Math.PI * Math.min(j, shape[k] - j)) / n);
    return (2 / mass) * ((n * sine) / (max[k] - min[k])) ** 2;
  }).map((parts) => parts.reduce((a, b) => a + b));
  const filter = onGrid((j, k) => 1 / (1 + Math.exp(2 * (Math.min(j, shape[k] - j) - cutoff)))).map(
    (parts) => parts.reduce((a, b) => a * b),
  );

  const values = points.map(problem.initial as (x: number[]) => number | Complex);
  let psi: NdArray<'complex128'> = {
    shape,
    dtype: 'complex128',
    data: Float64Array.from(values.flatMap((z) => (typeof z === 'number' ? [z, 0] : [z.re, z.im]))),
  };
  function turn(
    angle: (p: number, density: number) => number,
    size: (p: number) => number = () => 1,
  ): void {
    const z = psi.data;
    for (let p = 0; p < points.length; p++) {
      const [re, im] = [z[2 * p], z[2 * p + 1]];
      const a = angle(p, re * re + im * im);
      z[2 * p] = size(p) * (re * Math.cos(a) - im * Math.sin(a));
      z[2 * p + 1] = size(p) * (re * Math.sin(a) + im * Math.cos(a));
    }
  }
  function normalize(): void {
    const size = Math.sqrt(
      dx.reduce((a, b) => a * b) * psi.data.reduce((sum, part) => sum + part * part, 0),
    );
    psi = { ...psi, data: psi.data.map((part) => part / size) };
  }
  const halfPhase = (): void => turn((p, density) => (-h / 2) * (V[p] + coupling * density));

  normalize();
  for (let step = 0; step < steps; step++) {
    halfPhase();
    psi = shape.reduce((a, _, axis) => fft(a, { axis }), psi);
    turn(
      (p) => -h * T[p],
      (p) => filter[p],
    );
    psi = shape.reduce((a, _, axis) => fft(a, { axis, inverse: true }), psi);
    normalize();
    halfPhase();
  }
  return psi;
}

/** The standard deviation of |ψ|², for values of norm 1 on [−W, W). */
export function denseWidth({ shape: [n], data }: NdArray<'complex128'>, W: number): number {
  const [mean, square] = [1, 2].map((power) =>
    data.reduce(
      (sum, part, at) => sum + (part ** 2 * (2 * W * ((at >> 1) / n - 0.5)) ** power * 2 * W) / n,
      0,
    ),
  );
  return Math.sqrt(square - mean ** 2);
}
