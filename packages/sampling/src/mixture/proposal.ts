// What importance sampling draws from: a mixture of Gaussians, perhaps in straightened coordinates.
import { type Component, mixtureLogs, normalQuantile } from '@ranktrain/bases/internal';
import { move, type Step } from '../maps/map.js';
import type { ShearStep } from '../maps/shear.js';
import { stepped } from '../modes/local-model.js';
import type { UniformPoints } from '../points/random.js';

export interface Proposal {
  readonly components: Component[];
  readonly shear?: ShearStep;
}

/** From independent normals to normal scores. */
export const stepsOf = ({ components, shear }: Proposal): Step[] => [
  { kind: 'mixture', components },
  ...(shear ? [shear] : []),
];

/** Normal scores in the coordinates of a shear, with the logarithm of |∂w/∂z| at each. */
export function straightened(
  shear: ShearStep | undefined,
  z: Float64Array,
  count: number,
): { w: Float64Array; logs: Float64Array } {
  const [w, logs] = [shear ? z.slice() : z, new Float64Array(count)];
  if (shear) move([shear], true, w, logs);
  return { w, logs };
}

/** The logarithm of a proposal's density at normal scores. */
export function proposalLogs({ components, shear }: Proposal, z: Float64Array): Float64Array {
  const { w, logs } = straightened(shear, z, z.length / components[0].mean.length);
  return mixtureLogs(components, w).map((log, p) => log + logs[p]);
}

/**
 * Samples of a mixture, from rows of d + 1 uniform coordinates. The last picks the component, which is
 * far quicker than the Rosenblatt transform, though less smooth.
 */
export function drawByComponent(
  components: readonly Component[],
  cube: Float64Array,
): Float64Array {
  const d = components[0].mean.length;
  const count = cube.length / (d + 1);
  const ends = components.map(({ weight }) => weight);
  for (let c = 1; c < ends.length; c++) ends[c] += ends[c - 1];
  const w = new Float64Array(count * d);
  for (let p = 0; p < count; p++) {
    const u = cube.subarray(p * (d + 1), (p + 1) * (d + 1));
    const { mean, factor } = components.at(ends.findIndex((end) => u[d] < end)) as Component;
    const normals = u.subarray(0, d).map((level) => normalQuantile(level || 0.5));
    w.set(stepped(mean, { shape: [d, d], data: factor }, normals), p * d);
  }
  return w;
}

/** Samples of a proposal in normal scores. */
export function draw(
  { components, shear }: Proposal,
  uniform: UniformPoints,
  count: number,
): Float64Array {
  const z = drawByComponent(
    components,
    uniform(0, new Float64Array(count * (components[0].mean.length + 1))),
  );
  if (shear) move([shear], false, z, new Float64Array(count));
  return z;
}
