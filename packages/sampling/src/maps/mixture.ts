import { type Component, Conditionals } from '@ranktrain/bases/internal';
import { section } from '@ranktrain/linalg/ndarray';
import { weigh } from '../correction/weights.js';
import { memoized, type StepKind } from './step.js';

/** From independent standard normals to a mixture of Gaussians, by its inverse Rosenblatt transform. */
export interface MixtureStep {
  readonly kind: 'mixture';
  readonly components: Component[];
}

const prepared = /* @__PURE__ */ memoized(
  ({ components }: MixtureStep) => new Conditionals(components),
);

function corner(
  { mean: { length: d }, factor }: Component,
  from: number,
  to: number,
): Float64Array {
  return section(section({ shape: [d, d], data: factor }, 0, from, to), 1, from, to).data;
}

export const mixtureKind: StepKind<MixtureStep> = {
  move(step, inverse, points, logs) {
    const [conditionals, d] = [prepared(step), points.length / logs.length];
    for (let p = 0; p < logs.length; p++) logs[p] += conditionals.move(points, p * d, inverse);
  },
  leading: ({ components }, count) => ({
    kind: 'mixture',
    components: components.map((own) => ({
      weight: own.weight,
      mean: own.mean.slice(0, count),
      factor: corner(own, 0, count),
    })),
  }),
  given(step, _, outputs) {
    const [conditionals, m, d] = [prepared(step), outputs.length, step.components[0].mean.length];
    conditionals.move(outputs.slice(), 0, true, m);
    const { weights } = weigh(conditionals.logs);
    const components = step.components.map((own, c) => {
      const normals = conditionals.normals.subarray(c * d, c * d + m);
      const shifted = (centre: number, k: number): number =>
        normals.reduce((sum, z, j) => sum + own.factor[(m + k) * d + j] * z, centre);
      return {
        weight: weights[c],
        mean: own.mean.slice(m).map(shifted),
        factor: corner(own, m, d),
      };
    });
    return { kind: 'mixture', components: components.filter(({ weight }) => weight > 0) };
  },
};
