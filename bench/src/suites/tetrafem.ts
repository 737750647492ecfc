import * as sparse from '@ranktrain/linalg/sparse';
import { createPatchSpace, type Patch, solveFlow } from '@ranktrain/qtt/tetrafem';
import type { RealOperator } from '@ranktrain/tt';
import { brief, type Finding } from '../finding.js';
import { timed } from '../measure.js';

const channel: Patch[] = [
  {
    corners: [
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
    ],
    west: { inlet: { speed: 1 } },
  },
  {
    corners: [
      [1, 0],
      [2, 0],
      [2, 1],
      [1, 1],
    ],
    east: { outlet: true },
  },
];

const bytesOf = (A: RealOperator): number =>
  A.cores.reduce((sum, core) => sum + ('values' in core ? core.values : core).data.byteLength, 0);

/** The nine solves and fourteen products of one step, on matrices with the channel's pattern. */
function sparseStep(n: number): { seconds: number; bytes: number } {
  const [long, short] = [2 * n - 1, n].map((size) =>
    sparse.fromBands(size, { [-1]: 1, 0: 4, 1: 1 }),
  );
  const matrix = sparse.kronecker(long, short);
  const [factors, b] = [sparse.lu(matrix), new Float64Array(matrix.shape[0]).fill(1)];
  const { seconds } = timed(() => {
    for (let k = 0; k < 10 * 14; k++)
      sparse.multiply(matrix, k % 14 < 9 ? sparse.solve(factors, b) : b);
  });
  return { seconds: seconds / 10, bytes: 4 * 12 * matrix.columns.length };
}

/** A step of channel flow, and the four operators' storage, beside sparse matrices. */
export function* run(): Iterable<Finding> {
  for (const bits of [3, 4, 5, 6, 8]) {
    const [n, space] = [2 ** bits, createPatchSpace(channel, { bits })];
    const rival = sparseStep(n);
    const bytes = [space.mass, space.stiffness, ...space.derivatives].reduce(
      (sum, A) => sum + bytesOf(A),
      0,
    );
    yield {
      name: `Storage at n = ${n}`,
      value: bytes / rival.bytes,
      unit: '× sparse',
      detail: `${brief(bytes / 1000)} kB`,
    };
    if (bits > 6) continue;
    const [step, clock] = [0.5 / (1.2 * n * n), [] as number[]];
    solveFlow(
      { space, viscosity: 0.1, to: 8 * step },
      { step, tolerance: 1e-5, onStep: () => clock.push(process.cpuUsage().user / 1e6) },
    );
    const seconds = (clock[7] - clock[3]) / 4;
    yield {
      name: `Time for a step at n = ${n}`,
      value: seconds / rival.seconds,
      unit: '× sparse LU',
      detail: `${brief(seconds)} s; sparse ${brief(rival.seconds)} s`,
    };
  }
}
