import type { RealArray } from '@ranktrain/core';
import { compressImage, homogenize } from '@ranktrain/qtt/homogenization';
import { solveQuasiPeriodic } from '@ranktrain/qtt/quasi-periodic';
import { solveLayers } from '@ranktrain/qtt/singular-perturbation';
import { brief, type Finding } from '../finding.js';
import { inTurns, isolated, timed } from '../measure.js';

/** The best seconds of a few runs in a fresh process, with the status. */
type Run = [number, string];

function twice(work: () => { status: string }): Run {
  const { seconds, value } = timed(work, 2);
  return [seconds, value.status];
}

export const layer = (bits: number): Run =>
  twice(() => solveLayers({ delta: 1e-12, right: 1 }, { bits, tolerance: 1e-12 }));

export function material(cells: number): Run {
  const a = ([x]: number[]): number =>
    (1 + x) * (1 + 0.5 * Math.sin(2 * Math.PI * ((cells * x) % 1)));
  return twice(() =>
    solveQuasiPeriodic(
      { size: [1], a, a0: ([x]) => 1 + x, f: 1, ratioBounds: [0.5, 1.5] },
      { elements: 64 * cells },
    ),
  );
}

/** The lattice of the paper, with a contrast of 2 and 16 elements across a cell. */
export function lattice(cells: number): Run {
  const bump = (x: number): number => Number(Math.abs(((cells * x) % 1) - 0.5) < 0.25);
  const wave = (x: number): number => Math.sin(2 * x);
  const problem = {
    size: [1, 1],
    a: [
      [1, 1],
      [bump, bump],
    ],
    f: [[wave, wave]],
    ratioBounds: [1, 2],
  };
  const { seconds, value } = timed(
    () => solveQuasiPeriodic(problem, { elements: 16 * cells, factors: 'qtt', tolerance: 1e-2 }),
    1,
  );
  return [seconds, `${value.status}, within ${brief((value.bounds?.upper ?? NaN) / value.norm)}`];
}

export function laminate(N: number, solver: 'train' | 'fft'): Run {
  const image: RealArray = {
    shape: [N, N],
    data: new Float64Array(N * N).map((_, at) =>
      Number((Math.floor(at / N) - (at % N) + N) % N < N / 2),
    ),
  };
  const problem = {
    image: solver === 'train' ? compressImage(image) : image,
    conductivity: [1, 0.5],
  };
  const { seconds, value } = timed(
    () => homogenize(problem, { scheme: 'central', solver, tolerance: 1e-6 }),
    solver === 'train' ? 3 : 1,
  );
  return [
    seconds,
    `${value.status}, off by ${brief(Math.abs((24 * value.tensor[0][0]) / 17 - 1))}`,
  ];
}

type Measured = ReturnType<typeof isolated<[], Run>>;

/** Two sizes of a quick workload, measured in turns. */
function bothOf(over: () => Measured, under: () => Measured): [Measured, Measured] {
  const secondsOf = ({ value }: Measured): number => value[0];
  return inTurns([over, secondsOf], [under, secondsOf]);
}

function ratio(name: string, over: Measured, under: Measured): Finding {
  const detail = [over, under]
    .map(
      ({ value: [seconds, status], megabytes }) =>
        `${brief(seconds)} s and ${Math.round(megabytes)} MB, ${status}`,
    )
    .join('; ');
  return { name, value: over.value[0] / under.value[0], unit: '×', detail };
}

/** How the multiscale solvers grow with their grids. */
export function* run(): Iterable<Finding> {
  const { url } = import.meta;
  const [finest, coarse] = bothOf(
    () => isolated(url, layer, 50),
    () => isolated(url, layer, 25),
  );
  yield { name: 'A layer of 1e-12 on 50 bits', value: finest.value[0], unit: 's' };
  yield ratio('The same, over 25 bits', finest, coarse);
  yield ratio(
    '2²⁰ cells of material, over 2¹⁰',
    ...bothOf(
      () => isolated(url, material, 2 ** 20),
      () => isolated(url, material, 2 ** 10),
    ),
  );
  yield ratio(
    'A lattice of 2¹⁶ × 2¹⁶ cells, over 2⁸ × 2⁸',
    isolated(url, lattice, 2 ** 16),
    isolated(url, lattice, 2 ** 8),
  );
  yield ratio(
    "The laminate's train at N = 1024, over 64",
    ...bothOf(
      () => isolated(url, laminate, 1024, 'train'),
      () => isolated(url, laminate, 64, 'train'),
    ),
  );
  yield ratio(
    'FFT at N = 2048, over the train',
    isolated(url, laminate, 2048, 'fft'),
    isolated(url, laminate, 2048, 'train'),
  );
}
