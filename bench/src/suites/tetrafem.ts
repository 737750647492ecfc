import type { Progress } from '@ranktrain/core';
import {
  createPatchSpace,
  type Flow,
  type FlowProblem,
  type Patch,
  type PatchSpace,
  solveFlow,
} from '@ranktrain/qtt/tetrafem';
import { norm, type RealOperator, subtract } from '@ranktrain/tt';
import { brief, type Finding } from '../finding.js';
import { isolated, type Timed } from '../measure.js';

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

/** A run's last steps solve in full, so they are not timed. */
const fullSteps = 3;

/** The seconds of a step once the flow has taken shape, and the flow after it. */
function stepOf(space: PatchSpace, solver: 'train' | 'sparse', count: number): Timed<Flow> {
  const step = 0.4 * 4 ** -space.bits;
  const until = (steps: number): FlowProblem => ({ space, viscosity: 0.1, to: steps * step });
  const start = solveFlow(until(100), { step, solver: 'sparse', tolerance: 1e-5 });
  const clock: number[] = [];
  const onProgress = ({ partial }: Progress): void => {
    if (!partial) clock.push(process.cpuUsage().user / 1e6);
  };
  const value = solveFlow(until(100 + count + fullSteps), {
    step,
    solver,
    start,
    tolerance: 1e-5,
    onProgress,
  });
  return { value, seconds: (clock[count - 1] - clock[2]) / (count - 3) };
}

/** Storage, time and error on one mesh. */
export function onMesh(bits: number): Finding[] {
  const [n, space] = [2 ** bits, createPatchSpace(channel, { bits })];
  const operators = [space.mass, space.stiffness, ...space.derivatives];
  const bytes = operators.reduce((sum, A) => sum + bytesOf(A), 0);
  // Compressed rows take 12 bytes for each of the stencil's entries.
  const rival = operators.length * 12 * (3 * (2 * n - 1) - 2) * (3 * n - 2);
  const storage = { value: bytes / rival, unit: '× sparse', detail: `${brief(bytes / 1000)} kB` };
  if (bits > 6) return [{ name: `Storage at n = ${n}`, ...storage }];

  const [train, plain] = [stepOf(space, 'train', 6), stepOf(space, 'sparse', 6)];
  const { seconds } = stepOf(space, 'sparse', 200);
  const [u, exact] = [train, plain].map(({ value }) => value.velocity[0]);
  const error = brief(norm(subtract(u, exact)) / norm(exact));
  return [
    { name: `Storage at n = ${n}`, ...storage },
    {
      name: `Time for a step at n = ${n}`,
      value: train.seconds / seconds,
      unit: '× sparse',
      detail: `${brief(train.seconds)} s at rank ${Math.max(...u.ranks)}, error ${error}; sparse ${brief(seconds)} s`,
    },
  ];
}

/** A step of channel flow, and the four operators' storage, beside sparse matrices and their factors. */
export function* run(): Iterable<Finding> {
  for (const bits of [3, 4, 5, 6, 8, 12]) {
    const { value, megabytes } = isolated(import.meta.url, onMesh, bits);
    yield* value;
    if (bits === 6) yield { name: 'Peak memory at n = 64', value: megabytes, unit: 'MB' };
  }
}
